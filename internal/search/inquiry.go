package search

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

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
}

func (e *Unanswerable) Error() string {
	if e.Param == "" {
		return e.Reason
	}
	return fmt.Sprintf("The “%s” filter cannot be answered. %s", e.Param, e.Reason)
}

// inquiry is a query being answered from one index.
type inquiry struct {
	index *Index
	table *table
	// query is shared by the inquiries of one search.
	query  *Query
	reach  reach
	chosen []selection
	// zoneMissing is set when the zone asked about is not in this account, and zoneAssumed when it is taken to be.
	zoneMissing, zoneAssumed bool

	// unknown holds the warnings about values that this account does not have. caveats holds all others.
	unknown []string
	caveats caveat.List
	// matches is the answer, and possible those of it who rest on an unknown scope or permission table.
	matches, possible set
}

// selection is the rows that one filter lets through.
type selection struct {
	param Param
	rows  set
}

// inquire applies a query's filters to the index. Its error is an [*Unanswerable].
func (x *Index) inquire(q *Query, filters []filter) (*inquiry, error) {
	if q.Subject == Tokens && !x.Account.Has(members.TokensPart) {
		return nil, &Unanswerable{Reason: caveat.OfParts(x.Snapshot, members.TokensPart).String()}
	}
	t := x.table(q.Subject)
	s := &inquiry{index: x, table: t, query: q, reach: reach{table: t}}
	for i := range filters {
		f := &filters[i]
		values := q.Values(f.param)
		if values == nil {
			continue
		}
		rows, err := f.choose(s, values)
		if err != nil {
			return nil, err
		}
		if !f.onAccess {
			s.chosen = append(s.chosen, selection{f.param, rows})
		}
	}
	return s, nil
}

func (s *inquiry) notFound(warning string) { s.unknown = append(s.unknown, warning) }

func (s *inquiry) warn(cause string) {
	s.caveats = append(s.caveats, caveat.New(caveat.Uncertain, cause))
}

func (s *inquiry) respell(param Param, typed, proper string) {
	s.query.Filters[slices.Index(s.query.Filters, Choice{param, typed})].Value = proper
}

// passing returns those who pass every filter that is not on access, apart from the one named.
func (s *inquiry) passing(except Param) set {
	passing := s.table.everyone.clone()
	for _, c := range s.chosen {
		if c.param != except {
			passing.keep(c.rows)
		}
	}
	return passing
}

// conclude works out the answer, and says how it may be too long or too short.
func (s *inquiry) conclude() {
	candidates := s.passing("")
	s.matches = candidates.clone().keep(s.reach.matches(shown))
	s.possible = s.matches.clone().exclude(s.reach.matches(certain))
	if n := s.possible.count(); n > 0 {
		s.warn(words.Counted(n, "[row|rows] may or may not match, and [is|are] marked “possible”: ") +
			s.titles(s.possible, 5) + ". " + s.doubts())
	}
	if s.query.Subject == Members && s.query.Status() != "" {
		s.warnOfMissingStatuses()
	}
	// For tokens, Cloudflare documents that a deny wins.
	if s.query.Subject == Members && s.table.access.anyDeny {
		if out := candidates.keep(s.reach.matches(beforeDenies)).exclude(s.matches); out.count() > 0 {
			s.warn("Left out because a policy denies them this: " + s.titles(out, 50) +
				". That a deny beats an allow is our assumption; Cloudflare does not document it for members.")
		}
	}
}

// warnOfMissingStatuses names those whom the status filter leaves out only because a reply lacked their status.
func (s *inquiry) warnOfMissingStatuses() {
	out := s.index.withoutStatus.clone()
	if out.count() > 0 && out.keep(s.passing(ParamStatus)).keep(s.reach.matches(shown)).count() > 0 {
		s.warn("Left out because Cloudflare gave no status for them: " + s.titles(out, 50) + ".")
	}
}

// doubts says what the possible rows rest on.
func (s *inquiry) doubts() string {
	var untabled []string
	unscoped := false
	for _, role := range s.table.access.roles {
		if !s.reach.accepts(role) || s.reach.holdersOf(role).countIn(s.possible) == 0 {
			continue
		}
		if s.reach.permits(role) == members.Possibly {
			untabled = append(untabled, role.Name)
		} else {
			unscoped = true
		}
	}
	var doubts []string
	if untabled != nil {
		doubts = append(doubts, "Cloudflare gives no permission table for "+words.Some(untabled, 5)+".")
	}
	if unscoped {
		doubts = append(doubts, "A role of unknown scope is taken to cover this zone, and may not.")
	}
	return strings.Join(doubts, " ")
}

// titles names at most limit of some rows.
func (s *inquiry) titles(rows set, limit int) string {
	var titles []string
	for i := range rows.all() {
		if s.query.Subject == Tokens {
			titles = append(titles, s.index.Tokens[i].Title())
		} else {
			titles = append(titles, cmp.Or(s.index.Members[i].Email, s.index.Members[i].ID))
		}
	}
	slices.Sort(titles)
	return words.Some(titles, limit)
}
