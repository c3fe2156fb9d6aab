package review

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// ItemRow is an item with all that is shown beside it.
type ItemRow struct {
	*Item
	// ID is the item's id in forms and exports.
	ID       string
	Account  *FrozenAccount
	Holdings []members.Holding
	// Decision is nil for an undecided item.
	Decision *Decision
	FollowUp FollowUp
}

// Row returns an item's row.
func (r *Review) Row(item *Item, followUps FollowUps) ItemRow {
	return ItemRow{
		Item: item, ID: r.ItemID(item), Account: r.Account(item.AccountID), Holdings: r.Holdings(item),
		Decision: r.Decision(item), FollowUp: followUps[item.Number],
	}
}

// Page is one page of the items that match a query.
type Page struct {
	Query search.ReviewQuery
	Rows  []ItemRow
	// Total counts the rows on all pages.
	Total int
	// Tally counts the items that match, leaving aside the filter on their decision.
	Tally Tally
}

// Page returns the query's page. Its error is a [*search.ParamError].
func (r *Review) Page(q search.ReviewQuery, followUps FollowUps) (Page, error) {
	if err := r.check(q); err != nil {
		return Page{}, err
	}
	p, skip := Page{Query: q}, (q.Page-1)*q.PerPage
	f := r.newFilter(q, followUps)
	for i := range r.Items {
		item := &r.Items[i]
		if !f.matches(item) {
			continue
		}
		p.Tally.add(r.latest[i], 1)
		if !f.matchesDecision(r.latest[i]) {
			continue
		}
		if p.Total >= skip && len(p.Rows) < q.PerPage {
			p.Rows = append(p.Rows, r.Row(item, followUps))
		}
		p.Total++
	}
	return p, nil
}

// Rows yields every row that matches a query, whatever its page.
func (r *Review) Rows(q search.ReviewQuery, followUps FollowUps) iter.Seq[ItemRow] {
	return func(yield func(ItemRow) bool) {
		f := r.newFilter(q, followUps)
		for i := range r.Items {
			item := &r.Items[i]
			if f.matches(item) && f.matchesDecision(r.latest[i]) && !yield(r.Row(item, followUps)) {
				return
			}
		}
	}
}

// check refuses a filter that the review knows nothing about, since an empty list would read as "none".
func (r *Review) check(q search.ReviewQuery) error {
	if q.AccountID != "" && r.Account(q.AccountID) == nil {
		return &search.ParamError{Param: search.ParamAccount, Problem: "names no account of this review"}
	}
	wasChecked := func(a FrozenAccount) bool {
		return slices.ContainsFunc(a.Findings, func(f FrozenFinding) bool { return f.ID == q.Finding })
	}
	if q.Finding != "" && !slices.ContainsFunc(r.Accounts, wasChecked) {
		return &search.ParamError{Param: search.ParamFinding, Problem: "names no finding of this review"}
	}
	if q.Role != "" && !slices.ContainsFunc(r.holdings, allows(q.Role)) {
		return &search.ParamError{Param: search.ParamRole, Problem: "names no role that is held in this review"}
	}
	return nil
}

// Roles returns the names of the roles and permissions that some item is allowed, with Super Administrator first.
func (r *Review) Roles() []string {
	held := slices.DeleteFunc(slices.Clone(r.holdings), func(h members.Holding) bool { return h.Deny })
	slices.SortFunc(held, func(a, b members.Holding) int {
		return cmp.Or(members.CompareBools(b.TopRole, a.TopRole), cmp.Compare(a.Role, b.Role))
	})
	roles := make([]string, len(held))
	for i, h := range held {
		roles[i] = h.Role
	}
	return slices.Compact(roles)
}

func allows(role string) func(members.Holding) bool {
	return func(h members.Holding) bool { return !h.Deny && strings.EqualFold(h.Role, role) }
}

type filter struct {
	query     search.ReviewQuery
	terms     [][]string
	review    *Review
	followUps FollowUps
}

func (r *Review) newFilter(q search.ReviewQuery, followUps FollowUps) *filter {
	return &filter{query: q, terms: members.SearchTerms(q.Search), review: r, followUps: followUps}
}

// matches applies every filter but that on the decision.
func (f *filter) matches(item *Item) bool {
	q := &f.query
	switch {
	case q.AccountID != "" && item.AccountID != q.AccountID,
		q.Changed != "" && item.NewOrChanged() != (q.Changed == search.Yes),
		q.Finding != "" && !slices.Contains(item.Findings, q.Finding),
		q.Role != "" && !slices.ContainsFunc(f.review.Holdings(item), allows(q.Role)),
		q.FollowUp != "" && f.followUps[item.Number].State != FollowUpState(q.FollowUp):
		return false
	}
	has := func(word string) bool {
		return strings.Contains(f.review.searchText[item.Number], word) || word == item.SubjectID
	}
	for _, term := range f.terms {
		if !slices.ContainsFunc(term, has) {
			return false
		}
	}
	return true
}

func (f *filter) matchesDecision(d *Decision) bool {
	if d == nil {
		return f.query.Decision == "" || f.query.Decision == search.Undecided
	}
	return f.query.Decision == "" || f.query.Decision == string(d.Choice)
}
