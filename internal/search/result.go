package search

import (
	"cmp"
	"iter"
	"slices"

	"cfmembers/internal/caveat"
	"cfmembers/internal/findings"
	"cfmembers/internal/members"
)

// Result is a query's answer from a collection.
type Result struct {
	// Query is the one asked, with names spelled as the account spells them.
	Query Query
	// Total counts the rows that match, and Everyone all that there are.
	Total, Everyone int
	// Caveats are those that the query adds to the snapshots' own.
	Caveats caveat.List
	// ZoneOffers are the zones that may have been meant by one that was not found.
	ZoneOffers []string

	collection *Collection
	filters    []filter
	// byAccount has nil for an account that could not answer. evaluations leaves those out.
	byAccount, evaluations []*evaluation
	// rowsOnPages is Total, unless the pages have a row for each person.
	rowsOnPages func() int
}

// Match is how a row came to be in a list.
type Match struct {
	// Possible is set when the row rests on an unknown scope or permission table.
	Possible bool
	// access is nil in a list that Cloudflare made.
	access   *accessFilter
	holdings []members.Holding
}

// Reasons returns the grants that made the row match a filter on access, or nil without such a filter.
func (m Match) Reasons() []members.Holding {
	if m.access == nil || !m.access.isSet() {
		return nil
	}
	return m.access.reasons(m.holdings)
}

// MemberRow is a person in a list.
type MemberRow struct {
	*members.MemberAccess
	Match
}

// TokenRow is an API token in a list.
type TokenRow struct {
	*members.TokenAccess
	Match
}

// Account returns the account that the result is from, or [EveryAccount].
func (r *Result) Account() members.Account { return r.collection.Account() }

// Rows yields every member who matches, in order, whatever the page.
func (r *Result) Rows() iter.Seq[MemberRow] { return rows(r, 0, r.Total, (*evaluation).row) }

// TokenRows is [Result.Rows] for a query about tokens.
func (r *Result) TokenRows() iter.Seq[TokenRow] { return rows(r, 0, r.Total, (*evaluation).tokenRow) }

func (e *evaluation) row(i int) MemberRow {
	p := e.index.memberAt(i)
	return MemberRow{p, Match{e.possible.Test(uint(i)), &e.access, p.Holdings}}
}

func (e *evaluation) tokenRow(i int) TokenRow {
	t := e.index.tokens[i]
	return TokenRow{t, Match{e.possible.Test(uint(i)), &e.access, t.Holdings}}
}

// inOrder yields the account and the position of each row that matches.
func (r *Result) inOrder() iter.Seq2[*evaluation, int] {
	return func(yield func(*evaluation, int) bool) {
		for _, at := range r.collection.orders.of(r.Query) {
			e := r.byAccount[at.account]
			//nolint:gosec // a position is not negative
			if e != nil && e.matches.Test(uint(at.position)) && !yield(e, int(at.position)) {
				return
			}
		}
	}
}

func rows[R any](r *Result, skip, limit int, row func(*evaluation, int) R) iter.Seq[R] {
	return func(yield func(R) bool) {
		n := 0
		for e, position := range r.inOrder() {
			n++
			if n > skip && !yield(row(e, position)) || n == skip+limit {
				return
			}
		}
	}
}

// Listing returns the query's page, with all that is shown around it.
func (r *Result) Listing(source Source) Listing {
	source.Add(r.Caveats...)
	q := r.Query
	l := Listing{
		Account: r.Account(), Source: source, Query: q, Total: r.rowsOnPages(),
		PerPage: q.PerPage, Everyone: r.Everyone, Facets: r.Facets(), ZoneOffers: r.ZoneOffers,
		Worst: r.Worst(source),
	}
	skip := (q.Page - 1) * q.PerPage
	if q.Subject == Tokens {
		l.Tokens = slices.Collect(rows(r, skip, q.PerPage, (*evaluation).tokenRow))
		return l
	}
	if people := r.people(); people != nil {
		l.People, l.Everyone, l.Memberships = r.pageOfPeople(skip, q.PerPage), people.count, r.Total
		l.Rows = slices.Concat(l.People...)
	} else {
		l.Rows = slices.AppendSeq(make([]MemberRow, 0, q.PerPage), rows(r, skip, q.PerPage, (*evaluation).row))
	}
	l.AlsoTokens, l.Role, l.Group = r.MatchingTokens(), r.onlyRole(), r.onlyGroup()
	l.Suggestions = r.suggestions()
	return l
}

// Worst returns the findings that need attention, worst first, for an unfiltered list. A list of tokens has only theirs.
func (r *Result) Worst(source Source) []findings.Finding {
	if len(r.Query.Filters) > 0 {
		return nil
	}
	return slices.DeleteFunc(r.collection.Findings(source), func(f findings.Finding) bool {
		return !f.Attention || r.Query.Subject == Tokens && !f.OfTokens
	})
}

// TokenCount is how many active tokens can do what a list of members asks about.
type TokenCount struct {
	// Query lists them.
	Query Query
	// Count is nil when the tokens could not be judged.
	Count *int
	// SomePossible is set when some of those counted may or may not match.
	SomePossible bool
	// Caveats say why not, or why the count may be wrong.
	Caveats caveat.List
}

// MatchingTokens counts the tokens that match the query's zone and permission. With neither, it returns nil.
func (r *Result) MatchingTokens() *TokenCount {
	q := r.Query.About(Tokens)
	if len(q.Filters) == 0 {
		return nil
	}
	if p := members.Permission(cmp.Or(q.Values(ParamPermission)...)); p != "" && !p.IsNamed() {
		return &TokenCount{Query: q, Caveats: caveat.List{caveat.New(caveat.Uncertain, notJudged(p))}}
	}
	tokens := &TokenCount{Query: q, Caveats: r.collection.caveatsOf(members.TokensPart)}
	found, err := r.collection.Search(q)
	if err == nil && !slices.Contains(found.byAccount, nil) {
		tokens.Count = &found.Total
		hasPossible := func(e *evaluation) bool { return e.possible.Any() }
		tokens.SomePossible = slices.ContainsFunc(found.evaluations, hasPossible)
	}
	return tokens
}

// onlyRole returns the role that the list is filtered by, if there is just one, in one account.
func (r *Result) onlyRole() *members.Role {
	roles := r.evaluations[0].access.roles
	if len(r.Query.Values(ParamRole)) == 1 && len(roles) == 1 && len(r.byAccount) == 1 {
		return &roles[0].Role
	}
	return nil
}

// GroupAccess is what a user group gives its members.
type GroupAccess struct {
	Name     string
	Holdings []members.Holding
}

// onlyGroup is as onlyRole, for a group.
func (r *Result) onlyGroup() *GroupAccess {
	names, x := r.Query.Values(ParamGroup), r.evaluations[0].index
	if len(names) != 1 || len(r.byAccount) != 1 || x.groups.find(names[0]) == nil {
		return nil
	}
	var grants []members.Grant
	for _, g := range x.Groups {
		if members.NameKey(g.Name) == members.NameKey(names[0]) {
			grants = append(grants, g.Grants...)
		}
	}
	return &GroupAccess{names[0], x.resolver.Holdings(members.SortGrants(grants))}
}
