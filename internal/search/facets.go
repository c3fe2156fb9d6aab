package search

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// maxInPhrase is how many of its chosen values a facet's phrase names.
const maxInPhrase = 2

// Facet is a filter as the page offers it.
type Facet struct {
	Param   Param
	Label   string
	Control Control
	Chosen  []string
	// Phrase says what is chosen: "On example.com". Without it, the page names the chosen options.
	Phrase string
	// Secondary is set for a filter that is offered only under "More", until it is used.
	Secondary bool
	// CannotNarrow is set when no value would leave out some of the account's rows and keep others.
	CannotNarrow bool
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

// optionCounts adds up the counts of a filter's values over the accounts of a search.
type optionCounts struct {
	options []Option
	// positions is nil for a single account, which gives each value once and in order.
	positions map[string]int
	// These two are used where people are counted. shared is of the account that is being counted, and counted[i] holds
	// the people who have been counted for options[i].
	shared  sharedRows
	counted []bitset.BitSet
}

// add counts those who have a value: n of the rows that pass the other filters, less anyone who was counted before.
func (c *optionCounts) add(value string, n int, holders rowList) {
	if n == 0 {
		return
	}
	i, found := c.positions[value]
	if !found {
		i = len(c.options)
		c.options = append(c.options, Option{Value: value})
		if c.positions != nil {
			c.positions[value] = i
		}
	}
	if c.shared.rows != nil {
		c.counted = append(c.counted, make([]bitset.BitSet, len(c.options)-len(c.counted))...)
		n -= c.shared.repeats(holders, &c.counted[i])
	}
	c.options[i].Count += n
}

// Facets returns every filter with its values and their counts.
func (r *Result) Facets() []Facet {
	// The whole list is counted only for a filter that cannot narrow this part of it.
	unfiltered := sync.OnceValue(func() *Result {
		whole, err := r.collection.Search(r.Query.Unfiltered())
		if err != nil {
			return r
		}
		return whole
	})
	facets := make([]Facet, len(r.filters))
	for i := range r.filters {
		f := &r.filters[i]
		facets[i] = r.facet(f)
		if r.Query.Since != "" { // any filter may narrow those who were on the list earlier
			facets[i].CannotNarrow = !r.Query.allows(f.param)
			continue
		}
		if f.control == Tabs || f.control == SearchBox || r.narrows(facets[i]) {
			continue
		}
		facets[i].CannotNarrow = len(r.Query.Filters) == 0 || !unfiltered().narrows(unfiltered().facet(f))
	}
	return facets
}

// facet returns a filter with the counts of its values.
func (r *Result) facet(f *filter) Facet {
	facet, zones := f.facet(r.Query), 0
	for _, e := range r.evaluations {
		zones += len(e.table.access.zones)
	}
	if f.param == ParamZone && zones > maxZoneOptions {
		facet.Unlisted = zones
	} else if f.count != nil {
		r.count(f, &facet)
	}
	return facet
}

// narrows reports whether a filter is in use, or may leave out some of the result's rows.
func (r *Result) narrows(facet Facet) bool {
	rows := r.rowsOnPages()
	// A value that every person has may still leave out some of their memberships.
	leavesSomeOut := func(o Option) bool { return o.Count < rows || rows < r.Total && len(facet.Options) > 1 }
	return facet.Chosen != nil || facet.Unlisted > 0 || slices.ContainsFunc(facet.Options, leavesSomeOut)
}

func (r *Result) count(f *filter, facet *Facet) {
	var counts optionCounts
	var anyone bitset.BitSet
	if len(r.evaluations) > 1 {
		counts.positions = map[string]int{}
	}
	for _, e := range r.evaluations {
		within := e.passing(f.param)
		if !f.onAccess {
			within.InPlaceIntersection(e.passingAccess)
		}
		counts.shared = r.people().shared(e.index, within)
		if !f.onAccess {
			facet.Any += int(within.Count()) - counts.shared.repeats(rowList{dense: within}, &anyone)
		}
		if within.Any() {
			f.count(e, within, &counts)
		}
	}
	// A value that was chosen under another spelling, such as a zone by its id, is offered under that too.
	if chosen := facet.Chosen; len(chosen) == 1 && !hasOption(counts.options, chosen[0]) && r.Total > 0 {
		counts.options = append(counts.options, Option{Value: chosen[0], Count: r.rowsOnPages()})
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
	facet := Facet{
		Param: f.param, Label: f.label, Control: f.control, Chosen: q.Values(f.param), Secondary: f.secondary,
	}
	var phrases []string
	for _, value := range facet.Chosen {
		phrases = append(phrases, f.phraseFor(value))
	}
	facet.Phrase = words.Some(phrases, maxInPhrase)
	return facet
}

func (f *filter) phraseFor(value string) string {
	return strings.Replace(f.phrase, "%s", f.labelOf(value), 1)
}

// offer puts the counted options in order. It adds the chosen ones, so that they can be cleared.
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

// Phrases describes each of the query's filters, and its time if it has one.
func (q Query) Phrases() []string {
	var phrases []string
	for _, f := range q.Subject.filters() {
		for _, value := range q.Values(f.param) {
			phrases = append(phrases, f.phraseFor(value))
		}
	}
	for _, facet := range q.TimeFacets() {
		if facet.Chosen != nil {
			phrases = append(phrases, facet.Phrase)
		}
	}
	return phrases
}

// TimeFacets offers a list as it was at another time, and a list of members over a period.
func (q Query) TimeFacets() []Facet {
	if q.Subject != Members {
		return []Facet{AsOfFacet(q.AsOf)}
	}
	since := singleFacet(ParamSince, "Since", Date, string(q.Since))
	since.Secondary = true
	return []Facet{since, AsOfFacet(q.AsOf)}
}

// AsOfFacet offers a list as it was at another time.
func AsOfFacet(m Moment) Facet {
	facet := singleFacet(ParamAsOf, "As of", Date, string(m))
	facet.Secondary = true
	return facet
}

// singleFacet is a filter without options. Its value is "" while it is not in use.
func singleFacet(param Param, label string, control Control, value string) Facet {
	facet := Facet{Param: param, Label: label, Control: control}
	if value != "" {
		facet.Chosen, facet.Phrase = []string{value}, label+" "+value
	}
	return facet
}

// Facets returns the filters of a history, without counts.
func (t Timeline) Facets() []Facet {
	q := t.Query
	roles := Facet{Param: ParamRole, Label: "Role", Control: AnyOf, Chosen: q.Roles}
	roles.Options = new(filter).labelled(withValues(withValues(nil, t.RoleNames), q.Roles), q.Roles)
	kinds := Facet{Param: ParamKind, Label: "Kind", Control: AnyOf}
	for _, kind := range members.ChangeKinds() {
		chosen := slices.Contains(q.Kinds, kind)
		kinds.Options = append(kinds.Options, Option{Value: string(kind), Label: kind.Label(), Chosen: chosen})
		if chosen {
			kinds.Chosen = append(kinds.Chosen, string(kind))
		}
	}
	return []Facet{
		kinds,
		roles,
		singleFacet(ParamSince, "From", Date, string(q.Since)),
		singleFacet(ParamUntil, "To", Date, string(q.Until)),
		singleFacet(ParamMember, "Member", LinkOnly, q.MemberID),
		singleFacet(ParamToken, "Token", LinkOnly, q.TokenID),
	}
}
