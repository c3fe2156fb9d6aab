package handlers_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestLastSeenShowsAsSoonAsItIsKnownAndNeverInThePast(t *testing.T) {
	t.Parallel()
	seen, silent := cftest.NewMember("seen@example.com"), cftest.NewMember("silent@example.com")
	at, past := time.Now().UTC().AddDate(0, 0, -2), time.Now().UTC().AddDate(0, 0, -200)
	site := servertest.Prepare(t, &cftest.Account{
		ID: "acc", Members: []cftest.Member{seen, silent}, Audit: []cftest.AuditEntry{cftest.SignIn(seen, at)},
	})
	site.RecordSnapshot(past)
	release := make(chan struct{})
	site.API.SetFault(cftest.Do(func() { <-release }).On("/logs/audit"))
	admin := site.Start().Admin()
	admin.Refresh()

	// The snapshot stays the same while the last-seen times change.
	list, label := site.Account+"/members?q=example", "Last seen in Cloudflare's audit log"
	admin.Get(list).Expect(http.StatusOK, label, "Not checked").Lacks("Nothing logged")
	close(release)
	servertest.Eventually(t, "the list has both answers", func() bool {
		return !strings.Contains(admin.Get(list).Text("tbody"), "Not checked")
	})
	date := at.Format(time.DateOnly)
	for _, page := range []servertest.Reply{
		admin.Get(list), admin.Get(site.Account + "/members"), admin.Get(site.Account + "/review"),
		compare(admin, "text", "other@example.com"),
	} {
		page.Expect(http.StatusOK, label, "2 days ago", "Nothing logged").Lacks("inactive", "Never")
		page.Attr("[data-label='Last seen'] time[title^='"+date+"']", "datetime")
	}
	admin.Get(site.Account+"/members/"+seen.ID).Expect(http.StatusOK, label, date, "sign-in")
	admin.Get(site.Account+"/members/"+silent.ID).Expect(http.StatusOK, label+"Nothing logged")
	for _, path := range []string{"/members", "/review"} {
		admin.Get(site.Account+path+"?as_of="+past.Format(time.DateOnly)).Expect(http.StatusOK, seen.Email).Lacks(label)
	}
}
