package members

import (
	"cmp"
	"slices"
)

// Holding is a grant as one member or token holds it: with its places named, and where it comes from.
type Holding struct {
	Grant
	// Places is in order of name, and never empty. All who hold the grant share it, so it must never be modified.
	Places []Place
	Direct bool
	// Groups holds the names of the user groups that give the grant, sorted.
	Groups []string
}

// mergeHoldings sorts holdings, allows first, and makes one of those that differ only in their source.
func mergeHoldings(holdings []Holding) []Holding {
	slices.SortStableFunc(holdings, func(a, b Holding) int { return compareRoles(a.Grant, b.Grant) })
	merged := holdings[:0]
	for _, h := range holdings {
		i := len(merged) - 1
		for i >= 0 && compareRoles(merged[i].Grant, h.Grant) == 0 && !merged[i].SamePlaces(h.Grant) {
			i--
		}
		if i < 0 || !merged[i].Same(h.Grant) {
			merged = append(merged, h)
			continue
		}
		groups := slices.Concat(merged[i].Groups, h.Groups)
		slices.Sort(groups)
		merged[i].Groups = slices.Compact(groups)
		merged[i].Direct = merged[i].Direct || h.Direct
	}
	return merged
}

// Access is one role on one place from one source, which is how exports list grants.
type Access struct {
	Role    string
	Deny    bool
	TopRole bool
	Place   Place
	// Via is the user group that the grant comes from, or "" for a direct one.
	Via string
}

// String is the access as one line of text.
func (a Access) String() string { return describeGrant(a.Role, a.Deny, a.Place.String(), a.Via) }

func describeGrant(role string, deny bool, places, via string) string {
	text := role + " on " + places
	if deny {
		text = "Denied: " + text
	}
	if via != "" {
		text += " (via " + via + ")"
	}
	return text
}

// Expand lists holdings place by place and source by source. The result can be very long, so it is for exports alone.
func Expand(holdings []Holding) []Access {
	var access []Access
	for _, h := range holdings {
		sources := h.Groups
		if h.Direct {
			sources = append([]string{""}, h.Groups...)
		}
		access = slices.Grow(access, len(h.Places)*len(sources))
		for _, place := range h.Places {
			for _, via := range sources {
				access = append(access, Access{Role: h.Role, Deny: h.Deny, TopRole: h.TopRole, Place: place, Via: via})
			}
		}
	}
	slices.SortFunc(access, func(a, b Access) int {
		return cmp.Or(
			CompareBools(a.Deny, b.Deny), CompareBools(b.TopRole, a.TopRole), cmp.Compare(a.Role, b.Role),
			comparePlaces(a.Place, b.Place), cmp.Compare(a.Via, b.Via),
		)
	})
	return slices.Compact(access)
}
