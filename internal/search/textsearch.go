package search

import (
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

// nameHolds reports whether a word is part of the zone's name, in its Unicode form or its xn-- form.
func (z *indexedZone) nameHolds(word string) bool {
	return strings.Contains(members.SearchText(z.key), members.Fold(word))
}
