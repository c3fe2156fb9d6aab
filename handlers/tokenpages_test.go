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

func expectTokens(t *testing.T, page servertest.Reply, account *cftest.Account, names ...string) {
	t.Helper()
	var want []string
	for _, name := range names {
		want = append(want, account.Token(name).ID)
	}
	if got := page.Expect(http.StatusOK).TokenIDs(); !slices.Equal(got, want) {
		t.Errorf("%s lists %q, want %q", page.URL, page.Text("[data-token-id] th"), names)
	}
}

func TestTheTokensPageHasTheListsHabits(t *testing.T) {
	account := cftest.Generate(10)
	site, admin := start(t, account)
	page := admin.Get(site.Account+"/tokens").Expect(http.StatusOK, "11 API tokens", "Active 9",
		"IP filter: only 192.0.2.0/24", "DNS Write on example.com",
		"Denied DNS Write on payments.example", "R2 bucket invoices", "No expiry", "Soon")
	if spent := page.Text(".spent th, .spent summary"); strings.Count(spent, "Reaches nothing") != 2 {
		t.Errorf("the tokens that are not active: %q", spent)
	}
	if n := strings.Count(page.Text("main"), "personal API tokens"); n != 1 {
		t.Errorf("what cannot be seen is said %d times", n)
	}
	expectTokens(t, admin.Follow(page, ".tabs a:contains('Disabled')"), account, "staging trial")
	holders := admin.Follow(page, ".access a:contains('DNS Write')")
	expectTokens(t, holders, account, "certbot", "dns migration", "terraform")
	expectTokens(t, admin.Follow(holders, ".tabs a:contains('Expired')"), account, "dns migration")

	found := admin.Get(site.Account + "/tokens?form=&q=&zone=example.net&permission=dns_records:edit&as_of=")
	expectTokens(t, found, account, "terraform")
	if title := found.Text("title"); title != "Can edit DNS records · On example.net · API tokens · Example Ltd" {
		t.Errorf("title = %q", title)
	}
	admin.Follow(found, `a[href*=".json"]`).Expect(http.StatusOK, `"total_count":1,`, "terraform")
	token := admin.Follow(found, "tbody th a").Expect(http.StatusOK, "all zones", "Denied", "Tokens that never expire")
	if back := token.Attr("main a", "href"); back != found.URL.RequestURI() {
		t.Errorf("a token's page leads back to %q", back)
	}
	admin.Follow(token, `.facts a[href*="/members/"]`).Expect(http.StatusOK, account.Members[0].Email, "Membership id")
	admin.Get(site.Account+"/tokens/"+account.Token("dns migration").ID).Expect(http.StatusOK, "reaches nothing")
	admin.Get(site.Account+"/tokens/nothing").Expect(http.StatusNotFound, "No such API token")
	admin.Get(site.Account+"/tokens?status=pending").Expect(http.StatusBadRequest, "active, disabled")
}

func TestARemovedTokenKeepsItsPageAndItsPlaceInThePast(t *testing.T) {
	account, day := cftest.Generate(10), time.Now().AddDate(0, 0, -3)
	id := account.Token("certbot").ID
	site, admin := startWithPast(t, account, day, func(a *cftest.Account) { a.RemoveToken("certbot") })
	then := admin.Get(site.Account+"/tokens?q=certbot&as_of="+day.UTC().Format(time.DateOnly)).
		Expect(http.StatusOK, "Not kept").Lacks("No use recorded")
	if !slices.Equal(then.TokenIDs(), []string{id}) {
		t.Errorf("rows = %v", then.TokenIDs())
	}
	admin.Follow(then, "tbody th a").Expect(http.StatusOK, "no longer exists", "Former access", "Noticed at")
}

func TestAListOfMembersCountsTheTokensThatCanDoTheSame(t *testing.T) {
	account := cftest.Generate(10)
	site, admin := start(t, account)
	list := site.Account + "/members?"
	page := admin.Get(list+"zone=example.com&permission=dns_records:edit&two_factor=on").
		Expect(http.StatusOK, "2 API tokens can also do this")
	expectTokens(t, admin.Follow(page, ".also-tokens a"), account, "certbot", "terraform")
	admin.Get(list+"zone=example.net&permission=dns_records:edit").Expect(http.StatusOK, "1 API token can also do this")
	admin.Get(list+"zone=payments.example&permission=billing:edit").Expect(http.StatusOK, "no API token that can")
	admin.Get(list+"permission=fbm:edit").Expect(http.StatusOK, "API tokens were not checked").Lacks("no API token")
	admin.Get(list+"zone=typo.example").Lacks("no API token", "can also do this")
	admin.Get(list+"role=DNS").Lacks("no API token", "can also do this")
}

func TestTokensShowBesideWhoeverMadeThem(t *testing.T) {
	account := cftest.Generate(10)
	site, admin := start(t, account)
	page := admin.Get(site.Account + "/members/" + account.Members[3].ID)
	expectTokens(t, page, account, "certbot")
	admin.Follow(page, "[data-token-id] th a").Expect(http.StatusOK, "Token id")
	admin.Get(site.Account+"/members/"+account.Members[6].ID).Expect(http.StatusOK, "None of the account's active")
	review := admin.Get(site.Account + "/review")
	expectTokens(t, admin.Follow(review, "[data-finding=token-creator-gone] a"), account, "deploy workers")

	var staff []string
	for _, m := range account.Members {
		staff = append(staff, m.Email)
	}
	for _, tc := range []struct{ mode, list, headline, token string }{
		{"leavers", "former.colleague@example.com", "1 API token made by leavers still works", "deploy workers"},
		{"leavers", staff[3], "1 leaver still has a membership; 1 API token still works", "certbot"},
		{"staff", strings.Join(staff, "\n"), "1 API token made by people who are not current", "deploy workers"},
	} {
		compared := compare(admin, "mode", tc.mode, "text", tc.list)
		expectTokens(t, compared, account, tc.token)
		if !strings.HasPrefix(compared.Text("h1"), tc.headline) {
			t.Errorf("the headline is %q, want %q", compared.Text("h1"), tc.headline)
		}
	}
}

func TestUnreadableTokensAreNeverTakenForNone(t *testing.T) {
	t.Parallel()
	account := cftest.Generate(10)
	site := servertest.Prepare(t, account)
	site.API.SetFault(cftest.Refuse().On("/tokens"))
	admin := site.Start().Admin().AwaitSnapshot()
	const grant = "Account API Tokens Read"
	for _, path := range []string{"/tokens", "/tokens/" + account.Tokens[0].ID} {
		page := admin.Get(site.Account+path).Expect(http.StatusConflict, grant, "Refresh")
		if section := page.Text("header nav [aria-current]"); section != "Tokens" {
			t.Errorf("%s is in the section %q", path, section)
		}
	}
	for _, path := range []string{
		"/members?zone=example.com", "/members/" + account.Members[3].ID, "/review", "/zones",
	} {
		admin.Get(site.Account+path).Expect(http.StatusOK, grant).
			Lacks("Warning:", "no API token", "None of the account's", "0 tokens", "0 active tokens")
	}
	compare(admin, "mode", "leavers", "text", "gone@example.com").
		Expect(http.StatusOK, "but API tokens were not checked", grant).Lacks("None of those")
}
