package directory_test

import (
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

const dnsEditors = "/members.json?permission=dns_records:edit&zone=example.com"

func open(t *testing.T, account *cftest.Account, fault cftest.Fault) (*servertest.Site, *servertest.Visitor) {
	t.Parallel()
	site := servertest.Prepare(t, account)
	site.API.SetFault(fault)
	return site, site.Start().Admin().AwaitSnapshot()
}

// onFakeClock is open for a test that waits, as for a Refresh or a retry.
func onFakeClock(
	t *testing.T, account *cftest.Account, fault cftest.Fault, test func(*testing.T, *servertest.Visitor),
) {
	t.Parallel()
	now := time.Now()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(now)) // the fake clock starts in 2000, before the account's dates
		site := servertest.PrepareInMemory(t, account)
		site.API.SetFault(fault)
		admin := site.Start().Admin().AwaitSnapshot()
		time.Sleep(time.Second) // so that what the test does is later than the snapshot
		test(t, admin)
	})
}

// memberFetches counts the times that the whole member list was asked for.
func memberFetches(site *servertest.Site) int {
	return len(slices.DeleteFunc(site.API.Requests(site.Account+"/members"), func(r cftest.Request) bool {
		return r.Query.Get("per_page") != "50" || r.Query.Has("status")
	}))
}

func TestAFailedGroupAnswersFromItsLastFetchAndIsRetriedAlone(t *testing.T) {
	account := cftest.Team()
	onFakeClock(t, account, nil, func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		site.API.SetFault(cftest.Down().On(account.Groups[cftest.TeamAdmins].ID + "/members"))
		admin.Refresh()
		during := admin.Ask(dnsEditors)
		if during.Names() != "ann bo cy" || !during.Stale ||
			!during.Warns("User groups", "last complete copy", "HTTP 502") {
			t.Errorf("%+v", during)
		}
		admin.Get(site.Account+"/members").Expect(http.StatusOK, "User groups could not be read")
		site.API.Edit(func(a *cftest.Account) { a.Groups[cftest.TeamDNS].MemberIDs = nil })
		lists, groups, failedAt := memberFetches(site), len(site.API.Requests("/user_groups")), time.Now()
		servertest.Eventually(t, "the groups are tried again", func() bool {
			return len(site.API.Requests("/user_groups")) > groups
		})

		site.API.SetFault(nil)
		servertest.Eventually(t, "they recover", func() bool { return !admin.Ask(dnsEditors).Stale })
		// The members are no fresher for that.
		after := admin.Ask(dnsEditors)
		if after.Names() != "ann bo" || !after.Warns() || !after.AsOf.Equal(during.AsOf) {
			t.Errorf("%+v", after)
		}
		if memberFetches(site) != lists || len(site.API.Requests("/roles")) != 2 {
			t.Error("more than the failed part was read again")
		}
		past := admin.Ask(dnsEditors + "&as_of=" + failedAt.UTC().Format(time.RFC3339Nano))
		if past.Names() != "ann bo cy" || !past.Stale {
			t.Errorf("as it was: %+v", past)
		}
		if events := admin.History(); !slices.Equal(events, []string{"grant_removed cy@example.com"}) {
			t.Errorf("history = %q", events)
		}
	})
}

func TestARefusedPartIsAWarningAndIsLeftAloneUntilRefresh(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	site.Config.SyncInterval = 50 * time.Millisecond
	site.API.SetFault(cftest.Refuse().On("/user_groups"))
	admin := site.Start().Admin().AwaitSnapshot()
	servertest.Eventually(t, "more syncs have run", func() bool { return memberFetches(site) > 3 })
	got := admin.Ask(dnsEditors)
	if got.Names() != "ann" || got.Stale || !got.Warns("through user groups", "Account Settings Read") {
		t.Errorf("%+v", got)
	}
	if tries := len(site.API.Requests("/user_groups")); tries != 1 {
		t.Errorf("a refused part was asked for %d times", tries)
	}
	site.API.SetFault(nil)
	admin.Refresh()
	servertest.Eventually(t, "the groups are read", func() bool { return admin.Ask(dnsEditors).Warns() })
	if got := admin.Ask(dnsEditors).Names(); got != "ann bo cy" || admin.History() != nil {
		t.Errorf("%s, with history %q", got, admin.History())
	}
}

func TestAnEmptyZoneListIsAWarningOnlyWhilePoliciesNameZones(t *testing.T) {
	account := cftest.Team()
	account.Zones = nil
	onFakeClock(t, account, nil, func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		if got := admin.Ask("/members.json"); !got.Warns("lists no zones", "Zone Read") {
			t.Errorf("%+v", got)
		}
		site.API.Edit(func(a *cftest.Account) { a.Members, a.Groups = a.Members[:1], nil })
		admin.Refresh()
		if !admin.Ask("/members.json").Warns() {
			t.Errorf("%+v", admin.Ask("/members.json"))
		}
	})
}

func TestWhatCloudflareNeedNotOfferIsNoWarning(t *testing.T) {
	const badRequest = `{"success":false,"errors":[{"code":1001}]}`
	const noRoute = `{"success":false,"errors":[{"code":7003}]}`
	for name, fault := range map[string]cftest.Fault{
		"internal zones are refused":   cftest.Refuse().With("type", "internal"),
		"internal zones are not known": cftest.Reply(http.StatusBadRequest, badRequest).With("type", "internal"),
		"the list of roles is retired": cftest.Reply(http.StatusNotFound, noRoute).On("/roles"),
		"tokens are refused":           cftest.Refuse().On("/tokens"),
		"tokens fail":                  cftest.Down().On("/tokens"),
	} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, cftest.Team(), fault, func(t *testing.T, admin *servertest.Visitor) {
				if got := admin.Ask(dnsEditors); got.Names() != "ann bo cy" || got.Stale || !got.Warns() {
					t.Errorf("%+v", got)
				}
			})
		})
	}
}

func TestAListThatRepeatsGroupsThatWereReadLateMakesNoChange(t *testing.T) {
	account := cftest.Team()
	account.ListsInherited = true
	onFakeClock(t, account, cftest.Down().On("/user_groups"), func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		site.API.SetFault(nil)
		servertest.Eventually(t, "the groups are read", func() bool { return !admin.Ask(dnsEditors).Stale })
		admin.Refresh()
		if admin.History() != nil {
			t.Errorf("history = %q", admin.History())
		}
	})
}

func TestAMemberWithoutAStatusIsNotSilentlyLeftOutByIt(t *testing.T) {
	account := cftest.Team()
	account.Members[0].Status = ""
	_, admin := open(t, account, nil)
	if got := admin.Ask(dnsEditors + "&status=accepted"); got.Names() != "bo cy" || !got.Warns("no status", "ann@") {
		t.Errorf("%+v", got)
	}
	if got := admin.Ask("/members.json?status=accepted&q=bo@"); !got.Warns() {
		t.Errorf("%+v", got)
	}
}
