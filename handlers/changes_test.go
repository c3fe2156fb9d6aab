package handlers_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

// widenGroup starts a site on which a group of n members has just been given 3 roles on 200 zones.
func widenGroup(t *testing.T, n int) (*servertest.Site, *servertest.Visitor) {
	account := &cftest.Account{ID: "acc", Groups: []cftest.Group{{ID: "g", Name: "Ops"}}}
	policy := cftest.Policy{Roles: []string{cftest.DomainDNS, cftest.DomainAdmin, cftest.Analytics}}
	for i := range 200 {
		zone := cftest.NewZone(fmt.Sprintf("zone%03d.example", i))
		account.Zones, policy.ZoneIDs = append(account.Zones, zone), append(policy.ZoneIDs, zone.ID)
	}
	for i := range n {
		m := cftest.NewMember(fmt.Sprintf("m%03d@example.com", i))
		account.Members = append(account.Members, m)
		account.Groups[0].MemberIDs = append(account.Groups[0].MemberIDs, m.ID)
	}
	return startWithPast(t, account, time.Now().Add(-48*time.Hour), func(a *cftest.Account) {
		a.Groups[0].Policies = []cftest.Policy{policy}
	})
}

func TestOneEditToALargeGroupStaysReadable(t *testing.T) {
	site, admin := widenGroup(t, 300)
	page := admin.Get(site.Account+"/changes?q=zone150.example").Expect(http.StatusOK, "900 changes match")
	const first = "Analytics on zone150.example, zone000.example, zone001.example and 197 more (via Ops)"
	if got := page.Text(".timeline tbody tr:first-child summary"); got != first || len(page.Body) > 100_000 {
		t.Errorf("a page of %d bytes starts with %q", len(page.Body), got)
	}
	admin.Get(page.Attr(".timeline tbody th a", "href")).Expect(http.StatusOK, "zone199.example")
	export := admin.Get(site.Account + "/changes.json?q=m007+" + cftest.ID("zone150.example")).Answer()
	if len(export.Changes) != 3 || strings.Count(export.Changes[0].Detail, ".example") != 200 {
		t.Errorf("export = %+v", export)
	}
}

func TestAnExportThatFailsMidwayIsCutOff(t *testing.T) {
	site, admin := widenGroup(t, 100)
	storetest.Exec(t, site.Config.Database, "UPDATE changes SET particulars = 'damaged' WHERE position = 300")
	for _, file := range []string{"/changes.csv", "/changes.json"} {
		for _, encoding := range []string{"", "identity"} {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet,
				site.URL.String()+site.Account+file, nil)
			servertest.Check(t, err)
			request.Header.Set("Accept-Encoding", encoding)
			response, err := (&http.Client{Jar: admin.Jar}).Do(request)
			servertest.Check(t, err)
			if n, err := io.Copy(io.Discard, response.Body); err == nil || n == 0 {
				t.Errorf("%s in %q: %d bytes, and then %v", file, encoding, n, err)
			}
			response.Body.Close()
		}
	}
	if !site.Log.Has("an export failed midway", "changes.csv") {
		t.Errorf("log: %s", site.Log)
	}
}

func TestTheFormatsOfTheChangesExport(t *testing.T) {
	account := &cftest.Account{
		ID: "acc", Name: "Example", Zones: []cftest.Zone{cftest.NewZone("a.example"), cftest.NewZone("b.example")},
		Members: []cftest.Member{cftest.NewMember("ann@example.com")},
	}
	site, admin := startWithPast(t, account, time.Date(2025, 3, 31, 17, 0, 0, 0, time.UTC), func(a *cftest.Account) {
		a.Members[0].Policies = []cftest.Policy{cftest.Allow(cftest.DomainDNS, "b.example", "a.example")}
	})
	var export struct{ Changes []json.RawMessage }
	servertest.Check(t, json.Unmarshal([]byte(admin.Get(site.Account+"/changes.json").Body), &export))
	rows := readCSV(t, admin.Get(site.Account+"/changes.csv"))
	at, asOf, id, ann := rows[1][0], rows[1][7], rows[1][10], cftest.ID("ann@example.com")
	want := [][]string{
		strings.Fields("at member_id email kind detail account_id account_name as_of stale warnings " +
			"id window_start token_id token_name role access via places grants"),
		{
			at, ann, "ann@example.com", "grant_added", "Domain DNS on a.example, b.example", "acc", "Example", asOf,
			"false", "", id, "2025-03-31T17:00:00Z", "", "", "Domain DNS", "allow", "", "a.example; b.example",
			"gained Domain DNS on a.example, b.example",
		},
	}
	if !slices.EqualFunc(rows, want, slices.Equal) || len(id) != 32 {
		t.Errorf("got  %q\nwant %q", rows, want)
	}
	place := func(name string) string {
		return `{"scope":"zone","resource_id":"` + cftest.ID(name) + `","resource_name":"` + name + `"}`
	}
	wantJSON := `{"at":"` + at + `","member_id":"` + ann + `","email":"ann@example.com","kind":"grant_added",` +
		`"detail":"Domain DNS on a.example, b.example","id":"` + id + `","window_start":"2025-03-31T17:00:00Z",` +
		`"token_id":"","token_name":"","grants":[{"change":"gained","role":"Domain DNS","access":"allow","via":"",` +
		`"places":[` + place("a.example") + "," + place("b.example") + `]}]}`
	if len(export.Changes) != 1 || string(export.Changes[0]) != wantJSON {
		t.Errorf("got  %s\nwant %s", export.Changes, wantJSON)
	}
}

