package views

import (
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

const (
	// A list's row shows this many roles before "+N more", and names this many places of each.
	rolesInSight  = 3
	placesPerRole = 3
	// linksPerRow bounds a list's size, however much its rows hold. The rest is on the row's own page.
	linksPerRow = 10
)

// summary is a member's or a token's holdings, sorted by how prominently a list's row shows them.
type summary struct {
	// matched made the row match a filter on access.
	matched, shown, folded []members.Holding
	// omitted counts those that the row has no room for.
	omitted int
	// mostNames is how many places, and how many groups, each holding names.
	mostNames int
	possible  bool
}

// summarise decides which holdings a row shows. Those that made it match, the top role and denies are never folded
// away.
func summarise(holdings []members.Holding, match search.Match) summary {
	s := summary{matched: match.Reasons(), mostNames: placesPerRole, possible: match.Possible}
	var denies []members.Holding
	for _, h := range holdings {
		same := func(m members.Holding) bool { return m.Same(h.Grant) && len(m.Places) == len(h.Places) }
		switch {
		case h.Deny:
			denies = append(denies, h)
		case slices.ContainsFunc(s.matched, same):
		case h.TopRole || s.matched == nil && len(s.shown) < rolesInSight:
			s.shown = append(s.shown, h)
		default:
			s.folded = append(s.folded, h)
		}
	}
	if s.matched == nil && len(s.folded) == 1 { // "+1 more" would save nothing
		s.shown, s.folded = append(s.shown, s.folded...), nil
	}
	if linkCount(s.matched, s.mostNames)+linkCount(holdings, s.mostNames) > linksPerRow {
		s.mostNames = 1
	}
	room := linksPerRow
	fit := func(list []members.Holding, atLeast int) []members.Holding {
		for i := range list {
			room -= linkCount(list[i:i+1], s.mostNames)
			if room < 0 && i >= atLeast {
				s.omitted += len(list) - i
				return list[:i]
			}
		}
		return list
	}
	s.matched, denies = fit(s.matched, 1), fit(denies, 1)
	s.shown = append(fit(s.shown, alwaysShown(s)), denies...)
	s.folded = fit(s.folded, 0)
	return s
}

// alwaysShown is how many of the shown holdings stay even in a row that is full.
func alwaysShown(s summary) int {
	if len(s.shown) > 0 && (s.matched == nil || s.shown[0].TopRole) {
		return 1
	}
	return 0
}

func linkCount(holdings []members.Holding, mostNames int) int {
	n := 0
	for _, h := range holdings {
		n += 1 + min(len(h.Groups), mostNames)
		for _, place := range h.Places[:min(len(h.Places), mostNames)] {
			if place.IsOneZone() {
				n++
			}
		}
	}
	return n
}

// hasAllow relies on allows coming first.
func hasAllow(holdings []members.Holding) bool { return len(holdings) > 0 && !holdings[0].Deny }

// afterName follows the i-th of n names, of which at most limit are shown.
func afterName(i, n, limit int) string {
	switch i {
	case n - 1:
		return ""
	case limit - 1:
		return " and " + words.Number(n-limit) + " more"
	default:
		return ", "
	}
}

// sourcePhrase comes before the names of a holding's groups.
func sourcePhrase(h members.Holding) string {
	switch {
	case len(h.Groups) == 0:
		return "directly"
	case h.Direct:
		return "directly and via "
	default:
		return "via "
	}
}
