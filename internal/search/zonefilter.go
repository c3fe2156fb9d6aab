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

// countZones counts those who reach each zone. Zones that share a name are counted as one.
func countZones(s *inquiry, within set, counts *tally) {
	if s.reach.impossible && !s.zoneMissing {
		return
	}
	counter := newZoneCounter(s.reach, within)
	for rest := s.table.access.zones; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].value() == rest[0].value() {
			n++
		}
		counts.add(rest[0].value(), counter.count(rest[:n]))
		rest = rest[n:]
	}
}

// zoneCounter starts from those who reach every zone and adds each zone's own holders,
// so that a zone costs as much as its grants and not as much as all roles.
type zoneCounter struct {
	reach  reach
	within set
	// accepted and denied are by role: whether the filter accepts it, and whether anyone is denied it everywhere.
	accepted, denied    []bool
	everywhere, scratch set
}

func newZoneCounter(r reach, within set) *zoneCounter {
	r.impossible, r.holders = false, nil
	roles := r.table.access.roles
	c := &zoneCounter{
		reach: r, within: within, accepted: make([]bool, len(roles)), denied: make([]bool, len(roles)),
		everywhere: r.table.nobody(), scratch: r.table.nobody(),
	}
	for i, role := range roles {
		c.accepted[i], c.denied[i] = r.accepts(role), role.deniedEverywhere.count() > 0
		if c.accepted[i] {
			c.everywhere.include(role.holdersOnZone(&indexedZone{}, shown))
		}
	}
	return c
}

func (c *zoneCounter) count(zones []*indexedZone) int {
	isAccepted := func(role *indexedRole) bool { return c.accepted[role.position] }
	isDenied := func(role *indexedRole) bool { return c.denied[role.position] }
	copy(c.scratch, c.everywhere)
	for _, zone := range zones {
		for _, g := range zone.grants {
			if slices.ContainsFunc(g.denied, isAccepted) || slices.ContainsFunc(g.allowed, isDenied) {
				// A deny cancels only its own role, so this takes a count role by role.
				c.reach.zones = zones
				return c.reach.matches(shown).countIn(c.within)
			}
			if slices.ContainsFunc(g.allowed, isAccepted) {
				g.holders.addTo(c.scratch)
			}
		}
	}
	return c.scratch.countIn(c.within)
}
