package people

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"cfmembers/internal/identity"
)

const (
	maxNearest = 5
	// A local part this short begins too many unrelated addresses to suggest them.
	shortLocalPart = 3
)

func localPart(address string) string {
	local, _, _ := strings.Cut(address, "@")
	return local
}

// nearest returns the known addresses that are most like one, the closest first.
func (f Finder) nearest(address string) []string {
	key := identity.Key(address)
	local := localPart(key)
	distances := map[string]int{}
	for known, spelling := range f.Spellings {
		if d := distance(key, local, spelling); d > 0 {
			distances[known] = min(d, cmp.Or(distances[known], d))
		}
	}
	nearest := slices.SortedFunc(maps.Keys(distances), func(a, b string) int {
		return cmp.Or(cmp.Compare(distances[a], distances[b]), cmp.Compare(a, b))
	})
	return nearest[:min(len(nearest), maxNearest)]
}

// distance ranks a known address by its likeness to a typed one, whose local part is given. The closest get 1 and the
// furthest 3. One that is not alike gets 0.
func distance(typed, local, known string) int {
	switch lengthApart := max(len(typed)-len(known), len(known)-len(typed)); {
	case lengthApart <= 2 && withinEdits(typed, known, 2):
		if withinEdits(typed, known, 1) {
			return 1
		}
		return 2
	case strings.HasPrefix(known, local) && (len(local) > shortLocalPart || localPart(known) == local):
		return 3
	default:
		return 0
	}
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

// spellings holds the keys of addresses under each way to write them.
type spellings map[string][]string

func (s spellings) add(key, spelling string) {
	if !slices.Contains(s[spelling], key) {
		s[spelling] = append(s[spelling], key)
	}
}

// Typos returns, by the [identity.Key] of each of some addresses, the known ones that are one typo away from it and
// would not get an all-clear.
func (f Finder) Typos(addresses []string) map[string][]string {
	asked, known := spellings{}, spellings{}
	for _, address := range addresses {
		key := identity.Key(address)
		asked.add(key, key)
		asked.add(key, identity.Mailbox(address))
	}
	for key, spelling := range f.Spellings {
		known.add(key, spelling)
	}
	typos, mayHaveAccess := map[string][]string{}, map[string]bool{}
	eachTypo(asked, known, func(typedText, knownText string) {
		for _, meant := range known[knownText] {
			if _, lookedUp := mayHaveAccess[meant]; !lookedUp {
				mayHaveAccess[meant] = f.Find(meant, identity.Clues{}).MayHaveAccess()
			}
			for _, typed := range asked[typedText] {
				if mayHaveAccess[meant] {
					typos[typed] = append(typos[typed], meant)
				}
			}
		}
	})
	for typed, meant := range typos {
		slices.Sort(meant)
		typos[typed] = slices.Compact(meant)
	}
	return typos
}

// eachTypo reports, at least once, each pair of two maps' keys that is a typo apart. It need not try every pair,
// because the two are equal once at most one character is dropped from each.
func eachTypo[Value any](these, those map[string]Value, found func(this, that string)) {
	if len(those) < len(these) { // index the smaller set
		eachTypo(those, these, func(that, this string) { found(this, that) })
		return
	}
	byForm := map[string][]string{}
	for this := range these {
		for _, form := range shortened(this) {
			byForm[form] = append(byForm[form], this)
		}
	}
	for that := range those {
		for _, form := range shortened(that) {
			for _, this := range byForm[form] {
				if isTypo(this, that) {
					found(this, that)
				}
			}
		}
	}
}

// isTypo takes two names of one letter each for two people, since they have nothing in common.
func isTypo(a, b string) bool {
	areInitials := max(len(localPart(a)), len(localPart(b))) == 1 && a[0] != b[0]
	return a != b && !areInitials && withinEdits(a, b, 1)
}

// shortened returns a text without each of its characters in turn, and then the text itself.
func shortened(text string) (forms []string) {
	for i := range text {
		_, rest := cutRune(text[i:])
		forms = append(forms, text[:i]+rest)
	}
	return append(forms, text)
}
