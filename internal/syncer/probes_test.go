package syncer_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

func forToken(token string, fault cftest.Fault) cftest.Fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		return r.Header.Get("Authorization") == "Bearer "+token && fault(w, r)
	}
}

// withTwoTokens prepares a site on the fake clock whose tokens, "one" and "two", both list all of the accounts.
func withTwoTokens(t *testing.T, accounts ...*cftest.Account) *servertest.Site {
	site := servertest.PrepareInMemory(t, accounts...)
	site.API.AddToken("one", site.Config.Accounts.IDs...)
	site.API.AddToken("two", site.Config.Accounts.IDs...)
	site.Config.Credentials = []cf.Credential{cf.Token("one"), cf.Token("two")}
	return site
}

func TestATokenThatIsGrantedAnAccountLaterTakesItOver(t *testing.T) {
	t.Parallel()
	for _, refresh := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			site := withTwoTokens(t, cftest.Team())
			site.Config.Accounts = syncer.Selection{All: true}
			refusal := cftest.Refuse().On("/members")
			site.API.SetFault(refusal)
			admin := site.Start().Admin()
			time.Sleep(10 * time.Minute)

			site.API.SetFault(forToken("one", refusal))
			if refresh {
				admin.Send(http.MethodPost, site.Account+"/refresh", nil).Expect(http.StatusSeeOther)
				time.Sleep(25 * time.Second)
			} else {
				time.Sleep(5*time.Minute + 10*time.Second)
			}
			if got := admin.Ask("/members.json"); got.TotalCount != 5 || !got.Warns() {
				t.Errorf("%q, with warnings %q", got.Names(), got.Warnings)
			}
		})
	}
}

func TestAnAccountThatIsNeverListedComesBackAfterARefusal(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := withTwoTokens(t, cftest.Team())
		site.Config.SyncInterval = time.Minute
		unlisted := cftest.Empty().On("/accounts")
		site.API.SetFault(unlisted)
		admin := site.Start().Admin().AwaitSnapshot()
		site.API.SetFault(unlisted.Or(cftest.Refuse().On("/members")))
		servertest.Eventually(t, "it has disappeared", func() bool {
			return admin.Ask("/members.json").Warns("has disappeared")
		})
		site.API.SetFault(unlisted)
		servertest.Eventually(t, "it is back", func() bool { return admin.Ask("/members.json").Warns() })
	})
}

func TestATokenIsTriedAgainOnOneAccountAtATime(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var accounts []*cftest.Account
		for i := range 4 {
			accounts = append(accounts, cftest.GenerateNamed(fmt.Sprint("Account ", i), 2))
		}
		site := withTwoTokens(t, accounts...)
		refusal := cftest.Refuse().On("/members")
		site.API.SetFault(refusal)
		site.Start()
		time.Sleep(10 * time.Minute)

		var tries, triesOnLast atomic.Int32
		site.API.SetFault(forToken("two", func(_ http.ResponseWriter, r *http.Request) bool {
			tries.Add(1)
			if strings.Contains(r.URL.Path, accounts[3].ID) {
				triesOnLast.Add(1)
			}
			return false
		}).On("/members").Or(refusal))
		time.Sleep(20 * time.Minute)
		if tries.Load() != 4 || triesOnLast.Load() != 1 {
			t.Errorf("%d tries in 20 minutes, %d of them on the last account", tries.Load(), triesOnLast.Load())
		}
	})
}
