package people

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	maxNearest = 5
	// A local part this short is initials or a nickname: "al" and "cal" are two people, not a slip of the hand.
	shortLocalPart = 3
)

// nearest returns the known addresses that are most like one, the closest first.
func (f Finder) nearest(address string) []string {
	key := Key(address)
	local := localPart(key)
	distances := map[string]int{}
	for _, a := range f {
		for _, known := range a.History.keys {
			switch {
			case withinEdits(key, known, 2):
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

// Typos finds the addresses that are one edit away from another, without trying each of them.
// Two such addresses are equal once at most one character is dropped from each, so those forms are its keys.
type Typos map[string][]string

// Add makes an address one that can be found.
func (t Typos) Add(address string) {
	key := Key(address)
	for form := range shortened(key) {
		if !slices.Contains(t[form], key) {
			t[form] = append(t[form], key)
		}
	}
}

// Near returns the addresses of which this one may be a typo, sorted.
func (t Typos) Near(address string) []string {
	key := Key(address)
	var near []string
	for form := range shortened(key) {
		for _, known := range t[form] {
			if isTypo(key, known) {
				near = append(near, known)
			}
		}
	}
	slices.Sort(near)
	return slices.Compact(near)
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
