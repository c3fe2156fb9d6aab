package directory_test

import (
	"net/http"
	"testing"

	"cfmembers/internal/cf/cftest"
)

// limitTo makes the dashboard's own token the only one listed, with that creator.
func limitTo(a *cftest.Account, creator string) {
	own := cftest.NewToken("cfmembers", creator, cftest.TokenAllow(cftest.DNSRead))
	own.ID = a.OwnTokenID()
	a.Tokens = []cftest.APIToken{own}
}

func TestATokenListOfOneLesserCreatorIsInDoubt(t *testing.T) {
	for creator, partial := range map[string]bool{
		"ann@example.com": false, // a Super Administrator
		"BO@example.com":  false, // one through a group
		"al@example.com":  false, // an Administrator
		"ed@example.com":  true,
	} {
		t.Run(creator, func(t *testing.T) {
			account := cftest.Team()
			account.Members = append(account.Members,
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

func TestTokensThatALimitedListHidesAreNotRemoved(t *testing.T) {
	site, admin := open(t, cftest.Team(), nil)
	site.API.Edit(func(a *cftest.Account) { limitTo(a, "ed@example.com") })
	admin.Refresh()
	if got := admin.Ask("/changes.json?kind=token_removed"); got.TotalCount != 0 || !got.Warns("was made by ed@") {
		t.Errorf("%q, with warnings %q", got.Events(), got.Warnings)
	}
}

func TestAnEmptyTokenListForAUsersCredentialProvesNothing(t *testing.T) {
	account := cftest.Team()
	account.Tokens, account.HideOwnToken = nil, true
	site, admin := open(t, account, cftest.Refuse().On("/tokens/verify"))
	admin.Get(site.Account+"/tokens").Expect(http.StatusOK, "lists no API tokens, but", "no all-clear")
}
