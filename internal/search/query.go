package search

import (
	"cmp"
	"slices"
	"strconv"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// The list's parameters that are not filters.
const (
	ParamOrder     Param = "order"
	ParamDirection Param = "direction"
	ParamPage      Param = "page"
	ParamPerPage   Param = "per_page"
	ParamAsOf      Param = "as_of"
)

// Cloudflare's page sizes.
const (
	MinPerPage     = 5
	DefaultPerPage = 20
	MaxPerPage     = 50
)

// Direction is which way a list is sorted.
type Direction string

// The directions.
const (
	Ascending  Direction = "asc"
	Descending Direction = "desc"
)

// ListKind is what a list is of.
type ListKind int

// The kinds of list.
const (
	Members ListKind = iota
	Tokens
	Zones
)

// Count writes a number of the subject's rows: "3 API tokens".
func (s ListKind) Count(n int) string {
	switch s {
	case Tokens:
		return words.Count(n, "API token", "API tokens")
	case Zones:
		return words.Count(n, "zone", "zones")
	default:
		return words.Count(n, "member", "members")
	}
}

// Query is everything that decides what a list shows. Its methods return
// changed copies; those that change the filters or the order return to page 1.
type Query struct {
	Subject   ListKind
	Order     Order
	Direction Direction
	Page      int
	PerPage   int
	AsOf      Moment
	// Since asks a list of members also for those who were on it earlier, from that time on.
	Since Moment
	// Filters is in canonical order, without repeats.
	Filters []Choice
}

// DefaultQuery is the view of an empty query string.
func (s ListKind) DefaultQuery() Query {
	return Query{Subject: s, Order: s.Orders()[0], Direction: Ascending, Page: 1, PerPage: DefaultPerPage}
}

// ParseQuery reads a raw query string. Its error is a [*ParamError].
func (s ListKind) ParseQuery(raw string) (Query, error) {
	p := &params{raw: raw}
	q := Query{
		Subject:   s,
		Order:     cmp.Or(choice(p, ParamOrder, s.Orders()...), s.Orders()[0]),
		Direction: cmp.Or(choice(p, ParamDirection, Ascending, Descending), Ascending),
		Page:      p.number(ParamPage, 1, 1, maxPage),
		PerPage:   p.number(ParamPerPage, DefaultPerPage, MinPerPage, MaxPerPage),
		AsOf:      p.moment(ParamAsOf),
	}
	if s == Members {
		q.Since = p.moment(ParamSince)
		p.inOrder(q.Since, q.AsOf, ParamAsOf)
	}
	for _, f := range s.filters() {
		var values []string
		if f.control == AnyOf {
			values = p.all(f.param)
		} else if value := p.one(f.param); value != "" {
			values = []string{value}
		}
		for _, value := range values {
			value, err := f.canonical(value)
			p.fail(err)
			q.Filters = append(q.Filters, Choice{f.param, value})
		}
	}
	q.Filters = sortChoices(q.Filters)
	return q, p.err
}

func sortChoices(list []Choice) []Choice {
	compare := func(a, b Choice) int {
		return cmp.Or(cmp.Compare(a.Param, b.Param), compareNames(a.Value, b.Value))
	}
	slices.SortStableFunc(list, compare)
	return slices.CompactFunc(list, func(a, b Choice) bool { return compare(a, b) == 0 })
}

// Choices returns the parameters that differ from the defaults.
func (q Query) Choices() []Choice {
	const others = 6
	return append(make(choices, 0, len(q.Filters)+others), q.Filters...).
		unless(q.AsOf == "", ParamAsOf, string(q.AsOf)).
		unless(q.Since == "", ParamSince, string(q.Since)).
		unless(q.Order == q.Subject.Orders()[0], ParamOrder, string(q.Order)).
		unless(q.Direction == Ascending, ParamDirection, string(q.Direction)).
		unless(q.PerPage == DefaultPerPage, ParamPerPage, strconv.Itoa(q.PerPage)).
		unless(q.Page == 1, ParamPage, strconv.Itoa(q.Page))
}

// Encode returns the view's one canonical query string.
func (q Query) Encode() string { return choices(q.Choices()).encode() }

// Values returns the values chosen for a filter.
func (q Query) Values(param Param) []string {
	var values []string
	for _, c := range q.Filters {
		if c.Param == param {
			values = append(values, c.Value)
		}
	}
	return values
}

// Status returns the status filter's value, or "".
func (q Query) Status() members.Status { return members.Status(cmp.Or(q.Values(ParamStatus)...)) }

// Proxied reports whether Cloudflare's own five parameters can express the query.
func (q Query) Proxied() bool {
	beyondStatus := slices.ContainsFunc(q.Filters, func(c Choice) bool { return c.Param != ParamStatus })
	cloudflareSorts := slices.Contains([]Order{ByEmail, ByFirstName, ByLastName, ByStatus}, q.Order)
	return q.Subject == Members && q.AsOf == "" && q.Since == "" && !beyondStatus && cloudflareSorts
}

// About returns the same question of zone, permission and time about another subject.
func (q Query) About(subject ListKind) Query {
	other := subject.DefaultQuery()
	other.AsOf = q.AsOf
	other.Filters = slices.DeleteFunc(slices.Clone(q.Filters), func(c Choice) bool {
		return c.Param != ParamZone && c.Param != ParamPermission
	})
	return other
}

// With makes value the filter's only choice, or with "" clears the filter.
func (q Query) With(param Param, value string) Query {
	others := slices.DeleteFunc(slices.Clone(q.Filters), func(c Choice) bool { return c.Param == param })
	q.Filters = sortChoices(choices(others).unless(value == "", param, value))
	return q.OnPage(1)
}

// Unfiltered clears every filter.
func (q Query) Unfiltered() Query {
	q.Filters = nil
	return q.OnPage(1)
}

// SortedBy sorts by order, or reverses the list if it is sorted by that already.
func (q Query) SortedBy(order Order) Query {
	reverse := q.Order == order && q.Direction == Ascending
	q.Order, q.Direction = order, Ascending
	if reverse {
		q.Direction = Descending
	}
	return q.OnPage(1)
}

// OnPage goes to a page.
func (q Query) OnPage(page int) Query {
	q.Page = page
	return q
}

// Sized sets the page size.
func (q Query) Sized(perPage int) Query {
	q.PerPage = perPage
	return q.OnPage(1)
}

// OneClickAway returns the views that the pager's neighbours, the headers and the tabs lead to, the likeliest first.
func (q Query) OneClickAway(lastPage int) []Query {
	var views []Query
	if q.Page < lastPage {
		views = append(views, q.OnPage(q.Page+1))
	}
	for _, order := range q.Subject.Orders() {
		views = append(views, q.SortedBy(order))
	}
	for _, status := range []members.Status{"", members.Pending, members.Accepted, members.Rejected} {
		if status != q.Status() {
			views = append(views, q.With(ParamStatus, string(status)))
		}
	}
	if q.Page > 1 {
		views = append(views, q.OnPage(q.Page-1))
	}
	return views
}

// LastPage returns the number of a list's last page. An empty list has one page.
func LastPage(total, perPage int) int { return 1 + max(total-1, 0)/perPage }