func TestTokensAndSeveralKindsInTheTimeline(t *testing.T) {
	certbot := cftest.NewToken("certbot", "ann@example.com", cftest.TokenAllow(cftest.DNSWrite))
	invited := cftest.NewMember("bob@example.com", cftest.Allow(cftest.SuperAdmin))
	invited.Status = "pending"
	account := &cftest.Account{
		ID: "acc", Members: []cftest.Member{cftest.NewMember("ann@example.com"), invited},
		Tokens: []cftest.APIToken{certbot, cftest.NewToken("old", "")},
	}
	site, admin := startWithPast(t, account, time.Now().Add(-48*time.Hour), func(a *cftest.Account) {
		a.Members[1].Status, a.Token("certbot").Status = "accepted", "disabled"
		a.RemoveToken("old")
		a.Tokens = append(a.Tokens, cftest.NewToken("<new>", "", cftest.TokenAllowAllZones(cftest.DNSRead)))
	})
	changes := site.Account + "/changes"
	page := admin.Get(changes+"?token="+certbot.ID).
		Expect(http.StatusOK, "1 change matches", "status: active → disabled")
	if link := page.Attr(".timeline tbody th a", "href"); link != site.Account+"/tokens/"+certbot.ID {
		t.Errorf("the token leads to %s", link)
	}
	form := url.Values{"kind": {"token_removed", "JOINED", "token_created", "joined"}, "form": {""}}
	page = admin.Get(changes+"?"+form.Encode()).
		Expect(http.StatusOK, "3 changes match", "<new>", "DNS Read on all zones")
	if page.URL.RawQuery != "kind=joined&kind=token_created&kind=token_removed" ||
		page.Find("#filter-kind [aria-current]").Length() != 3 {
		t.Errorf("%s has %d kinds checked", page.URL, page.Find("#filter-kind [aria-current]").Length())
	}
	// A Super Administrator who accepts their invitation is found by the role.
	found := admin.Get(changes + ".json?kind=joined&kind=grant_added&q=super").Answer().Changes
	if len(found) != 1 || found[0].Detail != "pending → accepted" {
		t.Errorf("found %+v", found)
	}
}

func TestATimelineSaysWhenTokensCannotBeRead(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(3))
	site.API.SetFault(cftest.Refuse().On("/tokens"))
	admin := site.Start().Admin().AwaitSnapshot()
	admin.Get(site.Account+"/changes").Expect(http.StatusOK, "API tokens have not been read")
	admin.Get(site.Account+"/changes.json").Expect(http.StatusOK, `"warnings":[]`)
	admin.Get(site.Account+"/changes.json?kind=token_created").Expect(http.StatusOK, "Account API Tokens Read")
}

func TestTheCountsOfMembersAndSuperAdministrators(t *testing.T) {
	account := &cftest.Account{ID: "acc", Members: []cftest.Member{cftest.NewMember("ann@example.com")}}
	site, admin := startWithPast(t, account, time.Date(2025, 3, 31, 17, 0, 0, 0, time.UTC), func(a *cftest.Account) {
		a.Members = append(a.Members, cftest.NewMember("bob@example.com", cftest.Allow(cftest.SuperAdmin)))
	})
	admin.Get(site.Account+"/changes").Expect(http.StatusOK, "Members 2 up from 1",
		"2025-03-31 17:00:00 UTC: 1 member, 0 Super Administrators", "2 members, 1 Super Administrator")
	admin.Get(site.Account+"/changes?until=2025-06-30").Expect(http.StatusOK, "Members 1 unchanged")
	admin.Get(site.Account + "/changes?until=2020-01-01").Lacks("Super Administrators")

	// An alert links to the moment of its snapshot.
	moment := admin.Ask("/changes.json").Changes[0].At
	admin.Get(site.Account+"/changes?since="+moment+"&until="+moment).
		Expect(http.StatusOK, "Super Administrators 1 up from 0")
}
