package directory_test

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

func replaceEdByFay(a *cftest.Account) {
	a.Remove(a.Members[4].ID)
	a.Members = append(a.Members, cftest.NewMember("fay@example.com"))
}

// holdSyncs keeps every sync from ending until release is called. Live pages still get their replies.
func holdSyncs(t *testing.T, site *servertest.Site) (release func()) {
	released := make(chan struct{})
	site.API.SetFault(cftest.Do(func() {
		select {
		case <-released:
		case <-t.Context().Done():
		}
	}).On("/iam/user_groups"))
	return func() { close(released) }
}

func TestAnExportNeverContradictsTheLiveListInSilence(t *testing.T) {
	onFakeClock(t, cftest.Team(), nil, func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		site.API.Edit(replaceEdByFay)
		release := holdSyncs(t, site)
		admin.Get(site.Account+"/members").Expect(http.StatusOK, "fay@example.com")

		for _, export := range []string{site.Account + "/members.json", "/accounts/all/members.json"} {
			if got := admin.Get(export).Answer(); !got.Stale || !got.Warns("does not have yet") {
				t.Errorf("%s has %q, with warnings %q", export, got.Names(), got.Warnings)
			}
		}
		admin.Get(site.Account+"/members?q=fay").Expect(http.StatusOK, "no all-clear").Lacks("No member matches")

		release()
		servertest.Eventually(t, "the snapshot catches up", func() bool { return !admin.Ask("/members.json").Stale })
		if got := admin.Ask("/members.json"); got.Names() != "ann bo cy di fay" || !got.Warns() {
			t.Errorf("%q, with warnings %q", got.Names(), got.Warnings)
		}
	})
}

func TestEveryReplicaSaysThatTheSnapshotIsBehind(t *testing.T) {
	t.Parallel()
	database := storetest.Postgres(t)
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Team())
		site.Config.Database = database
		onFirst := site.Start().Admin().AwaitSnapshot()
		time.Sleep(time.Second)
		onSecond := onFirst.Copy()
		onSecond.Site = site.Replica()
		site.API.Edit(replaceEdByFay)
		release := holdSyncs(t, site)
		onFirst.Get(site.Account+"/members").Expect(http.StatusOK, "fay@example.com")
		servertest.Eventually(t, "the second replica knows", func() bool {
			return onSecond.Ask("/members.json").Warns("does not have yet")
		})
		release()
		servertest.Eventually(t, "it catches up", func() bool {
			got := onSecond.Ask("/members.json")
			return got.Warns() && got.Names() == "ann bo cy di fay"
		})
	})
}

func TestAsOfAfterAClockThatRanAhead(t *testing.T) {
	t.Parallel()
	site, now := servertest.Prepare(t, cftest.Team()), time.Now().UTC()
	site.RecordSnapshot(now.Add(-10 * time.Minute))
	site.RecordSnapshot(now.Add(24 * time.Hour))
	site.API.Edit(replaceEdByFay)
	admin := site.Start().Admin()
	servertest.Eventually(t, "it is synced", func() bool { return admin.Ask("/members.json?q=fay").TotalCount == 1 })

	synced := time.Now().UTC()
	got := admin.Ask("/members.json?as_of=" + synced.Format(time.RFC3339Nano))
	if got.Names() != "ann bo cy di fay" || !got.Warns("clock is behind") {
		t.Errorf("now: %q, with warnings %q", got.Names(), got.Warnings)
	}
	admin.Refresh()
	got = admin.Ask("/members.json?as_of=" + synced.Format(time.RFC3339Nano))
	if got.Names() != "ann bo cy di ed" || !got.Warns("clock once ran ahead") {
		t.Errorf("before the latest sync: %q, with warnings %q", got.Names(), got.Warnings)
	}
	got = admin.Ask("/members.json?as_of=" + now.Add(-time.Minute).Format(time.RFC3339))
	if got.Names() != "ann bo cy di ed" || !got.Warns("may be missing here") {
		t.Errorf("before the change: %q, with warnings %q", got.Names(), got.Warnings)
	}
}
