package handlers_test

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// startAll is start for several accounts. It waits for all that can be read.
func startAll(t *testing.T, accounts ...*cftest.Account) (*servertest.Site, *servertest.Visitor) {
	site, admin := start(t, accounts...)
	admin.Get("/accounts/all/members.json").Expect(http.StatusOK)
	return site, admin
}

func smallAccount(name string, people ...cftest.Member) *cftest.Account {
	return &cftest.Account{ID: cftest.ID(name), Name: name, Members: people}
}

func TestAllAccountsInOneList(t *testing.T) {
	// The same membership id in both, which must not share a cached row.
	alpha := smallAccount("Alpha", cftest.NewMember("ann@example.com", cftest.Allow(cftest.SuperAdmin)),
		cftest.NewMember("bob@example.com"))
	beta := smallAccount("Beta", cftest.NewMember("ann@example.com", cftest.Allow(cftest.Billing)))
	site, admin := startAll(t, alpha, beta)
	for _, path := range []string{"/accounts/all", "/accounts/all/"} {
		if page := admin.Get(path).Expect(http.StatusOK, "2 people, with 3 memberships"); page.URL.Path != "/accounts/all/members" {
			t.Errorf("%s leads to %s", path, page.URL)
		}
	}
	page := admin.Get("/accounts/all/members?q=ann").Expect(http.StatusOK, "1 of 2 people, with 2 memberships", "Refresh")
	if access := page.Text("tbody tr .access"); access != cftest.SuperAdmin+" AlphaBilling Beta" {
		t.Errorf("her row reads %q", access)
	}
	admin.Follow(page, "tbody th a").Expect(http.StatusOK, "ann@example.com still has access")
	if sections := page.Text("header nav"); sections != "AccountsMembersTokensFindingsReviewsChangesLeavers" {
		t.Errorf("sections = %q", sections)
	}
	member := admin.Follow(page, `.account a:contains("Beta")`).Expect(http.StatusOK, "Billing", "covers only Beta")
	if back := member.Attr("main a", "href"); back != page.URL.RequestURI() {
		t.Errorf("a member's page leads back to %q", back)
	}
	person := admin.Follow(member, "[data-person]").Expect(http.StatusOK, "2 memberships")
	if other := admin.Follow(person, "[data-account-id] a"); !strings.HasPrefix(other.URL.Path, site.Account) {
		t.Errorf("her other account is at %s", other.URL)
	}
	tokens := admin.Get("/accounts/all/tokens").Expect(http.StatusOK, "2 API tokens", "Alpha", "Beta")
	admin.Follow(tokens, "tbody tr:last-child th a").Expect(http.StatusOK, beta.OwnTokenID())
	admin.Get("/accounts/all/changes").Expect(http.StatusOK, "Refresh")
	admin.Get("/accounts/all/zones").Expect(http.StatusNotFound, "for one account")

	// The list is as old as its oldest snapshot, which is Beta's from here on.
	admin.Refresh()
	admin.Get(page.URL.RequestURI())
	site.API.Edit(func(a *cftest.Account) { a.Members[0].TwoFactor = false })
	admin.Refresh()
	if states := admin.Get(page.URL.RequestURI()).Text("[data-label='2FA']"); states != "Off" {
		t.Errorf("2FA = %q", states)
	}

	site.Account = "/accounts/all"
	compared := compare(admin, "mode", "leavers", "text", "ann@example.com").Expect(http.StatusOK, "Alpha", "Beta")
	admin.Follow(compared, ".same-person th a").Expect(http.StatusOK, "Billing")
}

func TestTheOverviewNamesEachAccountsFailure(t *testing.T) {
	t.Parallel()
	healthy, failing := cftest.Generate(10), smallAccount("Failing", cftest.NewMember("ann@example.com"))
	site, unread := servertest.Prepare(t, failing, healthy), cftest.ID("unread")
	site.Config.Accounts.IDs = append(site.Config.Accounts.IDs, unread)
	admin := site.Start().Admin()
	admin.Get("/accounts/all/members.json")
	site.API.SetFault(cftest.Down().On(failing.ID + "/members"))
	admin.Refresh()

	page := admin.Get("/accounts/").Expect(http.StatusOK, "3 accounts")
	if ids := page.Attrs("tbody tr", "data-account-id"); !slices.Equal(ids, []string{healthy.ID, failing.ID, unread}) {
		t.Errorf("rows = %v", ids)
	}
	row := func(id string) string { return "[data-account-id='" + id + "']" }
	for id, want := range map[string]string{healthy.ID: "", failing.ID: "Stale", unread: "Not read"} {
		if got := page.Text(row(id) + " .badge"); got != want {
			t.Errorf("%q is marked %q, want %q", page.Text(row(id)), got, want)
		}
	}
	if counts := page.Text(row(healthy.ID) + " [data-label]"); counts != "10"+"3" {
		t.Errorf("members and Super Administrators = %q", counts)
	}
	admin.Follow(page, row(healthy.ID)+" a:contains('other findings')").Expect(http.StatusOK, "Access review")
	admin.Get("/accounts/all/members").
		Expect(http.StatusOK, "out of date, or incomplete", "Failing: ", unread+": Left out of this answer")
}

func TestTheAccountMenuHasEveryAccountAndKeepsThePlace(t *testing.T) {
	var accounts []*cftest.Account
	for i := range 14 {
		accounts = append(accounts, smallAccount("Client "+strconv.Itoa(i), cftest.NewMember("ann@example.com")))
	}
	_, admin := startAll(t, accounts...)
	for _, place := range []string{"/members?status=accepted", "/person?email=ann%40example.com"} {
		page := admin.Get("/accounts/" + accounts[13].ID + place).Expect(http.StatusOK)
		want := []string{"/accounts/all" + place}
		for _, a := range accounts {
			want = append(want, "/accounts/"+a.ID+place)
		}
		if got := page.Attrs(".brand a", "href"); !slices.Equal(got, want) {
			t.Errorf("from %s the menu leads to %q", place, got)
		}
		if page.Text(".brand summary") != "Account: Client 13" || page.Find(".brand [data-narrows]").Length() != 1 {
			t.Errorf("the menu %q lacks the account's name, or a box to find one", page.Text(".brand"))
		}
	}
}

func TestOneAccountShowsNoSignOfOthers(t *testing.T) {
	account := cftest.Generate(3)
	site, admin := start(t, account)
	for _, path := range []string{"/members", "/tokens", "/members/" + account.Members[0].ID} {
		page := admin.Get(site.Account + path).Expect(http.StatusOK).Lacks("other accounts")
		if page.Find(`a[href="/accounts"], a[href^="/accounts/all"], .account`).Length() != 0 {
			t.Errorf("%s leads to other accounts", path)
		}
		if label := page.Text(`.me .menu a[href="/people"]`); label != "Dashboard users" {
			t.Errorf("the user's menu has %q", label)
		}
	}
}
