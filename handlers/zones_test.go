package handlers_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"cfmembers/internal/cf/cftest"
)

func TestZonesShowWhatDiffersFromTheUsual(t *testing.T) {
	account := cftest.Team()
	account.Zones = append(account.Zones, cftest.NewZone("plain.example"), cftest.NewZone("cdn.example"))
	for i := range 3 {
		address := fmt.Sprintf("agent%d@agency.example", i)
		account.Members = append(account.Members,
			cftest.NewMember(address, cftest.Allow(cftest.DomainDNS, "cdn.example")))
	}
	account.Members = append(account.Members,
		cftest.NewMember("fay@example.com", cftest.Allow(cftest.DNS), cftest.Deny(cftest.DNS, "shop.example")),
		cftest.NewMember("gus@example.com", cftest.Allow(cftest.DNS), cftest.Allow(cftest.DomainDNS, "cdn.example")),
		cftest.NewMember("hal@example.com", cftest.Allow("A role that nobody describes", "cdn.example")))
	ivy := cftest.NewMember("ivy@example.com", cftest.Allow("Domain Page Shield", "shield.example"))
	ivy.Status = "pending"
	account.Members, account.Zones = append(account.Members, ivy), append(account.Zones, cftest.NewZone("shield.example"))
	site, admin := start(t, account)
	page := admin.Get(site.Account+"/zones").Expect(http.StatusOK, "5 zones", "coarse and deprecated").Lacks("0 tokens")
	if usual := page.Text("[data-area=dns_records] dd"); usual != "4 people" { // ann, bo, fay and gus
		t.Errorf("%s can edit DNS on every zone", usual)
	}
	row := func(zone string) string { return "[data-zone-id='" + cftest.ID(zone) + "'] td" }
	for zone, want := range map[string][]string{
		"plain.example":  nil,
		"shield.example": {"ivy@example.com Pending has another grant on this zone"},
		"example.com":    {"cy@example.com can edit DNS records", "Token certbot can edit DNS records"},
		"shop.example":   {"di@example.com can edit DNS records", "Denied fay@example.com cannot edit DNS records"},
		"cdn.example": {
			"agent0@agency.example · agent1@agency.example · agent2@agency.example can edit DNS records",
			"possible hal@example.com may be able to edit everything",
			"gus@example.com has another grant on this zone",
		},
	} {
		got := page.Find(row(zone) + " li").Map(func(_ int, line *goquery.Selection) string {
			return strings.Join(strings.Fields(line.Text()), " ")
		})
		if !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", zone, got, want)
		}
	}
	if editors := page.Text(row("cdn.example") + " [data-count]"); editors != "8 people" {
		t.Errorf("%s can edit its DNS", editors)
	}
	for _, link := range page.Find("[data-count]").EachIter() {
		list := admin.Get(link.AttrOr("href", ""))
		if rows := len(list.MemberIDs()) + len(list.TokenIDs()); fmt.Sprint(rows) != link.AttrOr("data-count", "") {
			t.Errorf("“%s” opens %d rows at %s", link.Text(), rows, list.URL)
		}
	}
	admin.Follow(page, row("example.com")+" li:last-child .name").Expect(http.StatusOK, "certbot", "IP filter")
	admin.Get(site.Account+"/zones?form=&q=shop&page=4").Expect(http.StatusOK, "1 of 5 zones", "shop.example")
	admin.Get(site.Account+"/zones?q=nothing").Expect(http.StatusOK, "No zone matches")
}

func TestTheListStaysSmallWithThousandsOfZones(t *testing.T) {
	account := cftest.Generate(40)
	var zones []string
	for i := range 5000 {
		zones = append(zones, fmt.Sprintf("customer-site-%04d.example", i))
		account.Zones = append(account.Zones, cftest.NewZone(zones[i]))
	}
	for i := range account.Members {
		m := &account.Members[i]
		for j, role := range []string{
			cftest.DomainDNS, cftest.DomainAdmin, cftest.DomainReadOnly, cftest.DNS, cftest.Firewall, cftest.Analytics,
		} {
			m.Policies = append(m.Policies, cftest.Allow(role, zones[j*10:j*10+200]...))
		}
	}
	site, admin := start(t, account)
	list := site.Account + "/members"
	for _, query := range []string{"", "?q=example", "?permission=dns_records:edit", "?zone=" + zones[100]} {
		page := admin.Get(list + query).Expect(http.StatusOK)
		t.Logf("%q: %d bytes", query, len(page.Body))
		if len(page.Body) >= 60_000 || len(page.MemberIDs()) != 20 {
			t.Errorf("that is too large, or its %d rows are too few", len(page.MemberIDs()))
		}
	}
	page := admin.Get(list).Expect(http.StatusOK, "and 199 more", "more on the member's page")
	admin.Follow(page, "tbody th a").Expect(http.StatusOK, zones[249])
	page.Expect(http.StatusOK, "There are 5,010, too many to list")
	admin.Get(site.Account+"/zones").Expect(http.StatusOK, "1–20 of 5,010")
	admin.Get(site.Account+"/zones?q=4999").Expect(http.StatusOK, zones[4999])
	admin.Follow(admin.Get(list+"?zone=site-4999"), ".offers a").Expect(http.StatusOK, "On "+zones[4999])
}
