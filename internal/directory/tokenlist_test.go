package directory_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// limitTo makes the dashboard's own token the only one listed, with that creator.
func limitTo(a *cftest.Account, creator string) {
	own := cftest.NewToken("cfmembers", creator, cftest.TokenAllow(cftest.DNSRead))
	own.ID = a.OwnTokenID()
	a.Tokens = []cftest.APIToken{own}
}

func TestATokenListOfOneLesserCreatorMayBePartial(t *testing.T) {
	for creator, partial := range map[string]bool{
		"ann@example.com": false, // a Super Administrator
		"BO@example.com":  false, // one through a group
		"al@example.com":  false, // an Administrator
		"ed@example.com":  true,
		"new@example.com": true, // only invited as an Administrator
	} {
		t.Run(creator, func(t *testing.T) {
			account := cftest.Team()
			invited := cftest.NewMember("new@example.com", cftest.Allow(cftest.Administrator))
			invited.Status = "pending"
			account.Members = append(account.Members, invited,
				cftest.NewMember("al@example.com", cftest.Allow(cftest.Administrator)))
			limitTo(account, creator)
			_, admin := open(t, account, nil)
			got := admin.Ask("/tokens.json")
			if got.Warns() == partial || got.Warns("was made by "+creator) != partial {
				t.Errorf("warnings = %q", got.Warnings)
			}
		})
	}
}

func TestATokenKeepsTheAccessThatItsMakerHad(t *testing.T) {
	const ed = 4
	for name, c := range map[string]struct {
		then, now          string
		madeLately, doubts bool
	}{
		"promoted":                       {cftest.Billing, cftest.SuperAdmin, true, true},
		"promoted, and an older token":   {cftest.Billing, cftest.SuperAdmin, false, true},
		"demoted":                        {cftest.SuperAdmin, cftest.Billing, true, false},
		"demoted, and no record of then": {cftest.SuperAdmin, cftest.Billing, false, true},
	} {
		t.Run(name, func(t *testing.T) {
			account := cftest.Team()
			account.Members[ed].Policies = []cftest.Policy{cftest.Allow(c.then)}
			onFakeClock(t, account, nil, func(t *testing.T, admin *servertest.Visitor) {
				time.Sleep(time.Minute)
				admin.Site.API.Edit(func(a *cftest.Account) {
					limitTo(a, "ed@example.com")
					a.Tokens[0].IssuedOn = time.Now().AddDate(-1, 0, 0)
					if c.madeLately {
						a.Tokens[0].IssuedOn = time.Now()
					}
				})
				admin.Refresh()
				admin.Site.API.Edit(func(a *cftest.Account) { a.Members[ed].Policies = []cftest.Policy{cftest.Allow(c.now)} })
				admin.Refresh()
				if got := admin.Ask("/tokens.json"); got.Warns("was made by ed@") != c.doubts {
					t.Errorf("warnings = %q", got.Warnings)
				}
			})
		})
	}
}

func TestATokenThatWasMadeThroughOAuthMaySeeOnlyItsMakers(t *testing.T) {
	account := cftest.Team()
	limitTo(account, "ann@example.com")
	account.Tokens[0].ByOAuth = true
	_, admin := open(t, account, nil)
	if got := admin.Ask("/tokens.json"); !got.Warns("made through OAuth") {
		t.Errorf("warnings = %q", got.Warnings)
	}
}

func TestTokensThatALimitedListHidesAreNotRemoved(t *testing.T) {
	onFakeClock(t, cftest.Team(), nil, func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		site.API.Edit(func(a *cftest.Account) { limitTo(a, "ed@example.com") })
		admin.Refresh()
		if got := admin.Ask("/changes.json?kind=token_removed"); got.TotalCount != 0 || !got.Warns("was made by ed@") {
			t.Errorf("%q, with warnings %q", got.Events(), got.Warnings)
		}
	})
}

func TestAnEmptyTokenListForAUsersCredentialProvesNothing(t *testing.T) {
	account := cftest.Team()
	account.Tokens, account.HideOwnToken = nil, true
	site, admin := open(t, account, cftest.Refuse().On("/tokens/verify"))
	admin.Get(site.Account+"/tokens").Expect(http.StatusOK, "lists no API tokens, but", "no all-clear")
}

