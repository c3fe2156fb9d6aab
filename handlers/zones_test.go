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

func TestEachCountOfAZoneLeadsToThatManyRows(t *testing.T) {
	account := cftest.Generate(7)
	for i := range 6 {
		address := fmt.Sprintf("agent%d@agency.example", i)
		account.Members = append(account.Members,
			cftest.NewMember(address, cftest.Allow(cftest.DomainDNS, "cdn.example")))
	}
	site, admin := start(t, account)
	page := admin.Get(site.Account+"/zones").Expect(http.StatusOK, "10 zones", "DNS records", "coarse and deprecated")
	counts := page.Find(".zones td a").Each(func(_ int, link *goquery.Selection) {
		list := admin.Get(link.AttrOr("href", "")).Expect(http.StatusOK)
		rows := len(list.MemberIDs()) + len(list.TokenIDs())
		if !strings.HasPrefix(link.Text(), fmt.Sprint(rows, " ")) {
			t.Errorf("%q leads to %d rows at %s", link.Text(), rows, list.URL)
		}
	})
	if counts.Length() != 10*7*2 {
		t.Errorf("%d counts", counts.Length())
	}
	darkest := page.Attrs("tr:has(.shade-5 .odd)", "data-zone-id")
	if !slices.Equal(darkest, []string{cftest.ID("cdn.example")}) || page.Find("[style]").Length() != 0 {
		t.Errorf("the zones that stand out are %v", darkest)
	}
	admin.Get(site.Account+"/zones?form=&q=shop&page=4").Expect(http.StatusOK, "1 of 10 zones", "shop.example")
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
		if t.Logf("%q: %d bytes", query, len(page.Body)); len(page.Body) >= 60_000 || len(page.MemberIDs()) != 20 {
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
