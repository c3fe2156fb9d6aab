package search

import (
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

const (
	// Of more zones than this, a page offers none: they would make up most of its size.
	maxZoneOptions = 200
	maxZoneOffers  = 8
	// EveryZone is the zone filter's value for access that is given on all zones, or on the whole account.
	EveryZone = "*"
)

func filterByZone(e *evaluation, values []string) (*bitset.BitSet, error) {
	value, key := values[0], members.DomainKey(values[0])
	for _, zone := range e.table.access.zones {
		if zone.key == key || strings.EqualFold(zone.ID, value) {
			e.access.zones = append(e.access.zones, zone)
		}
	}
	switch {
	case value == EveryZone:
		e.access.zones = []*indexedZone{{}}
	case e.access.zones != nil:
		if zone := e.access.zones[0]; zone.key == key && normalizeZone(zone.Name) == zone.Name {
			e.useSpelling(ParamZone, value, zone.Name)
		}
	case isID(value):
		e.access.zones, e.zoneAssumed = []*indexedZone{{Zone: members.Zone{ID: value}}}, true
		e.notFound("No zone with the id " + value + " was found. If it is in the account, those listed here reach it.")
	case !e.index.Account.Has(members.ZonesPart):
		err := e.index.Lacking(members.ZonesPart, ParamZone)
		err.Reason += " A zone's id works without them."
		return nil, err
	default:
		e.markZoneMissing()
		e.notFound("The zone “" + value + "” was not found. Check its spelling; " +
			"the token may also see only some zones. This does not show who can reach it.")
	}
	return nil, nil
}

// markZoneMissing makes the evaluation match nobody, because the zone asked about is not in its account.
func (e *evaluation) markZoneMissing() { e.access.zones = []*indexedZone{} }

// similarZones returns the names of the zones that someone may have meant by a name that no zone has:
// those that it is a host under, the nearest first, or else those whose names hold it.
func similarZones(evaluations []*evaluation, name string) []string {
	key := members.DomainKey(name)
	var above, holding []string
	for _, e := range evaluations {
		for _, zone := range e.table.access.zones {
			if zone.Name != "" && strings.HasSuffix(key, "."+zone.key) {
				above = append(above, zone.Name)
			} else if zone.nameHolds(name) && len(holding) < maxZoneOffers {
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
func countZones(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
	counter := newZoneCounter(e.access)
	for rest := e.table.access.zones; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].value() == rest[0].value() {
			n++
		}
		reaching := counter.reaching(rest[:n])
		counts.add(rest[0].value(), int(reaching.IntersectionCardinality(within)), rowList{dense: reaching})
		rest = rest[n:]
	}
}

// zoneCounter starts from those who reach every zone and adds each zone's own holders,
// so that a zone costs as much as its grants and not as much as all roles.
type zoneCounter struct {
	access accessFilter
	// accepted and denied are by role: whether the filter accepts it, and whether anyone is denied it everywhere.
	accepted, denied    []bool
	everywhere, scratch *bitset.BitSet
}

func newZoneCounter(f accessFilter) *zoneCounter {
	f.zones = []*indexedZone{{}}
	c := &zoneCounter{access: f, everywhere: f.matches(possibly), scratch: f.table.emptySet()}
	c.accepted, c.denied = make([]bool, len(f.table.access.roles)), make([]bool, len(f.table.access.roles))
	for _, role := range f.table.access.held {
		c.accepted[role.position], c.denied[role.position] = f.accepts(role), role.deniedEverywhere.Any()
	}
	return c
}

// reaching returns those who reach any of some zones. The next call overwrites it.
func (c *zoneCounter) reaching(zones []*indexedZone) *bitset.BitSet {
	isAccepted := func(role *indexedRole) bool { return c.accepted[role.position] }
	isDenied := func(role *indexedRole) bool { return c.denied[role.position] }
	c.everywhere.Copy(c.scratch)
	for _, zone := range zones {
		for _, g := range zone.grants {
			if slices.ContainsFunc(g.denied, isAccepted) || slices.ContainsFunc(g.allowed, isDenied) {
				// A deny cancels only its own role, so this takes a count role by role.
				c.access.zones = zones
				return c.access.matches(possibly)
			}
			if slices.ContainsFunc(g.allowed, isAccepted) {
				g.holders.addTo(c.scratch)
			}
		}
	}
	return c.scratch
}

// nameHolds reports whether a word is part of the zone's name, in its Unicode form or its xn-- form.
func (z *indexedZone) nameHolds(word string) bool {
	return strings.Contains(members.SearchText(z.key), members.Fold(word))
}
