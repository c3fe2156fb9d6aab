package members

import (
	"strings"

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
func SameAddress(a, b string) bool { return a != "" && (a == b || AddressKey(a) == AddressKey(b)) }
