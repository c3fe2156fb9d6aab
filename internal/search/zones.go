package search

import (
	"cmp"
	"slices"
	"strings"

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
