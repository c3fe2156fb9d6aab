package search

import (
	"strings"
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
	return email, p.result()
}

// IsAddress reports whether a text has the shape of one email address.
func IsAddress(text string) bool {
	local, domain, _ := strings.Cut(text, "@")
	isForeign := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return local != "" && domain != "" && !strings.ContainsAny(domain, "@,;<>") && len(text) <= maxAddressBytes &&
		utf8.ValidString(text) && !strings.ContainsFunc(text, isForeign)
}
