package views

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// An account can have thousands of email domains.
const maxCheckboxes = 200

// wording is how a list's page speaks of its subject.
type wording struct{ title, one, many, searchHint string }

func wordingOf(subject search.Subject) wording {
	switch subject {
	case search.Tokens:
		return wording{"API tokens", "API token", "API tokens", "Search by name, creator or id"}
	case search.Zones:
		return wording{"Zones", "zone", "zones", "Search by name or id"}
	default:
		return wording{"Members", "member", "members", "Search by name, email or id"}
	}
}

func listTitle(f Frame, q search.Query) string {
	var parts []string
	for _, chip := range q.Chips() {
		parts = append(parts, chip.Text)
	}
	parts = append(parts, wordingOf(q.Subject).title)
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

func address(m *members.Member) string { return cmp.Or(m.Email, m.ID) }

// memberColumns says which of its optional columns a table of members has.
type memberColumns struct{ account, lastSeen bool }

func columnsOf(l links, listing search.Listing) memberColumns {
	sighted := slices.ContainsFunc(listing.Rows, func(r search.Row) bool { return r.LastSeen != nil })
	return memberColumns{account: l.allAccounts(), lastSeen: sighted && l.asOf == ""}
}

// samePerson reports whether two memberships are one person's.
func samePerson(a, b *members.Person) bool {
	return a.Email != "" && strings.EqualFold(a.Email, b.Email)
}

// carried returns the parameters that the filter form has no control for, and must not lose.
func carried(q search.Query) []search.Choice {
	return slices.DeleteFunc(q.OnPage(1).Choices(), func(c search.Choice) bool {
		return c.Param == search.ParamAsOf || c.Param != search.ParamStatus && slices.Contains(q.Filters, c)
	})
}

// commonest keeps the chosen options and the largest of the others, in their order.
func commonest(options []search.Option) []search.Option {
	if len(options) <= maxCheckboxes {
		return options
	}
	largerFirst := func(a, b search.Option) int { return b.Count - a.Count }
	bySize := slices.SortedStableFunc(slices.Values(options), largerFirst)
	kept := make(map[string]bool, maxCheckboxes)
	for _, o := range bySize[:maxCheckboxes] {
		kept[o.Value] = true
	}
	return slices.DeleteFunc(slices.Clone(options), func(o search.Option) bool { return !o.Chosen && !kept[o.Value] })
}

// splitCommon parts the options that lead a menu from the rest.
func splitCommon(options []search.Option) (common, rest []search.Option) {
	i := slices.IndexFunc(options, func(o search.Option) bool { return !o.Common })
	if i < 0 {
		return options, nil
	}
	return options[:i], options[i:]
}

func optionText(label string, count int, counted bool) string {
	if !counted {
		return label
	}
	return label + " (" + words.Number(count) + ")"
}

func ariaSort(d search.Direction) string {
	if d == search.Descending {
		return "descending"
	}
	return "ascending"
}

// momentInput is the type of the input that can hold m. A date picker would drop a time.
func momentInput(m search.Moment) string {
	if m == "" || m.IsDate() {
		return "date"
	}
	return "text"
}
