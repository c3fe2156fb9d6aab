package search

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

// Facet is a filter as the page offers it.
type Facet struct {
	Param   Param
	Label   string
	Control Control
	Chosen  []string
	// Any counts the rows that pass every other filter. It is not set for filters on access.
	Any     int
	Options []Option
	// Unlisted is the number of values, and is set only when there are too many to offer.
	Unlisted int
}

// Option is a value that a filter can take. Its count ignores that filter's own choice.
type Option struct {
	Value  string
	Label  string
	Count  int
	Chosen bool
	// Common is set for the options that lead a long menu.
	Common bool
}

// Chip is an active choice, in words.
type Chip struct {
	Choice
	Text string
}

// optionCounts adds up the counts of a filter's values over the accounts of a search.
type optionCounts struct {
	options []Option
	// positions is nil for a single account, which gives each value once and in order.
	positions map[string]int
}

func (t *optionCounts) add(value string, n int) {
	if n == 0 {
		return
	}
	if i, found := t.positions[value]; found {
		t.options[i].Count += n
		return
	}
	if t.positions != nil {
		t.positions[value] = len(t.options)
	}
	t.options = append(t.options, Option{Value: value, Count: n})
}

// Facets returns every filter with its values and their counts.
func (r *Result) Facets() []Facet {
	passingAccess := make([]*bitset.BitSet, len(r.evaluations))
	zones := 0
	for i, e := range r.evaluations {
		passingAccess[i] = e.access.matches(possibly)
		zones += len(e.table.access.zones)
	}
	facets := make([]Facet, len(r.filters))
	for i := range r.filters {
		f := &r.filters[i]
		facets[i] = f.facet(r.Query)
		if f.param == ParamZone && zones > maxZoneOptions {
			facets[i].Unlisted = zones
		} else if f.count != nil {
			r.count(f, &facets[i], passingAccess)
		}
	}
	return facets
}

// count fills in a facet. reaching holds those who pass the filters on access, by evaluation.
func (r *Result) count(f *filter, facet *Facet, passingAccess []*bitset.BitSet) {
	var counts optionCounts
	if len(r.evaluations) > 1 {
		counts.positions = map[string]int{}
	}
	for i, e := range r.evaluations {
		within := e.passing(f.param)
		if !f.onAccess {
			within.InPlaceIntersection(passingAccess[i])
			facet.Any += int(within.Count())
		}
		if within.Any() {
			f.count(e, within, &counts)
		}
	}
	// A value that was chosen under another spelling, such as a zone by its id, is offered under that too.
	if chosen := facet.Chosen; len(chosen) == 1 && !hasOption(counts.options, chosen[0]) {
		counts.add(chosen[0], r.Total)
	}
	if counts.positions != nil {
		slices.SortFunc(counts.options, func(a, b Option) int {
			return cmp.Compare(strings.ToLower(a.Value), strings.ToLower(b.Value))
		})
	}
	facet.Options = f.offer(counts.options, facet.Chosen)
}

func hasOption(options []Option, value string) bool {
	return slices.ContainsFunc(options, func(o Option) bool { return o.Value == value })
}

// UncountedFacets returns the filters as far as they can be offered without a snapshot.
func (q Query) UncountedFacets() []Facet {
	var facets []Facet
	for _, f := range q.Subject.filters() {
		facet := f.facet(q)
		facet.Options = f.labelled(withValues(withValues(nil, f.values), facet.Chosen), facet.Chosen)
		facets = append(facets, facet)
	}
	return facets
}

func (f *filter) facet(q Query) Facet {
	return Facet{Param: f.param, Label: f.label, Control: f.control, Chosen: q.Values(f.param)}
}

// offer puts the counted options in order. It adds the chosen ones, which the form would otherwise drop.
func (f *filter) offer(options []Option, chosen []string) []Option {
	if f.control == Tabs {
		options = withValues(options, f.values)
	}
	options = withValues(options, chosen)
	if f.values != nil {
		options = slices.DeleteFunc(options, func(o Option) bool { return !slices.Contains(f.values, o.Value) })
		slices.SortFunc(options, func(a, b Option) int {
			return slices.Index(f.values, a.Value) - slices.Index(f.values, b.Value)
		})
	}
	if f.param == ParamPermission {
		options = namedFirst(options)
	}
	return f.labelled(options, chosen)
}

// namedFirst leads with the permissions that we have words for.
func namedFirst(options []Option) []Option {
	byValue := func(a, b Option) int { return cmp.Compare(a.Value, b.Value) }
	slices.SortFunc(options, byValue)
	permissions := members.NamedPermissions()
	named := make([]Option, 0, len(permissions))
	for _, p := range permissions {
		if i, found := slices.BinarySearchFunc(options, Option{Value: string(p)}, byValue); found {
			options[i].Common = true
			named = append(named, options[i])
		}
	}
	return slices.Insert(slices.DeleteFunc(options, func(o Option) bool { return o.Common }), 0, named...)
}

func (f *filter) labelled(options []Option, chosen []string) []Option {
	for i := range options {
		o := &options[i]
		o.Label, o.Chosen = f.labelOf(o.Value), slices.Contains(chosen, o.Value)
	}
	return options
}

func withValues(options []Option, values []string) []Option {
	for _, value := range values {
		if !hasOption(options, value) {
			options = append(options, Option{Value: value})
		}
	}
	return options
}

// Chips describes the query's filters, and its time if it has one.
func (q Query) Chips() []Chip {
	var chips []Chip
	for _, f := range q.Subject.filters() {
		for _, value := range q.Values(f.param) {
			chips = append(chips, Chip{Choice{f.param, value}, strings.Replace(f.phrase, "%s", f.labelOf(value), 1)})
		}
	}
	if q.AsOf != "" {
		chips = append(chips, Chip{Choice{ParamAsOf, string(q.AsOf)}, "As of " + string(q.AsOf)})
	}
	return chips
}
