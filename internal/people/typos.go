package people

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"cfmembers/internal/members"
)

const (
	maxNearest = 5
	// A local part this short is initials or a nickname: "al" and "cal" are two people, not a typo.
	shortLocalPart = 3
)

// nearest returns the known addresses that are most like one, the closest first.
func (f Finder) nearest(address string) []string {
	key := Key(address)
	local := localPart(key)
	distances := map[string]int{}
	for _, a := range f {
		for _, known := range a.History.keys {
			switch lengthApart := max(len(key)-len(known), len(known)-len(key)); {
			case lengthApart <= 2 && withinEdits(key, known, 2):
				distances[known] = 2
				if withinEdits(key, known, 1) {
					distances[known] = 1
				}
			case strings.HasPrefix(known, local) && (len(local) > shortLocalPart || localPart(known) == local):
				distances[known] = 3
			}
		}
	}
	nearest := slices.SortedFunc(maps.Keys(distances), func(a, b string) int {
		return cmp.Or(cmp.Compare(distances[a], distances[b]), cmp.Compare(a, b))
	})
	return nearest[:min(len(nearest), maxNearest)]
}

// withinEdits reports whether a becomes b in at most that many edits.
// An edit adds, drops or replaces a character, or swaps two neighbours.
func withinEdits(a, b string, edits int) bool {
	for a != "" && b != "" {
		firstA, restA := cutRune(a)
		firstB, restB := cutRune(b)
		if firstA == firstB {
			a, b = restA, restB
			continue
		}
		if edits == 0 {
			return false
		}
		secondA, afterA := cutRune(restA)
		secondB, afterB := cutRune(restB)
		swapped := firstA == secondB && secondA == firstB
		return withinEdits(restA, restB, edits-1) || withinEdits(restA, b, edits-1) || withinEdits(a, restB, edits-1) ||
			swapped && withinEdits(afterA, afterB, edits-1)
	}
	return utf8.RuneCountInString(a)+utf8.RuneCountInString(b) <= edits
}

func cutRune(text string) (first rune, rest string) {
	first, size := utf8.DecodeRuneInString(text)
	return first, text[size:]
}

// Typos returns, by the [Key] of each of some addresses, those with access that are one typo away from it.
func (f Finder) Typos(addresses []string) map[string][]string {
	asked, withAccess := map[string]bool{}, map[string]bool{}
	for _, address := range addresses {
		asked[Key(address)] = true
	}
	for _, a := range f {
		for i := range a.Index.Members {
			if m := &a.Index.Members[i]; m.Status != members.Rejected {
				withAccess[Key(m.Email)], withAccess[Key(m.ContactEmail)] = true, true
			}
		}
		for i := range a.Index.Tokens {
			if t := &a.Index.Tokens[i]; t.ActiveAt(a.Index.FetchedAt) {
				withAccess[Key(t.Creator)] = true
			}
		}
	}
	typos := map[string][]string{}
	eachTypo(asked, withAccess, func(typed, meant string) { typos[typed] = append(typos[typed], meant) })
	for typed, meant := range typos {
		slices.Sort(meant)
		typos[typed] = slices.Compact(meant)
	}
	return typos
}

// eachTypo reports, at least once, each pair from two sets that is a typo apart. It need not try every pair, because
// the two are equal once at most one character is dropped from each.
func eachTypo(these, those map[string]bool, found func(this, that string)) {
	if len(those) < len(these) { // index the smaller set
		eachTypo(those, these, func(that, this string) { found(this, that) })
		return
	}
	byForm := map[string][]string{}
	for this := range these {
		for form := range shortened(this) {
			byForm[form] = append(byForm[form], this)
		}
	}
	for that := range those {
		for form := range shortened(that) {
			for _, this := range byForm[form] {
				if isTypo(this, that) {
					found(this, that)
				}
			}
		}
	}
}

func isTypo(a, b string) bool {
	areInitials := max(len(localPart(a)), len(localPart(b))) <= shortLocalPart && a[0] != b[0]
	return a != b && !areInitials && withinEdits(a, b, 1)
}

// shortened yields a text, and then the text without each of its characters in turn. An empty text yields nothing.
func shortened(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		if text == "" || !yield(text) {
			return
		}
		for i := range text {
			_, rest := cutRune(text[i:])
			if !yield(text[:i] + rest) {
				return
			}
		}
	}
}
