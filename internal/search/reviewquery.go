package search

import (
	"strconv"
	"strings"
)

// A saved review's own parameters. It also takes q, role, finding, page and per_page.
const (
	ParamDecision Param = "decision"
	ParamChanged  Param = "changed"
	ParamAccount  Param = "account"
	ParamFollowUp Param = "follow_up"
)

// Values of those parameters.
const (
	Undecided = "undecided"
	Yes       = "yes"
	No        = "no"
)

// ReviewQuery is everything that decides which of a saved review's items are shown. An empty field is no filter.
type ReviewQuery struct {
	Search string
	// Decision is [Undecided], or a review's choice.
	Decision string
	// Changed is [Yes] for the items that are new or changed since the last signed review, or [No] for the rest.
	Changed       string
	AccountID     string
	Role, Finding string
	FollowUp      string
	Page, PerPage int
}

// ParseReviewQuery reads a raw query string. Its error is a [*ParamError].
func ParseReviewQuery(raw string) (ReviewQuery, error) {
	p := &params{raw: raw}
	q := ReviewQuery{
		Search:    onlyAddresses(p.one(ParamSearch)),
		Decision:  choice(p, ParamDecision, Undecided, "keep", "change", "remove"),
		Changed:   p.yesOrNo(ParamChanged),
		AccountID: strings.ToLower(p.one(ParamAccount)),
		Role:      p.one(ParamRole),
		Finding:   strings.ToLower(p.one(ParamFinding)),
		FollowUp:  choice(p, ParamFollowUp, "open", "done", "unknown"),
		Page:      p.number(ParamPage, 1, 1, maxPage),
		PerPage:   p.number(ParamPerPage, MaxPerPage, MinPerPage, MaxPerPage),
	}
	if q.AccountID == AllAccounts {
		q.AccountID = ""
	}
	return q, p.err
}

// yesOrNo also takes the ways in which scripts write those.
func (p *params) yesOrNo(param Param) string {
	is, err := strconv.ParseBool(p.one(param))
	switch {
	case err != nil:
		return choice(p, param, Yes, No)
	case is:
		return Yes
	default:
		return No
	}
}

// AllItems returns the query of a review's first page.
func AllItems() ReviewQuery { return ReviewQuery{Page: 1, PerPage: MaxPerPage} }

// Filtered reports whether the query may leave some items out.
func (q ReviewQuery) Filtered() bool { return q != ReviewQuery{Page: q.Page, PerPage: q.PerPage} }

// OnPage returns the query of another page.
func (q ReviewQuery) OnPage(page int) ReviewQuery {
	q.Page = page
	return q
}

// WithDecision returns the first page of the items with that decision, or for "" with any.
func (q ReviewQuery) WithDecision(decision string) ReviewQuery {
	q.Decision = decision
	return q.OnPage(1)
}

// Encode returns the query string, without the parameters that are at their defaults.
func (q ReviewQuery) Encode() string {
	return choices{}.
		unless(q.Search == "", ParamSearch, q.Search).
		unless(q.Decision == "", ParamDecision, q.Decision).
		unless(q.Changed == "", ParamChanged, q.Changed).
		unless(q.AccountID == "", ParamAccount, q.AccountID).
		unless(q.Role == "", ParamRole, q.Role).
		unless(q.Finding == "", ParamFinding, q.Finding).
		unless(q.FollowUp == "", ParamFollowUp, q.FollowUp).
		unless(q.PerPage == MaxPerPage, ParamPerPage, strconv.Itoa(q.PerPage)).
		unless(q.Page == 1, ParamPage, strconv.Itoa(q.Page)).
		encode()
}
