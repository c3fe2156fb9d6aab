package search

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
)

// The timeline's own parameters. It also takes q, role, page and per_page.
const (
	ParamKind   Param = "kind"
	ParamMember Param = "member"
	ParamToken  Param = "token"
	ParamSince  Param = "since"
	ParamUntil  Param = "until"
)

// ChangeQuery is everything that decides what the timeline shows.
type ChangeQuery struct {
	// Kinds is in the order of [members.ChangeKinds]. Without any, all kinds match.
	Kinds []members.ChangeKind
	// Roles are whole names, sorted. A change matches if it gave or took an allow of any of them.
	Roles    []string
	Search   string
	MemberID string
	TokenID  string
	// Since and Until are both inclusive.
	Since, Until Moment
	Page         int
	// PerPage is 0 for all changes at once.
	PerPage int
	// SubjectsByWord is set by [ChangeQuery.About], and is not in the URL.
	SubjectsByWord map[string][]string
}

// ParseChangeQuery reads a raw query string. Its error is a [*ParamError].
func ParseChangeQuery(raw string) (ChangeQuery, error) {
	p := &params{raw: raw}
	q := ChangeQuery{
		Kinds:    p.changeKinds(),
		Roles:    p.names(ParamRole),
		Search:   normalizeSearch(p.one(ParamSearch)),
		MemberID: strings.ToLower(p.one(ParamMember)),
		TokenID:  strings.ToLower(p.one(ParamToken)),
		Since:    p.moment(ParamSince),
		Until:    p.moment(ParamUntil),
		Page:     p.number(ParamPage, 1, 1, maxPage),
		PerPage:  p.number(ParamPerPage, MaxPerPage, MinPerPage, MaxPerPage),
	}
	p.inOrder(q.Since, q.Until, ParamUntil)
	return q, p.err
}

// names returns a parameter's values, sorted and without repeats in any letter case.
func (p *params) names(param Param) []string {
	names := p.all(param)
	slices.SortStableFunc(names, compareNames)
	return slices.CompactFunc(names, func(a, b string) bool { return compareNames(a, b) == 0 })
}

func compareNames(a, b string) int { return cmp.Compare(members.NameKey(a), members.NameKey(b)) }

func (p *params) changeKinds() []members.ChangeKind {
	var chosen []members.ChangeKind
	all := members.ChangeKinds()
	for _, value := range p.all(ParamKind) {
		kind, err := oneOf(ParamKind, value, all)
		p.fail(err)
		chosen = append(chosen, kind)
	}
	slices.SortFunc(chosen, func(a, b members.ChangeKind) int { return slices.Index(all, a) - slices.Index(all, b) })
	return slices.Compact(chosen)
}

func (q ChangeQuery) asksAboutTokens() bool {
	return q.TokenID != "" || slices.ContainsFunc(q.Kinds, members.ChangeKind.IsOfToken)
}

// Parts returns the parts that the query's answer rests on. Those include the tokens unless it leaves them out.
func (q ChangeQuery) Parts() []members.Part {
	if q.asksAboutTokens() || q.MemberID == "" && len(q.Kinds) == 0 {
		return members.AccessParts()
	}
	return members.MemberParts()
}

// Caveats returns the caveats of the query's answer, given those of its parts. Where the optional permission for
// tokens was never granted, the history has always been of members alone: that is a note, unless tokens are asked for.
func (q ChangeQuery) Caveats(ofParts caveat.List) caveat.List {
	caveats := slices.Clone(ofParts)
	for i, c := range caveats {
		if c.Part == members.TokensPart && c.Kind == caveat.NotGranted && !q.asksAboutTokens() {
			caveats[i].Kind = caveat.Limit
			caveats[i].Cause = "API tokens have not been read, so their changes are not here."
		}
	}
	return caveats
}

// Words returns the folded words that a change must all have.
func (q ChangeQuery) Words() []string { return members.SearchWords(q.Search) }

// About returns the query in which a word that names a person matches the changes of all their memberships and tokens.
func (q ChangeQuery) About(people identity.Finder) ChangeQuery {
	q.SubjectsByWord = map[string][]string{}
	for _, word := range q.Words() {
		var ids []string
		for _, person := range people.Named(word) {
			ids = append(ids, person.SubjectIDs()...)
		}
		slices.Sort(ids)
		q.SubjectsByWord[word] = slices.Compact(ids)
	}
	return q
}

// ReachesBefore reports whether the query names a time before t.
func (q ChangeQuery) ReachesBefore(t time.Time) bool {
	_, last := cmp.Or(q.Since, q.Until).Span()
	return cmp.Or(q.Since, q.Until) != "" && last.Before(t)
}

// Spans reports whether a time is within the query's period.
func (q ChangeQuery) Spans(t time.Time) bool {
	first, _ := q.Since.Span()
	_, last := q.Until.Span()
	return (q.Since == "" || !t.Before(first)) && (q.Until == "" || !t.After(last))
}

// At returns the query's first page for the snapshot of a time.
func (q ChangeQuery) At(t time.Time) ChangeQuery {
	moment := Moment(t.UTC().Format(time.RFC3339Nano))
	q.Since, q.Until, q.Page, q.PerPage = moment, moment, 1, MaxPerPage
	return q
}

// MemberChanges is the first page of one member's timeline.
func MemberChanges(memberID string) ChangeQuery {
	return ChangeQuery{MemberID: memberID, Page: 1, PerPage: MaxPerPage}
}

// TokenChanges is the first page of one API token's timeline.
func TokenChanges(tokenID string) ChangeQuery {
	return ChangeQuery{TokenID: tokenID, Page: 1, PerPage: MaxPerPage}
}

// Filtered reports whether the query leaves any change out.
func (q ChangeQuery) Filtered() bool {
	return len(q.Kinds)+len(q.Roles) > 0 || cmp.Or(q.Search, q.MemberID, q.TokenID) != "" || cmp.Or(q.Since, q.Until) != ""
}

// OnPage goes to a page.
func (q ChangeQuery) OnPage(page int) ChangeQuery {
	q.Page = page
	return q
}

// Encode returns the view's one canonical query string.
func (q ChangeQuery) Encode() string {
	var repeated choices
	for _, kind := range q.Kinds {
		repeated = append(repeated, Choice{ParamKind, string(kind)})
	}
	for _, role := range q.Roles {
		repeated = append(repeated, Choice{ParamRole, role})
	}
	return repeated.
		unless(q.Search == "", ParamSearch, q.Search).
		unless(q.MemberID == "", ParamMember, q.MemberID).
		unless(q.TokenID == "", ParamToken, q.TokenID).
		unless(q.Since == "", ParamSince, string(q.Since)).
		unless(q.Until == "", ParamUntil, string(q.Until)).
		unless(q.PerPage == MaxPerPage, ParamPerPage, strconv.Itoa(q.PerPage)).
		unless(q.Page == 1, ParamPage, strconv.Itoa(q.Page)).
		encode()
}
