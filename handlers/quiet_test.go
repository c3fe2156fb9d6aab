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

func TestAnEmptyTabIsLeftOutUnlessItIsChosen(t *testing.T) {
	site, admin := start(t, smallAccount("Small", cftest.NewMember("ann@example.com")))
	admin.AwaitSnapshot()
	for query, want := range map[string]int{"": 2, "?status=rejected": 3} {
		page := admin.Get(site.Account + "/members" + query).Expect(http.StatusOK)
		if page.Find(".tabs a").Length() != want {
			t.Errorf("%q has the tabs %q", query, page.Text(".tabs"))
		}
	}
}

func TestAChangeShowsASecondTimeOnlyIfItMayBeMuchOlder(t *testing.T) {
	t.Parallel()
	site, monthAgo := servertest.Prepare(t, cftest.Generate(12)), time.Now().UTC().AddDate(0, -1, 0)
	removeLast := func(a *cftest.Account) { a.Remove(a.Members[len(a.Members)-1].ID) }
	site.RecordSnapshot(monthAgo)
	site.API.Edit(removeLast)
	site.RecordSnapshot(time.Now().Add(-time.Hour))
	site.API.Edit(removeLast)
	admin := site.Start().Admin()
	admin.Refresh()

	page := admin.Get(site.Account + "/changes?kind=removed").Expect(http.StatusOK)
	const recent, old = "tbody tr:first-child td:first-child", "tbody tr:last-child td:first-child"
	if strings.Contains(page.Text(recent), "after") || !strings.Contains(page.Attr(recent+" time", "title"), "after") {
		t.Errorf("a change within an hour says %q, and %q", page.Text(recent), page.Attr(recent+" time", "title"))
	}
	if !strings.HasSuffix(page.Text(old), "(happened after "+monthAgo.Format(time.DateOnly)+")") {
		t.Errorf("a change within a month says %q", page.Text(old))
	}
}

func TestTheAccountsPageGivesASharedWarningOnce(t *testing.T) {
	site, admin := startAll(t, cftest.Generate(12), cftest.GenerateNamed("Second Inc", 12))
	admin.Get("/accounts/all/members.json") // an export waits for the snapshots
	site.API.SetFault(cftest.Refuse().On("/user_groups"))
	admin.Send(http.MethodPost, "/accounts/all/refresh", nil)
	servertest.Eventually(t, "both rows are marked", func() bool {
		return admin.Get("/accounts").Find("tbody .badge.warn").Length() == 2
	})
	text := admin.Get("/accounts").Text("main")
	const warning = "User groups could not be read"
	if strings.Count(text, warning) != 1 || !strings.Contains(text, "Example Ltd, Second Inc: "+warning) {
		t.Errorf("the page says %q", text)
	}
}

func TestBackToTheListLeadsToTheZonesThatOneCameFrom(t *testing.T) {
	site, admin := start(t, cftest.Generate(14))
	admin.AwaitSnapshot()
	for _, zones := range []string{site.Account + "/zones", site.Account + "/zones?q=shop"} {
		for _, kind := range []string{"members", "tokens"} {
			page := admin.Follow(admin.Get(zones), `.zone-list a[href*="/`+kind+`/"]`).Expect(http.StatusOK)
			if back := page.Attr("a:contains('Back to the list')", "href"); back != zones {
				t.Errorf("from %s by way of %s, the way back is %s", zones, kind, back)
			}
		}
	}
}

func TestASearchOffersTheRolesAndGroupsThatMatch(t *testing.T) {
	ann := cftest.NewMember("ann@example.com", cftest.Allow(cftest.SuperAdmin))
	bob := cftest.NewMember("bob@example.com", cftest.Allow(cftest.Billing))
	account := smallAccount("Small", ann, bob)
	account.Groups = []cftest.Group{{ID: "admins", Name: "Admins of billing", MemberIDs: []string{bob.ID}}}
	site, admin := start(t, account)
	admin.AwaitSnapshot()
	for search, want := range map[string][]string{
		"ADMIN": {bob.ID, ann.ID}, "admin+super": {ann.ID}, "ad": nil, "ann": nil,
	} {
		var found []string
		for _, link := range admin.Get(site.Account+"/members?q="+search).Attrs(".suggestions a", "href") {
			found = append(found, admin.Get(link).MemberIDs()...)
		}
		if !slices.Equal(found, want) {
			t.Errorf("the offers for %q lead to %q, want %q", search, found, want)
		}
	}
}
