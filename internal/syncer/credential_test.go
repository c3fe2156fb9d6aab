package syncer_test

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

// oneTokenFor runs a test on a fake clock, with n accounts that one token lists.
func oneTokenFor(t *testing.T, n int, test func(*testing.T, *servertest.Site, []*cftest.Account)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		accounts := make([]*cftest.Account, n)
		for i := range accounts {
			accounts[i] = cftest.GenerateNamed(fmt.Sprintf("Client %03d", i), 3)
		}
		site := servertest.PrepareInMemory(t, accounts...)
		site.Config.Accounts, site.Config.SyncInterval = syncer.Selection{All: true}, 24*time.Hour
		test(t, site, accounts)
	})
}

// refuse refuses the calls about some accounts, after a delay.
func refuse(accounts []*cftest.Account, delay time.Duration) cftest.Fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		isAbout := func(a *cftest.Account) bool { return strings.Contains(r.URL.String(), a.ID) }
		return slices.ContainsFunc(accounts, isAbout) && cftest.Delay(delay).Or(cftest.Refuse())(w, r)
	}
}

// expectHealthy checks that the accounts are fresh, and that only the rest are offered Retire.
func expectHealthy(t *testing.T, admin *servertest.Visitor, healthy []*cftest.Account, rest int) {
	t.Helper()
	for _, a := range healthy {
		if got := admin.Get("/accounts/" + a.ID + "/members.json").Expect(http.StatusOK).Answer(); got.Stale {
			t.Errorf("%s: %q", a.Name, got.Warnings)
		}
	}
	if offers := admin.Get("/accounts").Find("a[href$=retire]").Length(); offers != rest {
		t.Errorf("%d accounts are offered Retire, want %d", offers, rest)
	}
}

func TestAccountsThatNeverWorkedSayNothingOfTheCredential(t *testing.T) {
	for name, delay := range map[string]time.Duration{"refused first": 0, "refused last": 2 * time.Second} {
		t.Run(name, func(t *testing.T) {
			oneTokenFor(t, 10, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
				refused := accounts[:6]
				if delay > 0 {
					refused = accounts[7:]
				}
				site.API.SetFault(refuse(refused, delay).Or(cftest.Delay(10 * time.Millisecond)))
				admin := site.Start().Admin()
				time.Sleep(5 * time.Second)
				healthy := slices.DeleteFunc(slices.Clone(accounts), func(a *cftest.Account) bool {
					return slices.Contains(refused, a)
				})
				expectHealthy(t, admin, healthy, len(refused))
			})
		})
	}
}

func TestARefusedCredentialIsNextTriedOnAHealthyAccount(t *testing.T) {
	oneTokenFor(t, 5, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		admin := site.Start().Admin()
		time.Sleep(time.Minute)
		site.API.SetFault(refuse(accounts[:3], 0))
		for _, a := range accounts[:3] {
			admin.Send(http.MethodPost, "/accounts/"+a.ID+"/refresh", nil)
		}
		expectHealthy(t, admin, nil, 3)
		time.Sleep(20 * time.Second)
		expectHealthy(t, admin, accounts[3:], 3)
	})
}

func TestADeadTokenIsNotTriedOnEveryAccount(t *testing.T) {
	oneTokenFor(t, 30, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		site.Config.Accounts = syncer.Selection{}
		for _, a := range accounts {
			site.Config.Accounts.IDs = append(site.Config.Accounts.IDs, a.ID)
		}
		site.API.RevokeToken(cftest.Token)
		site.Start()
		time.Sleep(10 * time.Minute)
		if calls := site.Calls(); calls > 20 {
			t.Errorf("%d refusals in ten minutes", calls)
		}
	})
}

func TestRetireIsNotOfferedForAFaultThatPasses(t *testing.T) {
	for name, fault := range map[string]cftest.Fault{"down": cftest.Down(), "locked out": cftest.LockOut()} {
		t.Run(name, func(t *testing.T) {
			oneTokenFor(t, 1, func(_ *testing.T, site *servertest.Site, _ []*cftest.Account) {
				admin := site.Start().Admin().AwaitSnapshot()
				site.API.SetFault(fault)
				admin.Refresh()
				admin.Get("/accounts").Expect(http.StatusOK, "Stale").Lacks("Retire")
				admin.Send(http.MethodPost, site.Account+"/retire", nil).Expect(http.StatusConflict)
			})
		})
	}
}

func TestARefreshOfManyAccountsFinishesThemOneAfterAnother(t *testing.T) {
	oneTokenFor(t, 70, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		site.API.SetFault(cftest.Delay(300 * time.Millisecond))
		admin := site.Start().Admin()
		time.Sleep(20 * time.Minute)
		start := time.Now()
		admin.Send(http.MethodPost, "/accounts/all/refresh", nil)
		time.Sleep(10 * time.Minute)

		began, ended := map[string]time.Time{}, map[string]time.Time{}
		for _, r := range site.API.Requests("") {
			if r.At.Before(start) || strings.HasSuffix(r.Path, "/audit") {
				continue
			}
			id, _, _ := strings.Cut(strings.TrimPrefix(r.Path, "/accounts/"), "/")
			if id = cmp.Or(r.Query.Get("account.id"), id); began[id].IsZero() {
				began[id] = r.At
			}
			ended[id] = r.At
		}
		var syncing, longestStop time.Duration
		for _, at := range slices.SortedFunc(maps.Values(ended), time.Time.Compare) {
			longestStop, start = max(longestStop, at.Sub(start)), at
		}
		for id, at := range ended {
			syncing += at.Sub(began[id])
		}
		if len(ended) != len(accounts) || longestStop > time.Minute || syncing > 3*time.Minute {
			t.Errorf("%d accounts were under way for %v in all, and none ended for %v", len(ended), syncing, longestStop)
		}
	})
}

func TestARetiredAccountKeepsItsNameAndStaysIfItCannotBeWatched(t *testing.T) {
	oneTokenFor(t, 2, func(_ *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		site.API.SetFault(refuse(accounts[:1], 0))
		admin := site.Start().Admin()
		time.Sleep(time.Second)
		admin.Post(site.Account+"/retire", nil).Expect(http.StatusOK, "Retired accounts", "Client 000", "Watch again")

		site.Config.Accounts = syncer.Selection{IDs: []string{accounts[1].ID}}
		site.Start()
		admin.Send(http.MethodPost, site.Account+"/unretire", nil).Expect(http.StatusConflict, "stays retired")
		admin.Get("/accounts").Expect(http.StatusOK, "Retired accounts", "Client 000", "settings").Lacks("Watch again")
	})
}
