package handlers_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// startWithMinimumToken starts with a token that has only Account Settings Read.
func startWithMinimumToken(t *testing.T, accounts ...*cftest.Account) (*servertest.Site, *servertest.Visitor) {
	t.Parallel()
	site := servertest.Prepare(t, accounts...)
	site.API.SetFault(cftest.Refuse().On("/zones").Or(cftest.Refuse().On("/tokens")))
	admin := site.Start().Admin()
	admin.Get("/accounts/all/members.json").Expect(http.StatusOK) // an export waits for the snapshots
	return site, admin
}

// expectSetupNote checks that a page warns of nothing, and names exactly these permissions, once each, in one note.
func expectSetupNote(t *testing.T, page servertest.Reply, permissions ...string) {
	t.Helper()
	if alarms := page.Text("main .notice.warn, main .notice.bad"); alarms != "" {
		t.Errorf("%s warns: %s", page.URL, alarms)
	}
	notes := min(len(permissions), 1)
	links := page.Find(`.setup a[href="` + caveat.TokenFormURL() + `"]`).Length()
	if page.Find(".setup").Length() != notes || links != notes {
		t.Errorf("%s: want %d set-up notes with the link, in: %.600s", page.URL, notes, page.Text("main"))
	}
	for _, permission := range []string{cf.ZonePermission, cf.TokensPermission} {
		want := 0
		if slices.Contains(permissions, permission) {
			want = 1
		}
		if got := strings.Count(page.Text("main"), permission); got != want {
			t.Errorf("%s names %s %d times, want %d", page.URL, permission, got, want)
		}
	}
}

func TestTheMinimumTokenGetsOneCalmNoteOnEachPage(t *testing.T) {
	const zones, tokens, ok = cf.ZonePermission, cf.TokensPermission, http.StatusOK
	team := cftest.Team()
	site, admin := startWithMinimumToken(t, team)
	for _, c := range []struct {
		path        string
		status      int
		permissions []string
	}{
		{"/members", ok, []string{zones}},
		{"/members?permission=dns_records:edit", ok, []string{zones, tokens}},
		{"/members?zone=example.com", http.StatusConflict, []string{zones}},
		{"/members/" + team.Members[3].ID, ok, []string{zones, tokens}},
		{"/person?email=di@example.com", ok, []string{zones, tokens}},
		{"/tokens", http.StatusConflict, []string{tokens}},
		{"/tokens/" + team.Tokens[0].ID, http.StatusConflict, []string{tokens}},
		{"/zones", ok, []string{zones, tokens}},
		{"/review", ok, []string{zones, tokens}},
		{"/changes", ok, []string{zones}},
	} {
		page := admin.Get(site.Account + c.path).Expect(c.status)
		expectSetupNote(t, page, c.permissions...)
		page.Attr(".setup form[action$='/refresh']", "action")
	}
	expectSetupNote(t, admin.Get(site.Account+"/compare").Expect(ok))
	expectSetupNote(t, admin.Get("/accounts").Expect(ok), zones, tokens)
	expectSetupNote(t, admin.Get("/accounts/all/review").Expect(ok), zones, tokens)

	review := admin.Get(site.Account+"/review").Expect(ok, "Tokens that never expire")
	if n := strings.Count(review.Text(".findings"), "API tokens have not been read"); n != 1 {
		t.Errorf("the findings give the cause %d times", n)
	}

	saved := admin.Get(admin.StartReview("Q4", team.ID))
	for _, page := range []servertest.Reply{saved, admin.Follow(saved, "#item-0 th a")} {
		page.Expect(ok, "Not set up when this review started").Lacks("Warning:")
	}

	leaver := url.Values{"mode": {"leavers"}, "text": {"nobody@example.com"}}
	expectSetupNote(t, admin.Post(site.Account+"/compare", leaver).Expect(ok, "No all-clear"), zones, tokens)
}

func TestZoneReadIsNotAskedForWhereNoGrantNamesAZone(t *testing.T) {
	account := twoAdmins("Small", "cy@example.com")
	site, admin := startWithMinimumToken(t, account)
	expectSetupNote(t, admin.Get(site.Account+"/members").Expect(http.StatusOK, "Live from Cloudflare, "))
	expectSetupNote(t, admin.Get(site.Account+"/members?q=zed").Expect(http.StatusOK, "No member matches", "taken "))
	expectSetupNote(t, admin.Get(site.Account+"/changes").Expect(http.StatusOK, "No change noticed yet"))
	for _, path := range []string{"/review", "/members/" + account.Members[0].ID} {
		expectSetupNote(t, admin.Get(site.Account+path).Expect(http.StatusOK), cf.TokensPermission)
	}

	// It is asked for wherever the question is about zones, and exports warn as ever.
	expectSetupNote(t, admin.Get(site.Account+"/zones").Expect(http.StatusOK, "no all-clear"),
		cf.ZonePermission, cf.TokensPermission)
	expectSetupNote(t, admin.Get(site.Account+"/members?zone=example.com").Expect(http.StatusConflict),
		cf.ZonePermission)
	if got := admin.Ask("/members.json"); !got.Warns(cf.ZonePermission) {
		t.Errorf("the export warns %q", got.Warnings)
	}
	admin.Get(site.Account+"/tokens.json").Expect(http.StatusConflict, cf.TokensPermission)
}

func TestAnEmptyListOfZonesIsAMissingPermissionToo(t *testing.T) {
	account := cftest.Team()
	account.Zones = nil
	site, admin := start(t, account)
	expectSetupNote(t, admin.Get(site.Account+"/members?q=di").Expect(http.StatusOK), cf.ZonePermission)
}

func TestRefreshOnTheTokensPageEndsTheSetup(t *testing.T) {
	site, admin := startWithMinimumToken(t, cftest.Team())
	page := admin.Get(site.Account + "/tokens").Expect(http.StatusConflict)
	if heading := page.Text("h1"); heading != "API tokens" {
		t.Errorf("the page is called %q", heading)
	}
	site.API.SetFault(nil)
	admin.Submit(page.Form(".setup form"))
	servertest.Eventually(t, "the tokens are shown", func() bool {
		page = admin.Get(site.Account + "/tokens")
		return page.Status == http.StatusOK
	})
	page.Expect(http.StatusOK, "certbot").Lacks("Without the")
}

func TestOneAccountThatIsNotSetUpIsNamedOnce(t *testing.T) {
	t.Parallel()
	team, other := cftest.Team(), twoAdmins("Other", "cy@example.com")
	site := servertest.Prepare(t, team, other)
	site.API.SetFault(cftest.Refuse().On(other.ID + "/tokens"))
	admin := site.Start().Admin()
	if got := admin.Get("/accounts/all/tokens.json").Answer(); !got.Stale || !got.Warns("Other: ", "Left out") {
		t.Errorf("the export has stale = %v, and warns %q", got.Stale, got.Warnings)
	}
	page := admin.Get("/accounts/all/tokens?q=nothing").Expect(http.StatusOK, "Other: Without", "no all-clear")
	expectSetupNote(t, page, cf.TokensPermission)
}
