package syncer_test

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/fetch"
)

const allMembers = "/accounts/all/members.json"

// agency is three accounts that share some people. Each of the first two has a token of its own.
func agency(t *testing.T) (*servertest.Site, []*cftest.Account) {
	t.Parallel()
	return prepareAgency(t, servertest.Prepare)
}

// agencyOnFakeClock is agency for a test that waits.
func agencyOnFakeClock(t *testing.T, test func(*testing.T, *servertest.Site, []*cftest.Account)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site, accounts := prepareAgency(t, servertest.PrepareInMemory)
		test(t, site, accounts)
	})
}

func prepareAgency(
	t *testing.T, prepare func(testing.TB, ...*cftest.Account) *servertest.Site,
) (*servertest.Site, []*cftest.Account) {
	accounts := []*cftest.Account{
		cftest.GenerateNamed("Alpha", 12), cftest.GenerateNamed("Beta", 9), cftest.GenerateNamed("Gamma", 8),
	}
	site := prepare(t, accounts...)
	site.API.AddToken("secret-alpha", accounts[0].ID)
	site.API.AddToken("secret-beta", accounts[1].ID)
	site.Config.Credentials = []cf.Credential{cf.Token("secret-beta"), cf.Token("secret-alpha")}
	site.Config.Accounts = syncer.Selection{All: true}
	return site, accounts
}

func awaitAll(
	t *testing.T, v *servertest.Visitor, what string, holds func(servertest.Answer) bool,
) (got servertest.Answer) {
	t.Helper()
	servertest.Eventually(t, what, func() bool {
		reply := v.Get(allMembers)
		if reply.Status == http.StatusOK {
			got = reply.Answer()
		}
		return reply.Status == http.StatusOK && holds(got)
	})
	return got
}

func fresh(members int) func(servertest.Answer) bool {
	return func(a servertest.Answer) bool { return len(a.Members) == members && !a.Stale && a.Warns() }
}

func TestEachAccountIsReadWithTheTokenThatSeesIt(t *testing.T) {
	for name, selection := range map[string]func(a []*cftest.Account) syncer.Selection{
		"all":     func([]*cftest.Account) syncer.Selection { return syncer.Selection{All: true} },
		"unnamed": func([]*cftest.Account) syncer.Selection { return syncer.Selection{} },
		"by id": func(a []*cftest.Account) syncer.Selection {
			return syncer.Selection{IDs: []string{a[0].ID, a[1].ID}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			site, accounts := agency(t)
			site.Config.Accounts = selection(accounts)
			awaitAll(t, site.Start().Admin(), "both are read", fresh(21))
			for _, r := range site.API.Requests("") {
				if strings.Contains(r.Path, accounts[0].ID) && r.Header.Get("Authorization") != "Bearer secret-alpha" {
					t.Errorf("%s was asked for with another token", r.Path)
				}
			}
		})
	}
}

func TestATokenThatListsNoAccountIsTriedOnThoseNamed(t *testing.T) {
	site, accounts := agency(t)
	site.Config.Accounts = syncer.Selection{IDs: []string{accounts[0].ID, accounts[1].ID, accounts[2].ID}}
	site.API.SetFault(cftest.Empty().On("/accounts"))
	got := awaitAll(t, site.Start().Admin(), "two are read", func(a servertest.Answer) bool {
		return len(a.Members) == 21
	})
	if !got.Stale || !got.Warns(accounts[2].ID, "None of the tokens") {
		t.Errorf("the third is silently absent: %q", got.Warnings)
	}
}

func TestADeadTokenStopsNothingElseAndItsAccountStays(t *testing.T) {
	site, accounts := agency(t)
	admin := site.Start().Admin()
	awaitAll(t, admin, "both are read", fresh(21))
	site.API.RevokeToken("secret-alpha")
	site.API.EditAccount(accounts[1].ID, func(a *cftest.Account) { a.Remove(a.Members[8].ID) })

	admin = site.Start().SignIn("admin@example.com")
	got := awaitAll(t, admin, "Alpha is stale", func(a servertest.Answer) bool {
		return a.Stale && len(a.Members) == 20
	})
	if !got.Warns("Alpha: Cloudflare refused") || got.Warns("Beta") ||
		admin.Get("/accounts/"+accounts[1].ID+"/members.json").Answer().Stale {
		t.Errorf("warnings = %q", got.Warnings)
	}
	if log := site.Log.String(); !strings.Contains(log, "token 2 of 2") || strings.Contains(log, "secret-") {
		t.Errorf("log: %s", log)
	}
}

