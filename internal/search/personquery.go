package search

import (
	"cmp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// ParamEmail names the person that a page is about.
const ParamEmail Param = "email"

// maxAddressBytes is the longest address that mail can be sent to.
const maxAddressBytes = 320

// ParsePersonQuery returns the address in a raw query string, or "" if there is none. Its error is a [*ParamError].
func ParsePersonQuery(raw string) (string, error) {
	p := &params{raw: raw}
	email := p.one(ParamEmail)
	if strings.Count(email, " ") == 1 && !strings.Contains(email, "<") { // an unescaped "+" arrives as a space
		email = strings.Replace(email, " ", "+", 1)
	}
	email = onlyAddresses(email)
	if email != "" && !IsAddress(email) {
		p.fail(&ParamError{ParamEmail, "must be one email address, such as ann@example.com"})
	}
	if p.one(ParamAsOf) != "" {
		p.fail(&ParamError{ParamAsOf, "does not apply to a person's page, which has their history"})
	}
	return email, p.err
}

// ParsePersonName returns what a raw query string has in place of an address, if that has no "@", and otherwise "".
func ParsePersonName(raw string) string {
	p := &params{raw: raw}
	if name := p.one(ParamEmail); p.err == nil && !strings.Contains(name, "@") {
		return name
	}
	return ""
}

// IsAddress reports whether a text has the shape of one email address.
func IsAddress(text string) bool {
	local, domain, _ := strings.Cut(text, "@")
	isForeign := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return local != "" && domain != "" && !strings.ContainsAny(domain, "@,;<>") && len(text) <= maxAddressBytes &&
		utf8.ValidString(text) && !strings.ContainsFunc(text, isForeign)
}

// ActivityQuery asks what a person did in a period.
type ActivityQuery struct {
	Email string
	// Since is always set. Until may be "".
	Since, Until Moment
	// Page chooses some of their accounts.
	Page int
}

// ParseActivityQuery reads a raw query string. Its error is a [*ParamError].
func ParseActivityQuery(raw string) (ActivityQuery, error) {
	email, err := ParsePersonQuery(raw)
	if err != nil {
		return ActivityQuery{}, err
	}
	p := &params{raw: raw}
	weekAgo := Moment(time.Now().UTC().AddDate(0, 0, -7).Format(time.DateOnly))
	q := ActivityQuery{
		Email: email, Since: cmp.Or(p.moment(ParamSince), weekAgo), Until: p.moment(ParamUntil),
		Page: p.number(ParamPage, 1, 1, maxPage),
	}
	if email == "" {
		p.fail(&ParamError{ParamEmail, "is needed: give the person's email address"})
	}
	if first, _ := q.Since.Span(); first.After(time.Now()) {
		p.fail(&ParamError{ParamSince, "is in the future"})
	}
	p.inOrder(q.Since, q.Until, ParamUntil)
	return q, p.err
}

// OnPage goes to a page.
func (q ActivityQuery) OnPage(page int) ActivityQuery {
	q.Page = page
	return q
}

// Encode returns the view's one canonical query string.
func (q ActivityQuery) Encode() string {
	return choices{{ParamEmail, q.Email}, {ParamSince, string(q.Since)}}.
		unless(q.Until == "", ParamUntil, string(q.Until)).
		unless(q.Page == 1, ParamPage, strconv.Itoa(q.Page)).
		encode()
}

// Facets returns the ends of the period as filters.
func (q ActivityQuery) Facets() []Facet {
	return []Facet{
		singleFacet(ParamSince, "From", Date, string(q.Since)), singleFacet(ParamUntil, "To", Date, string(q.Until)),
	}
}
