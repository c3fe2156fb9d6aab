package handlers_test

import (
	"net/http"
	"slices"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestSingleSignOnExplainsTwoFactorOffButDoesNotHideIt(t *testing.T) {
	t.Parallel()
	account := cftest.Generate(3)
	for i, email := range []string{"staff@sso.example", "guest@other.example", "safe@sso.example"} {
		m := &account.Members[i]
		m.Email, m.Status, m.TwoFactor = email, "accepted", i == 2
	}
	site := servertest.Prepare(t, account)
	site.Config.SSODomains = []string{"sso.example"}
	admin := site.Start().Admin().AwaitSnapshot()

	list := admin.Get(site.Account + "/members")
	for i, want := range []string{"SSO", "Off", "On"} {
		if got := list.Text(`[data-member-id="` + account.Members[i].ID + `"] [data-label="2FA"]`); got != want {
			t.Errorf("%s shows %q, want %q", account.Members[i].Email, got, want)
		}
	}
	found := admin.Get(site.Account+"/members?finding=no-2fa").Attrs("tr[data-member-id]", "data-member-id")
	if !slices.Equal(found, []string{account.Members[1].ID}) {
		t.Errorf("the finding lists %v", found)
	}
	admin.Get(site.Account+"/members.csv?two_factor=off").Expect(http.StatusOK, "staff@sso.example", "guest@other")
	admin.Get(site.Account+"/review").Expect(http.StatusOK, "1 person with 2FA off is left out", "operator's word")
	if admin.Get(site.Account+"/members/"+account.Members[0].ID).Find(".risk").Length() != 0 {
		t.Error("their own page still warns of them")
	}
}