func TestATokenThatNeverWorkedIsNotSilentlyAbsent(t *testing.T) {
	site, _ := agency(t)
	site.API.RevokeToken("secret-alpha")
	got := awaitAll(t, site.Start().Admin(), "Beta is read", func(a servertest.Answer) bool {
		return len(a.Members) == 9
	})
	if !got.Stale || !got.Warns("token 2 of 2") {
		t.Errorf("warnings = %q", got.Warnings)
	}
}

func TestAnotherTokenTakesOverFromADeadOne(t *testing.T) {
	agencyOnFakeClock(t, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		site.API.AddToken("secret-beta", accounts[0].ID)
		admin := site.Start().Admin()
		awaitAll(t, admin, "Alpha is read", fresh(12))
		site.API.RevokeToken("secret-beta")
		site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[11].ID) })
		admin.Refresh()
		awaitAll(t, admin, "the other token has read it", fresh(11))
	})
}

func TestAccountsThatComeAndGoAreNoticed(t *testing.T) {
	agencyOnFakeClock(t, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		site.Config.Credentials, site.Config.SyncInterval = []cf.Credential{cf.Token(cftest.Token)}, 5*time.Second
		site.API.RemoveAccount(accounts[2].ID)
		admin := site.Start().Admin()
		awaitAll(t, admin, "two are read", fresh(21))
		site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
		admin.Refresh()
		awaitAll(t, admin, "Alpha has a history", fresh(22))

		site.API.AddAccount(accounts[2])
		site.API.RemoveAccount(accounts[0].ID)
		gone := func(a servertest.Answer) bool {
			return len(a.Members) == 30 && a.Stale && a.Warns("Alpha: This account has disappeared")
		}
		awaitAll(t, admin, "one has come and one has gone", gone)
		admin = site.Start().SignIn("admin@example.com")
		awaitAll(t, admin, "a restart knows it too", gone)
		if events := admin.History(); !slices.Equal(events, []string{"joined new@example.com"}) {
			t.Errorf("history = %q", events)
		}
	})
}

func TestOneEmptyListMakesNoAccountDisappear(t *testing.T) {
	site, _ := agency(t)
	awaitAll(t, site.Start().Admin(), "both are read", fresh(21))
	site.API.SetFault(cftest.Empty().On("/accounts"))
	if got := site.Start().SignIn("admin@example.com").Get(allMembers).Answer(); !fresh(21)(got) {
		t.Errorf("%d members, with warnings %q", len(got.Members), got.Warnings)
	}
}

func TestAllAccountsAnswerAsEachDoes(t *testing.T) {
	site, accounts := agency(t)
	site.Config.Credentials = []cf.Credential{cf.Token(cftest.Token)}
	admin := site.Start().Admin()
	awaitAll(t, admin, "all are read", fresh(29))
	zone := accounts[1].Zones[0]
	for _, export := range []string{
		"members.json?order=status&direction=desc", "members.json?finding=super-admin", "members.json?group=DNS+team",
		"members.json?permission=dns_records:edit&zone=" + zone.Name, "tokens.json?finding=token-no-expiry",
		"tokens.json?zone=" + zone.Name,
	} {
		var want, got []string
		for _, a := range accounts {
			each := admin.Get("/accounts/" + a.ID + "/" + export).Answer()
			for _, row := range slices.Concat(each.Members, each.Tokens) {
				want = append(want, a.Name+" "+row.ID)
			}
		}
		all := admin.Get("/accounts/all/" + export).Answer()
		byID := admin.Get("/accounts/all/" + strings.Replace(export, zone.Name, zone.ID, 1)).Answer()
		var people []string
		for _, row := range slices.Concat(all.Members, all.Tokens) {
			got, people = append(got, row.Account.Name+" "+row.ID), append(people, row.Email)
		}
		slices.Sort(got)
		slices.Sort(want)
		if len(want) == 0 || !slices.Equal(got, want) || !all.Warns() || byID.Names() != all.Names() {
			t.Errorf("%s: got %q with %q, want %q", export, got, all.Warnings, want)
		}
		people = slices.Compact(people)
		if len(people) != len(slices.Compact(slices.Sorted(slices.Values(people)))) {
			t.Errorf("%s: one person's memberships stand apart: %q", export, people)
		}
	}
}

