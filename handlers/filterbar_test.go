package handlers_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestAFilterThatCannotNarrowTheAccountIsLeftOut(t *testing.T) {
	ann := cftest.NewMember("ann@example.com", cftest.Allow(cftest.DNS))
	bob := cftest.NewMember("bob@example.com", cftest.Allow(cftest.Billing))
	site, admin := start(t, &cftest.Account{ID: "acc", Members: []cftest.Member{ann, bob}})
	for query, want := range map[string]string{
		"": "role permission since as_of",
		// Nothing can narrow a list of one, but the chips must not come and go with the search.
		"q=ann":              "role permission since as_of",
		"domain=example.com": "role permission domain since as_of",
	} {
		ids := admin.Get(site.Account+"/members?"+query).Attrs("div.chip", "id")
		if got := strings.ReplaceAll(strings.Join(ids, " "), "filter-", ""); got != want {
			t.Errorf("%q offers %q, want %q", query, got, want)
		}
	}
}

func TestAChipsOptionsAddAndTakeBackOneValue(t *testing.T) {
	site, admin := start(t, cftest.Generate(60))
	page := admin.Get(site.Account + "/members?order=status&page=2&per_page=5&status=accepted")
	for _, step := range []struct{ click, want string }{
		{"#filter-role a:contains('Billing')", "role=Billing&status=accepted"},
		{"#filter-role a:contains('Analytics')", "role=Analytics&role=Billing&status=accepted"},
		{"#filter-role a:contains('Billing')", "role=Analytics&status=accepted"},
		{"#filter-zone a:contains('shop.example')", "role=Analytics&status=accepted&zone=shop.example"},
		{"#filter-zone a:contains('example.net')", "role=Analytics&status=accepted&zone=example.net"},
		{"#filter-role .remove", "status=accepted&zone=example.net"},
	} {
		page = admin.Follow(page, step.click).Expect(http.StatusOK, "Email domain")
		if want := "order=status&per_page=5&" + step.want; page.URL.RawQuery != want {
			t.Fatalf("%s leads to %q, want %q", step.click, page.URL.RawQuery, want)
		}
	}
}

func TestATypedValueThatCannotBeUsedLeavesTheViewAsItWas(t *testing.T) {
	site, admin := start(t, cftest.Generate(10))
	for _, tc := range []struct{ sent, param, reason, view string }{
		{"/members?zone=a+b&q=a&form=zone&was=example.net", "zone", "“a b”", "/members.csv?q=a&zone=example.net"},
		{"/tokens?as_of=2001-01-01&form=as_of&was=", "as_of", "begin", "/tokens.csv"},
		{"/changes?since=2999-01-02&until=2999-01-01&form=since", "since", "earlier", "/changes.csv?until=2999-01-01"},
	} {
		page := admin.Get(site.Account + tc.sent).Expect(http.StatusBadRequest)
		reason, export := page.Text("#filter-"+tc.param+" [open] .problem"), page.Attr(`[href*=".csv"]`, "href")
		if !strings.Contains(reason, tc.reason) || export != site.Account+tc.view {
			t.Errorf("%s says %q, and exports %s", tc.sent, reason, export)
		}
	}
	// A mistake elsewhere in the address is not the chip's to explain.
	admin.Get(site.Account+"/members?zone=example.net&status=x&form=zone").
		Expect(http.StatusBadRequest, "has a mistake")
}

func TestOnlyTheUnfilteredListNamesTheWorstFindings(t *testing.T) {
	account := cftest.Generate(20)
	account.Members[0].TwoFactor = false
	site, admin := start(t, account)
	page := admin.Get(site.Account + "/members")
	if line := page.Text(".attention"); page.Find(".attention").Length() != 1 ||
		!strings.HasPrefix(line, "1 Super Administrator has no 2FA · "+account.Members[0].Email+" · ") ||
		admin.Follow(page, ".attention a:last-child").Find(".finding").Length() == 0 {
		t.Errorf("the list leads with %q", page.Text(".attention"))
	}
	found := admin.Follow(page, ".attention a")
	if !slices.Contains(found.MemberIDs(), account.Members[0].ID) || found.Find(".attention").Length() != 0 {
		t.Errorf("the finding leads to %s", found.Text("main"))
	}
	tokens := admin.Get(site.Account + "/tokens")
	if tokens.Attr(".attention", "data-finding") != "token-creator-gone" {
		t.Errorf("the tokens lead with %q", tokens.Text(".attention"))
	}
	marked := tokens.Attrs("tr:has(.creator .badge)", "data-token-id")
	if !slices.Equal(marked, []string{account.Token("deploy workers").ID}) {
		t.Errorf("the tokens whose creator is marked as gone: %v", marked)
	}
}

func TestAListWithNothingToActOnNamesNoFinding(t *testing.T) {
	owner := func(email string) cftest.Member { return cftest.NewMember(email, cftest.Allow(cftest.SuperAdmin)) }
	owners := []cftest.Member{owner("a@example.com"), owner("b@example.com")}
	_, admin := start(t, &cftest.Account{ID: "acc", Members: owners})
	if page := admin.Get("/members"); page.Find(".attention").Length() != 0 {
		t.Errorf("a healthy account leads with %q", page.Text(".attention"))
	}
}

func TestOurOwnOrdersAreNeverSentToCloudflare(t *testing.T) {
	site, admin := start(t, cftest.Generate(30))
	page := admin.Follow(admin.Get(site.Account+"/members"), "th a:contains('2FA')").Expect(http.StatusOK, "snapshot")
	if first := page.Text("tbody tr:first-child [data-label='2FA']"); first != "Off" {
		t.Errorf("the first row's 2FA is %q", first)
	}
	admin.Follow(page, "th a:contains('Last seen')").Expect(http.StatusOK, "snapshot")
	for _, call := range site.API.Requests("/members") {
		if order := call.Query.Get("order"); order == "two_factor" || order == "last_seen" {
			t.Errorf("Cloudflare was asked for the order %s", order)
		}
	}
}

func TestTwoAccountsOfOneNameAreToldApart(t *testing.T) {
	t.Parallel()
	first, second := cftest.Generate(10), cftest.GenerateNamed("Second Inc", 10)
	second.Name = first.Name
	site := servertest.Prepare(t, first, second, cftest.GenerateNamed("Third Inc", 5))
	site.RecordSnapshot(time.Now().AddDate(0, -1, 0))
	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[9].ID) })
	site.API.SetFault(cftest.Refuse().On(first.ID + "/iam/user_groups"))
	admin := site.Start().Admin()
	admin.Refresh()
	name := first.Name + " (" + first.ID[:8] + ")"
	admin.Get("/accounts/all/members.json").Expect(http.StatusOK, name+": ", `"name":"`+first.Name+`"`)
	review := admin.StartReview("Q4", first.ID)
	for _, place := range [][2]string{
		{site.Account + "/members", "title"}, {site.Account + "/members", ".brand summary"},
		{"/accounts", "#account-links"}, {"/accounts", "tbody th"}, {"/accounts/all/members", ".account"},
		{"/accounts/all/tokens", ".account"}, {"/accounts/all/changes", "tbody"},
		{review, ".heading"}, {review + "/report", ".running"}, {"/reviews", "tbody th"},
	} {
		text := admin.Get(place[0]).Text(place[1])
		if !strings.Contains(text, name) || strings.Contains(text, "Inc (") {
			t.Errorf("%s in %s says %q", place[1], place[0], text)
		}
	}
}
