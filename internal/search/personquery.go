package search

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"cfmembers/internal/members"
)

// ParamEmail names the person that a page is about.
const ParamEmail Param = "email"

// maxAddressBytes is the longest address that mail can be sent to.
const maxAddressBytes = 320

// ParsePersonQuery returns the address in a raw query string, or "" if there is none. Its error is a [*ParamError].
func ParsePersonQuery(raw string) (string, error) {
	p := &params{raw: raw}
	// A "+" that was left unescaped arrives as a space.
	email := strings.Replace(normalizeSearch(p.one(ParamEmail)), " ", "+", 1)
	if email != "" && !IsAddress(email) {
		p.fail(&ParamError{ParamEmail, "must be one email address, such as ann@example.com"})
	}
	if p.one(ParamAsOf) != "" {
		p.fail(&ParamError{ParamAsOf, "does not apply to a person's page, which has their history"})
	}
	return email, p.result()
}

// IsAddress reports whether a text has the shape of one email address.
func IsAddress(text string) bool {
	local, domain, _ := strings.Cut(text, "@")
	isForeign := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return local != "" && domain != "" && !strings.ContainsAny(domain, "@,;<>") && len(text) <= maxAddressBytes &&
		utf8.ValidString(text) && !strings.ContainsFunc(text, isForeign)
}

// Timeline returns a timeline of the collection's accounts that has no changes yet.
func (c *Collection) Timeline(source Source) Timeline {
	t := Timeline{Account: c.Account(), Source: source, RecordsBegin: c.Indexes[0].RecordsBegin}
	if c.named {
		t.Accounts = make([]members.Account, len(c.Indexes))
	}
	for i, x := range c.Indexes {
		if c.named {
			t.Accounts[i] = x.Account
		}
		if x.RecordsBegin.Before(t.RecordsBegin) {
			t.RecordsBegin = x.RecordsBegin
		}
	}
	return t
}
