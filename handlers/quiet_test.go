package handlers_test

import (
	"net/http"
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
	if !strings.HasSuffix(page.Text(old), "happened after "+monthAgo.Format(time.DateOnly)) {
		t.Errorf("a change within a month says %q", page.Text(old))
	}
}
