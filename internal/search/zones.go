package search

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
)

// ZoneTable is one page of an account's zones, with how access to each differs from the usual.
type ZoneTable struct {
	Account members.Account
	Source  Source
	Query   Query
	// Usual is the access that a zone has when no grant names it.
	Usual []EditorCount
	Rows  []ZoneRow
	// Total counts the zones that match, and Everyone all that there are.
	Total, Everyone int
	// DayChanges is set for a past day on which access changed.
	DayChanges *DayChanges
}

// ZoneRow is one zone, and who can edit more or less there than usual.
type ZoneRow struct {
	members.Zone
	// Value is what the zone filter finds this very zone by: its name, unless it has none or shares it.
	Value       string
	Differences []ZoneDifference
	// Editors counts all who can edit its DNS records, which is enough to take the zone over.
	Editors EditorCount
}

// ZoneTable answers a query about zones.
func (x *Index) ZoneTable(q Query, source Source) ZoneTable {
	all := x.memberTable.access.zones
	t := ZoneTable{Account: x.Account, Source: source, Query: q, Everyone: len(all)}
	ofMembers, ofTokens := x.usualEditors(Members), x.usualEditors(Tokens)
	for i, area := range ofMembers.areas {
		t.Usual = append(t.Usual, EditorCount{area, int(ofMembers.usual[i].Count()), int(ofTokens.usual[i].Count())})
	}
	var matching []int
	sought := strings.Fields(cmp.Or(q.Values(ParamSearch)...))
	for i, zone := range all {
		if !slices.ContainsFunc(sought, func(word string) bool { return !zone.matchesWord(word) }) {
			matching = append(matching, i)
		}
	}
	if q.Direction == Descending {
		slices.Reverse(matching)
	}
	t.Total = len(matching)
	matching = matching[min((q.Page-1)*q.PerPage, t.Total):min(q.Page*q.PerPage, t.Total)]
	for _, i := range matching {
		row := ZoneRow{Zone: all[i].Zone, Value: all[i].value()}
		row.Differences = append(ofMembers.differences(row.ID), ofTokens.differences(row.ID)...)
		dns := t.Usual[0].Area
		row.Editors = EditorCount{dns, ofMembers.count(row.ID, dns), ofTokens.count(row.ID, dns)}
		if i > 0 && all[i-1].key == all[i].key || i+1 < len(all) && all[i+1].key == all[i].key {
			row.Value = row.ID
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// matchesWord reports whether a word is part of the zone's name, a host under it, or its id.
func (z *indexedZone) matchesWord(word string) bool {
	key := members.DomainKey(cmp.Or(normalizeZone(word), word))
	return z.nameHolds(word) || z.nameHolds(key) ||
		z.key != "" && strings.HasSuffix(key, "."+z.key) || z.ID == key
}

// namesPerDifference is how many members or tokens a [ZoneDifference] names.
const namesPerDifference = 20

// EditorCount counts those who can, or may, edit an area on a zone.
type EditorCount struct {
	Area            members.Area
	Members, Tokens int
}

// ZoneDifference is the members, or the tokens, whose access to one zone differs from the usual in the same way.
type ZoneDifference struct {
	Subject ListKind
	// Denied is set when they cannot edit the areas here, though they usually can. Otherwise it is the reverse.
	Denied bool
	// Possible is set when we do not know all that their roles permit.
	Possible bool
	// Areas is empty for those whose grant on the zone changes none of the areas that we know.
	Areas []members.Area
	// First holds the first few of Count.
	First []findings.Found
	Count int
}

// zoneEditors compares who can edit a zone with who usually can, among the members or among the tokens.
type zoneEditors struct {
	index   *Index
	subject ListKind
	areas   []members.Area
	// usual holds, for each area, who can or may edit it on a zone that no grant names.
	usual []*bitset.BitSet
}

func (x *Index) usualEditors(subject ListKind) zoneEditors {
	z := zoneEditors{index: x, subject: subject}
	for _, area := range members.Areas() {
		if area.OfZones {
			z.areas = append(z.areas, area)
			z.usual = append(z.usual, z.editors(&indexedZone{}, area, possibly))
		}
	}
	return z
}

func (z zoneEditors) editors(zone *indexedZone, area members.Area, mode matchMode) *bitset.BitSet {
	filter := accessFilter{
		table: z.index.table(z.subject), zones: []*indexedZone{zone},
		permission: members.NewPermission(area.Key, members.EditVerb),
	}
	return filter.matches(mode)
}

func (z zoneEditors) count(zoneID string, area members.Area) int {
	zone := cmp.Or(z.index.table(z.subject).access.zoneByID[zoneID], &indexedZone{})
	return int(z.editors(zone, area, possibly).Count())
}

// differences returns how a zone differs from the usual: added access before denied, and the widest first.
func (z zoneEditors) differences(zoneID string) []ZoneDifference {
	zone := z.index.table(z.subject).access.zoneByID[zoneID]
	if zone == nil || len(zone.grants) == 0 {
		return nil
	}
	var certain, possible, denied []*bitset.BitSet
	others := z.index.table(z.subject).emptySet()
	for _, g := range zone.grants {
		g.holders.addTo(others)
	}
	for i, area := range z.areas {
		here, surely := z.editors(zone, area, possibly), z.editors(zone, area, certainly)
		added := here.Difference(z.usual[i])
		certain = append(certain, added.Intersection(surely))
		possible = append(possible, added.Difference(surely))
		denied = append(denied, z.usual[i].Difference(here))
		others.InPlaceDifference(here.SymmetricDifference(z.usual[i]))
	}
	differences := slices.Concat(
		z.group(certain, ZoneDifference{}),
		z.group(possible, ZoneDifference{Possible: true}),
		z.group(denied, ZoneDifference{Denied: true}),
	)
	if others.Any() {
		differences = append(differences, z.name(others, ZoneDifference{}))
	}
	return differences
}

// name says whom a difference is about.
func (z zoneEditors) name(rows *bitset.BitSet, d ZoneDifference) ZoneDifference {
	who := slices.SortedFunc(z.index.checked.Found(z.subject == Tokens, rows), findings.CompareFound)
	d.Subject, d.Count, d.First = z.subject, len(who), who[:min(len(who), namesPerDifference)]
	return d
}

// group takes a set of rows for each area. It groups the rows that are in the same sets, and returns a copy of kind for
// each group.
func (z zoneEditors) group(byArea []*bitset.BitSet, kind ZoneDifference) []ZoneDifference {
	left := z.index.table(z.subject).emptySet()
	for _, rows := range byArea {
		left.InPlaceUnion(rows)
	}
	var groups []ZoneDifference
	for first, found := left.NextSet(0); found; first, found = left.NextSet(first) {
		d, alike := kind, left.Clone()
		for i, rows := range byArea {
			if rows.Test(first) {
				d.Areas = append(d.Areas, z.areas[i])
				alike.InPlaceIntersection(rows)
			} else {
				alike.InPlaceDifference(rows)
			}
		}
		groups = append(groups, z.name(alike, d))
		left.InPlaceDifference(alike)
	}
	slices.SortStableFunc(groups, func(a, b ZoneDifference) int { return cmp.Compare(len(b.Areas), len(a.Areas)) })
	return groups
}
