package handlers_test

import (
	"net/http"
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
