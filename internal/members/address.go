package members

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/net/idna"
)

// DomainKey is how domains are compared: in any letter case, and with a Unicode name equal to its xn-- form.
func DomainKey(name string) string {
	if isASCII(name) {
		return strings.ToLower(name)
	}
	if ascii, err := idna.Lookup.ToASCII(name); err == nil {
		return ascii
	}
	return NameKey(name)
}

// AddressKey is how email addresses are compared: in any letter case, and with the domain as for [DomainKey].
func AddressKey(address string) string {
	domainStart := strings.LastIndexByte(address, '@') + 1
	return NameKey(address[:domainStart]) + DomainKey(address[domainStart:])
}

// SameAddress reports whether two email addresses are the same. An empty one is the same as no other.
func SameAddress(a, b string) bool { return a != "" && AddressKey(a) == AddressKey(b) }

// FormerEmail is an address that a member had until a snapshot showed another.
type FormerEmail struct {
	Address string
	Until   time.Time
}

// HeldAt reports whether the member still had the address at a time. With a zero Until, they always have.
func (f FormerEmail) HeldAt(t time.Time) bool { return f.Until.IsZero() || t.Before(f.Until) }

// HasAddress reports whether the address is that of the member's user or of their membership.
func (m *Member) HasAddress(address string) bool {
	return SameAddress(m.Email, address) || SameAddress(m.ContactEmail, address)
}

// Addresses returns every address that the member has, or is recorded to have had.
func (m *Member) Addresses() []string {
	addresses := []string{m.Email, m.ContactEmail}
	for _, former := range m.FormerEmails {
		addresses = append(addresses, former.Address)
	}
	return slices.DeleteFunc(addresses, func(address string) bool { return address == "" })
}

// Made reports whether the member made a token. Cloudflare names its creator by the address that they had then.
// A former address counts only for tokens from before it was given up, because it may have gone to someone else.
func (m *Member) Made(t *Token) bool {
	return m.HasAddress(t.Creator) || slices.ContainsFunc(m.FormerEmails, func(former FormerEmail) bool {
		return SameAddress(former.Address, t.Creator) && former.HeldAt(t.IssuedOn)
	})
}

// FormerEmail returns the address that the change took from its member, if it is a change of address.
func (c Change) FormerEmail() (former FormerEmail, ok bool) {
	switch {
	case c.Kind != EmailChanged:
		return FormerEmail{}, false
	case len(c.Edits) > 0:
		return FormerEmail{c.Edits[0].From, c.At}, true
	default: // format 1 recorded only the sentence "old → new"
		address, _, ok := strings.Cut(c.Sentence, " → ")
		return FormerEmail{address, c.At}, ok
	}
}
