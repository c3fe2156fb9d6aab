package handlers_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestALongListOfPlacesIsOnAPageOnce(t *testing.T) {
	account := smallAccount("a", cftest.NewMember("ann@example.com"), cftest.NewMember("bob@example.com"))
	var zoneIDs []string
	for i := range 40 {
		zone := cftest.NewZone(fmt.Sprintf("shop%02d.example", i))
		account.Zones, zoneIDs = append(account.Zones, zone), append(zoneIDs, zone.ID)
	}
	policies := []cftest.Policy{{Roles: []string{"Domain DNS", "Cache Domain Purge"}, ZoneIDs: zoneIDs}}
	ann, bob := account.Members[0], account.Members[1]
	account.Groups = []cftest.Group{
		{ID: cftest.ID("ops"), Name: "Ops", Policies: policies, MemberIDs: []string{ann.ID, bob.ID}},
	}
	account.Members = append(account.Members, cftest.NewMember("cat@example.com", policies...))
	token := cftest.NewToken("deploy", ann.Email,
		cftest.TokenPolicy{Permissions: []string{cftest.DNSRead, cftest.DNSWrite}, ZoneIDs: zoneIDs})
	account.Tokens = []cftest.APIToken{token}
	site, admin := start(t, account)

	for _, path := range []string{"/review", "/members/" + ann.ID, "/tokens/" + token.ID} {
		page := admin.Get(site.Account+path).Expect(http.StatusOK, "shop02.example and 37 more (List 1)")
		if n := strings.Count(page.Text("main"), "shop39.example"); n != 1 {
			t.Errorf("%s names the last zone %d times", path, n)
		}
		if got := page.Text(page.Attr("a[href^='#places']", "href")); got != "List 1: 40 places" {
			t.Errorf("%s links to %q", path, got)
		}
	}
	matched := admin.Get(site.Account + "/members?q=bob&zone=shop39.example&role=Domain+DNS").Text(".matched")
	if matched != "Domain DNS on shop39.example · via Ops" {
		t.Errorf("bob matches for %q", matched)
	}
	for _, row := range append(admin.Ask("/members.json").Members, admin.Ask("/tokens.json?q=deploy").Tokens...) {
		if len(row.Grants) != 80 {
			t.Errorf("%s is exported with %d grants", row.ID, len(row.Grants))
		}
	}
}
