package search

import (
	"fmt"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Unanswerable is a question that needs data or a setting that we lack. An empty
// list in its place would be a false all-clear.
type Unanswerable struct {
	// Param is the filter that cannot be answered, or "" if the whole list cannot.
	Param  Param
	Reason string
	// Setup holds the permissions that were never granted, where those are the reason.
	Setup caveat.List
}

func (e *Unanswerable) Error() string {
	if e.Param == "" {
		return e.Reason
	}
	return fmt.Sprintf("The “%s” filter cannot be answered. %s", e.Param, e.Reason)
}

// Lacking returns the error for a question that needs a part which the snapshot lacks. param may be "".
func (x *Index) Lacking(part members.Part, param Param) *Unanswerable {
	caveats := x.Caveats(part)
	return &Unanswerable{Param: param, Reason: caveats.String(), Setup: caveats.Verdict().Setup}
}

// evaluation is the state of one query while it is answered from one index.
type evaluation struct {
	index *Index
	table *table
	// query is shared by the evaluations of one search.
	query  *Query
	access accessFilter
	chosen []selection
	// zoneAssumed is set when the account does not list the zone id asked about, and is taken to have it all the same.
	zoneAssumed bool

	// unknown holds the warnings about values that this account does not have. caveats holds all others.
	unknown []string
	caveats caveat.List
	// passingAccess holds the rows that pass the filters on access.
	passingAccess *bitset.BitSet
	// matches is the answer, and possible its rows that depend on an unknown scope or permission table.
	matches, possible *bitset.BitSet
	// possibleFindings holds the rows that the chosen finding is not certain of, or is nil.
	possibleFindings *bitset.BitSet
}

// selection holds the rows that one filter lets through.
type selection struct {
	param Param
	rows  *bitset.BitSet
}

// evaluate applies a query's filters to the index. Its error is an [*Unanswerable].
func (x *Index) evaluate(q *Query, filters []filter) (*evaluation, error) {
	if q.Subject == Tokens && !x.Account.Has(members.TokensPart) {
		return nil, x.Lacking(members.TokensPart, "")
	}
	t := x.table(q.Subject)
	e := &evaluation{index: x, table: t, query: q, access: accessFilter{table: t}}
	for i := range filters {
		f := &filters[i]
		values := q.Values(f.param)
		if values == nil {
			continue
		}
		rows, err := f.apply(e, values)
		if err != nil {
			return nil, err
		}
		if !f.onAccess {
			e.chosen = append(e.chosen, selection{f.param, rows})
		}
	}
	return e, nil
}

// notFound notes a value of a filter that the account does not have.
func (e *evaluation) notFound(warning string) { e.unknown = append(e.unknown, warning) }

func (e *evaluation) warn(cause string) {
	e.caveats = append(e.caveats, caveat.New(caveat.Uncertain, cause))
}

// useSpelling replaces a value in the query with the account's own spelling of it.
func (e *evaluation) useSpelling(param Param, typed, proper string) {
	e.query.Filters[slices.Index(e.query.Filters, Choice{param, typed})].Value = proper
}

// passing returns those who pass every filter that is not on access, apart from the one named.
func (e *evaluation) passing(except Param) *bitset.BitSet {
	passing := e.table.everyone.Clone()
	for _, c := range e.chosen {
		if c.param != except {
			passing.InPlaceIntersection(c.rows)
		}
	}
	return passing
}

// finish works out the answer, and says how it may be too long or too short.
func (e *evaluation) finish() {
	candidates := e.passing("")
	e.passingAccess = e.access.matches(possibly)
	e.matches = candidates.Intersection(e.passingAccess)
	e.possible = e.matches.Difference(e.access.matches(certainly))
	reasons := e.whyPossible()
	if e.possibleFindings != nil {
		e.possible.InPlaceUnion(e.possibleFindings.Intersection(e.matches))
	}
	if n := int(e.possible.Count()); n > 0 {
		e.warn(words.Counted(n, "[row|rows] may or may not match, and [is|are] marked “possible”: ") +
			e.titles(e.possible, 5) + "." + reasons)
	}
	if e.query.Subject == Members && e.query.Status() != "" {
		e.warnOfMissingStatuses()
	}
	// For tokens, Cloudflare documents that a deny wins.
	if e.query.Subject == Members && e.table.access.anyDeny {
		out := candidates.Intersection(e.access.matches(ignoringDenies)).Difference(e.matches)
		if out.Any() {
			e.warn("Left out because a policy denies them this: " + e.titles(out, 50) +
				". That a deny beats an allow is our assumption; Cloudflare does not document it for members.")
		}
	}
}

// warnOfMissingStatuses names those whom the status filter leaves out only because a reply lacked their status.
func (e *evaluation) warnOfMissingStatuses() {
	out := e.passing(ParamStatus).Intersection(e.passingAccess)
	for _, status := range e.table.statuses.sorted {
		status.removeFrom(out)
	}
	if out.Any() {
		e.warn("Left out because Cloudflare gave no status for them: " + e.titles(out, 50) + ".")
	}
}

// whyPossible says why the rows that the filters on access left as possible are not certain.
// Each sentence starts with a space.
func (e *evaluation) whyPossible() string {
	if e.possible.None() {
		return ""
	}
	var withoutTable []string
	unscoped := false
	for _, role := range e.table.access.held {
		if !e.access.accepts(role) || e.access.holdersOf(role).IntersectionCardinality(e.possible) == 0 {
			continue
		}
		if e.access.permits(role) == members.Possibly {
			withoutTable = append(withoutTable, role.Name)
		} else {
			unscoped = true
		}
	}
	var reasons string
	switch {
	case withoutTable == nil:
	case e.query.Subject == Tokens:
		reasons = " " + caveat.UnknownGroups(withoutTable)
	default:
		reasons = " Cloudflare gives no list of permissions for " +
			words.Some(withoutTable, caveat.MaxRolesNamed) + "."
	}
	if unscoped {
		reasons += " Cloudflare does not say where one of their roles applies, so it may cover this zone."
	}
	return reasons
}

// titles names at most limit of some rows.
func (e *evaluation) titles(rows *bitset.BitSet, limit int) string {
	var titles []string
	for one := range e.index.checked.Found(e.query.Subject == Tokens, rows) {
		titles = append(titles, one.Name)
	}
	slices.Sort(titles)
	return words.Some(titles, limit)
}
