package search

import (
	"slices"
	"strings"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
)

const (
	// Of more zones than this, a page offers none: they would make up most of its size.
	maxZoneOptions = 200
	maxZoneOffers  = 8
)

func chooseZone(s *inquiry, values []string) (set, error) {
	value, key := values[0], domainKey(values[0])
	for _, zone := range s.table.access.zones {
		if zone.key == key || strings.EqualFold(zone.ID, value) {
			s.reach.zones = append(s.reach.zones, zone)
		}
	}
	switch {
	case s.reach.zones != nil:
		if zone := s.reach.zones[0]; zone.key == key && tidyZone(zone.Name) == zone.Name {
			s.respell(ParamZone, value, zone.Name)
		}
	case isID(value):
		s.reach.zones, s.zoneAssumed = []*indexedZone{{Zone: members.Zone{ID: value}}}, true
		s.notFound("No zone with the id " + value + " was found. If it is in the account, those listed here reach it.")
	case !s.index.Account.Has(members.ZonesPart):
		cause := caveat.OfParts(s.index.Snapshot, members.ZonesPart).String()
		return nil, &Unanswerable{ParamZone, cause + " A zone's id works without them."}
	default:
		s.missZone()
		s.notFound("The zone “" + value + "” was not found. Check its spelling; " +
			"the token may also see only some zones. This does not show who can reach it.")
	}
	return nil, nil
}

// missZone makes the inquiry match nobody, because the zone asked about is not in its account.
func (s *inquiry) missZone() { s.zoneMissing, s.reach.impossible, s.reach.zones = true, true, nil }

// zonesLike returns the names of the zones that someone may have meant by a name that no zone has:
// those that it is a host under, the nearest first, or else those whose names hold it.
func zonesLike(inquiries []*inquiry, name string) []string {
	key := domainKey(name)
	var above, holding []string
	for _, s := range inquiries {
		for _, zone := range s.table.access.zones {
			if zone.Name != "" && strings.HasSuffix(key, "."+zone.key) {
				above = append(above, zone.Name)
			} else if strings.Contains(zone.key, key) && len(holding) < maxZoneOffers {
				holding = append(holding, zone.Name)
			}
		}
	}
	if above == nil {
		return slices.Compact(holding)
	}
	slices.SortFunc(above, func(a, b string) int { return len(b) - len(a) })
	return slices.Compact(above)
}

// countZones starts from those who reach every zone and corrects that by each
// zone's own grants, so that many zones cost little more than ten.
func countZones(s *inquiry, within set, counts *tally) {
	access := &s.table.access
	if s.reach.impossible && !s.zoneMissing {
		return
	}
	accepted := make([]bool, len(access.roles))
	everywhere := s.table.nobody()
	for i, role := range access.roles {
		if accepted[i] = s.reach.accepts(role); accepted[i] {
			everywhere.include(role.everywhere[shown])
		}
	}
	base := everywhere.countIn(within)
	others := within.clone().exclude(everywhere)

	for rest := access.zones; len(rest) > 0; {
		zone, namesakes := rest[0], 1
		for namesakes < len(rest) && rest[namesakes].value() == zone.value() {
			namesakes++
		}
		count := base
		if namesakes > 1 || len(zone.denied) > 0 {
			exact := s.reach
			exact.zones, exact.impossible, exact.holders = rest[:namesakes], false, nil
			count = exact.matches(shown).countIn(within)
		} else {
			last := -1
			for _, h := range zone.allowed {
				if h.position != last && accepted[h.role.position] && others.has(h.position) {
					count, last = count+1, h.position
				}
			}
		}
		counts.add(zone.value(), count)
		rest = rest[namesakes:]
	}
}
