package directory_test

import (
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestAMembersPageWaitsForTheSnapshotOrSaysThatItIsBehind(t *testing.T) {
	t.Parallel()
	wants := map[time.Duration]string{time.Second: "certbot", 6 * time.Second: "does not have yet"}
	for syncTakes, want := range wants {
		synctest.Test(t, func(t *testing.T) {
			team := cftest.Team()
			cy := team.Members[2].ID
			site := servertest.PrepareInMemory(t, team)
			admin := site.Start().Admin().AwaitSnapshot()
			time.Sleep(time.Minute)
			site.API.SetFault(cftest.Delay(syncTakes).On("/roles"))
			site.API.Edit(func(a *cftest.Account) { a.Member(cy).Email = "cyril@example.com" })

			page := admin.Get(site.Account+"/members/"+cy).Expect(http.StatusOK, "cyril@example.com", want).
				Lacks("None of the account's active tokens")
			if notice := page.Text("main .notice"); notice != "" && !strings.Contains(notice, want) {
				t.Errorf("notice = %q", notice)
			}
		})
	}
}