func TestAnEmptyTokenListProvesNothingWhileOurOwnTokenIsUnknown(t *testing.T) {
	account := cftest.Team()
	account.Tokens, account.HideOwnToken = nil, true
	onFakeClock(t, account, cftest.Down().On("/tokens/verify"), func(t *testing.T, admin *servertest.Visitor) {
		if got := admin.Ask("/tokens.json"); !got.Warns("lists no API tokens, but") {
			t.Errorf("warnings = %q", got.Warnings)
		}
	})
}

func tokenBy(name, creator string) cftest.APIToken {
	return cftest.NewToken(name, creator, cftest.TokenAllow(cftest.DNSRead))
}

func TestAUsersCredentialThatSeesOthersTokensHasNoWarning(t *testing.T) {
	for name, tokens := range map[string][]cftest.APIToken{
		"several creators":      {tokenBy("one", "ed@example.com"), tokenBy("two", "gone@example.com")},
		"a Super Administrator": {tokenBy("one", "ann@example.com")},
	} {
		t.Run(name, func(t *testing.T) {
			account := cftest.Team()
			account.Tokens, account.HideOwnToken = tokens, true
			_, admin := open(t, account, cftest.Refuse().On("/tokens/verify"))
			for _, export := range []string{"/tokens.json", "/changes.json", "/person.json?email=ed@example.com"} {
				if got := admin.Ask(export); !got.Warns() {
					t.Errorf("%s: %q", export, got.Warnings)
				}
			}
		})
	}
}

func TestARemovalThatLeavesTheListPartialIsRecordedOnceItIsCertain(t *testing.T) {
	account := cftest.Team()
	kept := tokenBy("kept", "ed@example.com")
	account.Tokens = []cftest.APIToken{kept, tokenBy("ed's", "ed@example.com"), tokenBy("ann's", "ann@example.com")}
	account.HideOwnToken = true
	onFakeClock(t, account, cftest.Refuse().On("/tokens/verify"), func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		expectAfter := func(tokens []cftest.APIToken, want ...string) {
			t.Helper()
			site.API.Edit(func(a *cftest.Account) { a.Tokens = tokens })
			admin.Refresh()
			if got := admin.History(); !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
		expectAfter([]cftest.APIToken{kept}, "token_removed ed's")
		site.Start()
		expectAfter([]cftest.APIToken{kept, tokenBy("new", "ann@example.com")},
			"token_created new", "token_removed ann's", "token_removed ed's")
	})
}

func TestATokenWithNoKnownCreatorIsANote(t *testing.T) {
	account := cftest.Team()
	account.Tokens = []cftest.APIToken{tokenBy("old", "")}
	site, admin := open(t, account, nil)
	if got := admin.Ask("/tokens.json?finding=token-creator-gone"); !got.Warns() {
		t.Errorf("warnings = %q", got.Warnings)
	}
	const note = "names no creator for 1 active token"
	admin.Get(site.Account+"/tokens?finding=token-creator-gone").Expect(http.StatusOK, note)
	finding := admin.Get(site.Account + "/review").Text("[data-finding=token-creator-gone]")
	if !strings.Contains(finding, note) || strings.Contains(finding, "not checked") {
		t.Errorf("the review says: %s", finding)
	}
}

func TestAnAdministratorsTokensStayCompleteAfterAChangeOfAddress(t *testing.T) {
	account := cftest.Team()
	account.Members = append(account.Members, cftest.NewMember("al@example.com", cftest.Allow(cftest.Administrator)))
	limitTo(account, "al@example.com")
	account.Tokens[0].IssuedOn = time.Now().Add(-time.Hour)
	onFakeClock(t, account, nil, func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		site.API.Edit(func(a *cftest.Account) { a.Members[len(a.Members)-1].Email = "alan@example.com" })
		for range 2 {
			admin.Refresh()
			if got := admin.Ask("/tokens.json"); !got.Warns() {
				t.Errorf("warnings = %q", got.Warnings)
			}
			site.Start()
		}
	})
}

func TestATokenWithNoKnownCreatorDoesNotShowThatTheListIsWhole(t *testing.T) {
	for creator, partial := range map[string]bool{"ann@example.com": false, "ed@example.com": true} {
		t.Run(creator, func(t *testing.T) {
			account := cftest.Team()
			limitTo(account, creator)
			account.Tokens = append(account.Tokens, tokenBy("old", ""), tokenBy("older", ""))
			_, admin := open(t, account, nil)
			got := admin.Ask("/tokens.json")
			if got.Warns() == partial || got.Warns("that names its creator was made by "+creator) != partial {
				t.Errorf("warnings = %q", got.Warnings)
			}
		})
	}
}
