package views

import (
	"cmp"
	"net/url"
	"strings"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

const (
	// FormMarker is a parameter that the filter forms send, so that their result can be led to its canonical address.
	// In a chip's form, its value is the parameter that was typed.
	FormMarker = "form"
	// PreviousParam is the value that a chip had before another was typed into it.
	PreviousParam = "was"
	// FromParam is [search.AllAccounts] on a member's or token's page that was reached from the list of all accounts.
	FromParam = "from"
	// FromZones is the value of FromParam on one that was reached from the list of zones.
	FromZones = string(zonesSection)
	// AccountsPath is the page with a row for each account.
	AccountsPath = "/accounts"
)

func accountPath(accountID string, to section) string {
	return AccountsPath + "/" + url.PathEscape(accountID) + "/" + string(to)
}

// WithQuery joins a path and a query string that may be empty.
func WithQuery(path, query string) string {
	if query == "" {
		return path
	}
	return path + "?" + query
}

// ReturningTo returns the address of a sign-in step that ends at next. A long next goes last and
// unescaped, as "to", which takes the rest of the query.
func ReturningTo(step, next string, options ...string) string {
	// Past this, an address is not escaped to go inside another, since that can triple its length.
	const maxEscapedNext = 2000
	parameter := "next=" + url.QueryEscape(next)
	if len(parameter) > maxEscapedNext {
		parameter = "to=" + next
	}
	return step + "?" + strings.Join(append(options, parameter), "&")
}

// ListPath returns the path of an account's member list.
func ListPath(accountID string) string { return accountPath(accountID, membersSection) }

// ownPagePath returns the path of a member's or a token's own page.
func ownPagePath(accountID string, list search.ListKind, id string) string {
	return accountPath(accountID, sectionOf(list)) + "/" + url.PathEscape(id)
}

// subjectPath is [ownPagePath] for the subject of a change.
func subjectPath(accountID string, s members.Subject) string {
	if s.TokenID != "" {
		return ownPagePath(accountID, search.Tokens, s.TokenID)
	}
	return ownPagePath(accountID, search.Members, s.MemberID)
}

// Referrer is the list that somebody came from to a member's or a token's page.
type Referrer struct {
	Query       search.Query
	AllAccounts bool
}

// url returns the list's address, for a page in the given account.
func (r Referrer) url(accountID string) string {
	if r.AllAccounts {
		accountID = search.AllAccounts
	}
	return viewURL(accountID, r.Query)
}

func viewURL(accountID string, q search.Query) string {
	return WithQuery(accountPath(accountID, sectionOf(q.Subject)), q.Encode())
}

// links writes the addresses that lead on from one view of a list.
type links struct {
	accountID string
	subject   search.ListKind
	asOf      search.Moment
	// list is the list's path.
	list string
	// filterPrefix starts a list's address that keeps only the view's time.
	filterPrefix string
	// back is the query string that a row's own page takes along, to lead back to this view.
	back string
	// newTab makes rows open in a new tab, on a page that Back cannot return to.
	newTab bool
	// removable gives each token a link to where it is removed in Cloudflare.
	removable bool
}

func newLinks(accountID string, q search.Query) *links {
	l := &links{accountID: accountID, subject: q.Subject, asOf: q.AsOf}
	l.list = accountPath(accountID, sectionOf(q.Subject))
	l.filterPrefix = l.list + "?"
	if q.AsOf != "" {
		l.filterPrefix += string(search.ParamAsOf) + "=" + url.QueryEscape(string(q.AsOf)) + "&"
	}
	switch back := q.Encode(); {
	case q.Subject == search.Zones:
		l.back = comingFrom(FromZones, back)
	case l.allAccounts():
		l.back = comingFrom(search.AllAccounts, back)
	default:
		l.back = WithQuery("", back)
	}
	return l
}

func comingFrom(list, query string) string {
	return "?" + strings.TrimPrefix(query+"&"+FromParam+"="+list, "&")
}

func (l *links) allAccounts() bool { return l.accountID == search.AllAccounts }

// unfiltered returns the whole list of a subject, at the view's time.
func (l *links) unfiltered(subject search.ListKind) search.Query {
	q := subject.DefaultQuery()
	q.AsOf = l.asOf
	return q
}

// about returns the links into another subject's list, in the same account and at the same time.
func (l *links) about(subject search.ListKind) *links {
	other := newLinks(l.accountID, l.unfiltered(subject))
	other.newTab = l.newTab
	if l.subject == search.Zones { // zones have no pages of their own, so their list is the one to go back to
		other.back = l.back
	}
	return other
}

func (l *links) inNewTab() *links {
	other := *l
	other.newTab = true
	return &other
}

func (l *links) view(q search.Query) string { return viewURL(l.accountID, q) }

func (l *links) export(q search.Query, extension string) string {
	return WithQuery(l.list+extension, q.Sized(search.DefaultPerPage).Encode())
}

// member is the page of a member of the list's own account.
func (l *links) member(id string) string { return l.list + "/" + url.PathEscape(id) + l.back }

// row is the page of a member or token of the list, which is always in its own account.
func (l *links) row(account *members.Account, id string) string {
	return ownPagePath(account.ID, l.subject, id) + l.back
}

// filter is [links.view] for a single filter. A page has hundreds, so it takes the short way.
func (l *links) filter(param search.Param, value string) string {
	return l.filterPrefix + string(param) + "=" + url.QueryEscape(value)
}

// finding is the list of those whom a finding is about.
func (l *links) finding(check findings.Check) string {
	return l.about(search.SubjectOf(check)).filter(search.ParamFinding, check.ID)
}

func (l *links) zone(p members.Place) string {
	return l.filter(search.ParamZone, cmp.Or(p.Name, p.ID))
}

// dashboardURL is a page of Cloudflare's own dashboard.
func dashboardURL(accountID string, subject search.ListKind) string {
	page := "/members"
	if subject == search.Tokens {
		page = "/api-tokens"
	}
	return "https://dash.cloudflare.com/" + url.PathEscape(accountID) + page
}
