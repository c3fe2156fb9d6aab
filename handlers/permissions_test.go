package handlers_test

import (
	"net/http"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestAnUnknownPermissionGroupIsAPossibleMatch(t *testing.T) {
	ann := cftest.NewMember("ann@example.com", cftest.Allow(cftest.SuperAdmin))
	account := smallAccount("a", ann)
	for name, group := range map[string]string{
		"editor": "Workers Editor", "new": "Teleport Write", "pages": "Pages Write", "sso": "SSO Connector Write",
	} {
		account.Tokens = append(account.Tokens, cftest.NewToken(name, ann.Email, cftest.TokenAllow(group)))
	}
	site, admin := start(t, account)
	for query, want := range map[string]string{
		"permission=worker:edit": "editor new?", "finding=token-admin": "new? sso",
	} {
		if got := admin.Ask("/tokens.json?" + query); got.Names() != want || !got.Warns("Teleport Write") {
			t.Errorf("%s: got %q with %q, want %q", query, got.Names(), got.Warnings, want)
		}
	}
	if got := admin.Ask("/tokens.json?role=Teleport+Write"); got.Names() != "new" || !got.Warns() {
		t.Errorf("by its name: got %q with %q", got.Names(), got.Warnings)
	}
	admin.Get(site.Account+"/review").Expect(http.StatusOK, "1 active token can make tokens", "Teleport Write")
	admin.Get(site.Account+"/members?permission=worker:edit").Expect(http.StatusOK, "2 API tokens can or may also")
}
