package handlers_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// twoAdmins returns an account with two Super Administrators, and one more member.
func twoAdmins(name, third string) *cftest.Account {
	return smallAccount(name,
		cftest.NewMember("ann@example.com", cftest.Allow(cftest.SuperAdmin)),
		cftest.NewMember("bo@example.com", cftest.Allow(cftest.SuperAdmin)),
		cftest.NewMember(third, cftest.Allow(cftest.Billing)))
}

func TestAccountsAreSortedByTheirWorstFinding(t *testing.T) {
	outsider, plain := twoAdmins("Outsider", "joe@mail.example"), twoAdmins("Plain", "cy@example.com")
	no2FA, both := twoAdmins("No 2FA", "cy@example.com"), twoAdmins("Both", "joe@mail.example")
	exposed := twoAdmins("Exposed", "cy@example.com")
	no2FA.Members[2].TwoFactor, both.Members[2].TwoFactor, exposed.Members[1].TwoFactor = false, false, false
	t.Parallel()
	site := servertest.Prepare(t, plain, outsider, no2FA, both, exposed)
	site.API.SetFault(cftest.Refuse().On("/logs/audit")) // so that no finding arrives later
	admin := site.Start().Admin()
	admin.Get("/accounts/all/members.json").Expect(http.StatusOK)

	page := admin.Get("/accounts").Expect(http.StatusOK, "the riskiest first")
	want := []string{exposed.ID, both.ID, no2FA.ID, outsider.ID, plain.ID}
	if got := page.Attrs("tbody tr", "data-account-id"); !slices.Equal(got, want) {
		t.Errorf("the order is %q", page.Text("tbody th"))
	}
	worst := page.Text("tbody tr:first-child .worst")
	if !strings.HasPrefix(worst, "1 Super Administrator has no 2FA") || !strings.Contains(worst, "bo@example.com") {
		t.Errorf("the worst finding reads %q", worst)
	}
	if got := admin.Follow(page, ".headline").MemberIDs(); !slices.Equal(got, []string{exposed.Members[1].ID}) {
		t.Errorf("it leads to %v", got)
	}
	page.Lacks("Nothing to look at") // the audit log could not be asked
}

func TestSignInLeadsToTheAccountsUnlessABookmarkWasAskedFor(t *testing.T) {
	site, admin := startAll(t, twoAdmins("Alpha", "cy@example.com"), twoAdmins("Beta", "cy@example.com"))
	list := site.Account + "/members"
	for asked, want := range map[string]string{
		"/login": "/accounts", "/": "/accounts",
		"/?q=ann": list + "?q=ann", "/members": list, "/members?status=pending": list + "?status=pending",
		site.Account + "/zones": site.Account + "/zones",
	} {
		v := site.Visitor()
		form := url.Values{
			"email": {"admin@example.com"}, "password": {servertest.Password},
			"next": {v.Get(asked).Attr("[name=next]", "value")},
		}
		if got := v.Post("/login", form).Expect(http.StatusOK).URL.RequestURI(); got != want {
			t.Errorf("%s ends at %s, want %s", asked, got, want)
		}
	}
	if got := admin.Get("/").URL.Path; got != list {
		t.Errorf("once signed in, / leads to %s", got)
	}
}