func TestAnAccountThatCannotAnswerIsNamed(t *testing.T) {
	site, accounts := agency(t)
	site.API.SetFault(cftest.Refuse().On(accounts[0].ID + "/tokens"))
	admin := site.Start().Admin()
	awaitAll(t, admin, "both are read", fresh(21))
	got := admin.Get("/accounts/all/tokens.json").Answer()
	if !got.Stale || !got.Warns("Alpha: Left out") || len(got.Tokens) == 0 {
		t.Errorf("%d tokens, with warnings %q", len(got.Tokens), got.Warnings)
	}
}

func TestFindingTheOnlyAccount(t *testing.T) {
	sample := func(name string) cftest.Fault {
		body, err := os.ReadFile("../cf/testdata/" + name + ".json")
		servertest.Check(t, err)
		return cftest.Reply(http.StatusOK, string(body))
	}
	for name, c := range map[string]struct {
		fault cftest.Fault
		want  string
	}{
		"one, repeated for ever": {sample("accounts-same-page-forever"), "acc00000000000000000000000000001"},
		"none":                   {sample("accounts-empty"), "CLOUDFLARE_ACCOUNT_ID: Cloudflare lists no account"},
		"several":                {nil, `set it to all, or to one or more of a ("First"), b ("Second")`},
		"refused":                {cftest.Refuse(), "CLOUDFLARE_API_TOKEN"},
	} {
		t.Run(name, func(t *testing.T) {
			site := servertest.Prepare(t, &cftest.Account{ID: "a", Name: "First"},
				&cftest.Account{ID: "b", Name: "Second"})
			site.API.SetFault(c.fault)
			db := site.OpenStore()
			apis := []*fetch.API{fetch.NewAPI(site.Config.NewClients(db, nil)[0], db.Snapshot)}
			plan, err := syncer.Discover(t.Context(), db, apis, syncer.Selection{}, time.Minute)
			servertest.Check(t, err)
			got := fmt.Sprint(plan.Accounts, plan.Fatal())
			if calls := len(site.API.Requests("")); !strings.Contains(got, c.want) || calls > 3 {
				t.Errorf("got %q after %d calls, want %q", got, calls, c.want)
			}
		})
	}
}

func TestATokenThatListsNoAccountCanReadSeveral(t *testing.T) {
	site, accounts := agency(t)
	site.API.AddToken("secret-beta", accounts[1].ID, accounts[2].ID)
	site.Config.Accounts = syncer.Selection{IDs: []string{accounts[0].ID, accounts[1].ID, accounts[2].ID}}
	site.API.SetFault(cftest.Empty().On("/accounts"))
	site.Start()
	if site.Log.Has("None of the tokens") {
		t.Fatal(site.Log)
	}
	awaitAll(t, site.Admin(), "all three are read", fresh(29))
}

func TestAPersonsPageNamesTheAccountsThatItCouldNotLookIn(t *testing.T) {
	agencyOnFakeClock(t, func(_ *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		site.API.SetFault(cftest.Down().On(accounts[1].ID + "/members"))
		admin := site.Start().Admin().AwaitSnapshot()
		member := admin.Get(site.Account + "/members/" + accounts[0].Members[0].ID)
		admin.Follow(member, "a[data-person]").Expect(http.StatusOK, "Beta", "Left out of this answer")
	})
}
