package handlers_test

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

func TestAChangeIsFoundByItsZonesNameOnceThatIsKnown(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		const zone = "xn--mnchen-3ya.example"
		site := servertest.Prepare(t, cftest.Team())
		site.Config.Database = location
		site.RecordSnapshot(time.Now().Add(-2 * time.Hour))
		site.API.SetFault(cftest.Refuse().On("/zones"))
		site.API.Edit(func(a *cftest.Account) {
			a.Zones = append(a.Zones, cftest.NewZone(zone))
			a.Members[0].Policies = append(a.Members[0].Policies, cftest.Allow(cftest.DNS, zone))
		})
		site.RecordSnapshot(time.Now().Add(-time.Hour))
		site.API.SetFault(nil)
		site.RecordSnapshot(time.Now())
		admin := site.Start().Admin()

		admin.Get(site.Account+"/changes").Expect(http.StatusOK, "DNS on "+zone).Lacks(cftest.ID(zone))
		memberID, zoneID := cftest.ID("ann@example.com"), cftest.ID(zone)
		for search, want := range map[string]bool{
			zone: true, "munchen": true, "münchen.example": true,
			memberID: true, memberID[4:12]: true, zoneID[4:12]: true,
			memberID[4:11]: false, zoneID[4:11]: false,
		} {
			got := admin.Ask("/changes.json?q=" + search).Events()
			if slices.Contains(got, "grant_added ann@example.com") != want {
				t.Errorf("a search for %s finds %q", search, got)
			}
		}
	})
}

func TestASearchOfChangesFindsTheTokensOfAPersonsOtherAddresses(t *testing.T) {
	t.Parallel()
	const before, after = "mia.wong@example.com", "zoë@münchen.example"
	_, admin := startTeamAndLab(t,
		func(team, _ *cftest.Account) { addMember(team, before, "", "") },
		func(team *cftest.Account) { addToken(team, "earlier", before) },
		func(team *cftest.Account) {
			memberWith(team, before).Email = after
			addToken(team, "later", after)
		})
	for search, want := range map[string]int{
		before: 2, after: 2, "zoe@": 2, "zoë@xn--mnchen-3ya.example": 2, after + " earlier": 1, "wong@example.com": 0,
	} {
		got := admin.Get("/accounts/all/changes.json?kind=token_created&q=" + url.QueryEscape(search)).Answer().Events()
		if len(got) != want {
			t.Errorf("a search for %s finds %q", search, got)
		}
	}
}
