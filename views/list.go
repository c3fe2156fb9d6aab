package views

import (
	"cmp"
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// wording is how a list's page speaks of its subject.
type wording struct{ title, one, many, searchHint string }

func wordingOf(subject search.ListKind) wording {
	switch subject {
	case search.Tokens:
		return wording{"API tokens", "API token", "API tokens", "Search by name or creator"}
	case search.Zones:
		return wording{"Zones", "zone", "zones", "Search by name or id"}
	default:
		return wording{"Members", "member", "members", "Search by name or email"}
	}
}

func listTitle(f Frame, q search.Query) string {
	parts := append(q.Phrases(), wordingOf(q.Subject).title)
	if q.Page > 1 {
		parts = append(parts, "Page "+words.Number(q.Page))
	}
	return f.title(parts...)
}

// counted reports whether a listing's facets have counts.
func counted(l search.Listing) bool { return !l.Source.SnapshotAt.IsZero() }

// tally is "134 members", or for a filtered list "12 of 134 members".
func tally(q search.Query, total, everyone int) string {
	if len(q.Filters) == 0 || everyone < max(total, 1) {
		return q.Subject.Count(total)
	}
	return words.Number(total) + " of " + q.Subject.Count(everyone)
}

// listingTally is [tally], or for the members of all accounts "3 of 12 people, with 40 memberships".
func listingTally(l search.Listing) string {
	if l.Account.ID != search.AllAccounts || l.Query.Subject != search.Members {
		return tally(l.Query, l.Total, l.Everyone)
	}
	people := words.Count(l.Everyone, "person", "people")
	if len(l.Query.Filters) > 0 {
		people = words.Number(l.Total) + " of " + people
	}
	return people + ", with " + words.Count(l.Memberships, "membership", "memberships")
}

func address(m *members.Member) string { return cmp.Or(m.Email, m.ID) }

// listFilters returns the filter bar of a list of members, tokens or zones.
func listFilters(l *links, q search.Query, facets []search.Facet, counted bool) filters {
	text := wordingOf(q.Subject)
	return filters{
		path: l.list, query: q.OnPage(1).Encode(), searchLabel: "Search " + text.many, searchHint: text.searchHint,
		facets: slices.Concat(facets, q.TimeFacets()), counted: counted,
	}
}
