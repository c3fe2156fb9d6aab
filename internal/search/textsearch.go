package search

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

// filterByWords returns the rows that have every term of a search, in their text or in an id.
func filterByWords(e *evaluation, values []string) (*bitset.BitSet, error) {
	found := e.table.everyone.Clone()
	for _, term := range members.SearchTerms(values[0]) {
		for i := range found.EachSet() {
			has := func(word string) bool { return strings.Contains(e.table.text[i], word) || e.hasID(i, word) }
			if !slices.ContainsFunc(term, has) {
				found.Clear(i)
			}
		}
	}
	return found, nil
}

// minSuggestedSearch is the shortest search that roles and groups are suggested for. A shorter one matches most.
const minSuggestedSearch = 3

// suggestions returns the roles and user groups in use whose names have every word of the search. The search itself
// looks only at who a member is.
func (r *Result) suggestions() []Choice {
	search := cmp.Or(r.Query.Values(ParamSearch)...)
	sought := members.SearchWords(search)
	if len(search) < minSuggestedSearch || len(sought) == 0 {
		return nil
	}
	names := map[Choice]bool{}
	for _, e := range r.evaluations {
		for _, role := range e.table.access.held {
			names[Choice{ParamRole, role.Name}] = true
		}
		for _, group := range e.index.Groups {
			names[Choice{ParamGroup, group.Name}] = true
		}
	}
	maps.DeleteFunc(names, func(c Choice, _ bool) bool {
		text := members.SearchText(c.Value)
		return slices.ContainsFunc(sought, func(word string) bool { return !strings.Contains(text, word) })
	})
	return slices.SortedFunc(maps.Keys(names), func(a, b Choice) int {
		return cmp.Or(cmp.Compare(a.Value, b.Value), cmp.Compare(a.Param, b.Param))
	})
}

// hasID reports whether a search word matches an id of a row.
func (e *evaluation) hasID(row uint, word string) bool {
	if e.query.Subject == Tokens {
		return matchesID(e.index.Tokens[row].ID, word)
	}
	m := &e.index.Members[row]
	return matchesID(m.ID, word) || matchesID(m.UserID, word)
}

func matchesID(id, word string) bool {
	return id == word || members.MayMatchPartOfID(word) && strings.Contains(id, word)
}
