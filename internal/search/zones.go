package search

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/members"
)

// ZoneTable is one page of an account's zones, set against the main permissions.
type ZoneTable struct {
	Account members.Account
	Source  Source
	Query   Query
	// Columns are the areas that each row has a cell for.
	Columns []members.Area
	Rows    []ZoneRow
	// Total counts the zones that match, and Everyone all that there are.
	Total, Everyone int
	// HasTokens is false when the tokens have not been read, and the cells count none.
	HasTokens bool
}

// ZoneRow is who can edit what on one zone.
type ZoneRow struct {
	members.Zone
	// Value is what the zone filter finds this very zone by: its name, unless it has none or shares it.
	Value string
	Cells []ZoneCell
}

// ZoneCell counts the rows of the two lists that are filtered by a zone and a permission.
type ZoneCell struct {
	Permission      members.Permission
	Members, Tokens int
}

// ZoneTable answers a query about zones.
func (x *Index) ZoneTable(q Query, source Source) ZoneTable {
	all := x.memberTable.access.zones
	t := ZoneTable{
		Account: x.Account, Source: source, Query: q, Everyone: len(all),
		HasTokens: x.Account.Has(members.TokensPart),
	}
	for _, area := range members.Areas() {
		if area.OfZones {
			t.Columns = append(t.Columns, area)
		}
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
		row := ZoneRow{Zone: all[i].Zone, Value: all[i].value(), Cells: x.zoneCells(all[i], t.Columns)}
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

func (x *Index) zoneCells(zone *indexedZone, columns []members.Area) []ZoneCell {
	count := func(t *table, p members.Permission) int {
		on := cmp.Or(t.access.zoneByID[zone.ID], &indexedZone{Zone: zone.Zone})
		filter := accessFilter{table: t, zones: []*indexedZone{on}, permission: p}
		return int(filter.matches(possibly).Count())
	}
	cells := make([]ZoneCell, len(columns))
	for i, area := range columns {
		p := members.NewPermission(area.Key, members.EditVerb)
		cells[i] = ZoneCell{p, count(&x.memberTable, p), count(&x.tokenTable, p)}
	}
	return cells
}
