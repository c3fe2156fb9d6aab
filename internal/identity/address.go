package identity

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/members"
)

var (
	// Entra ID puts the object id before the name of a deleted account.
	objectID = regexp.MustCompile(`^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}`)
	// A name in a list may have a remark after it: "Bo Birch (Terminated)".
	bracketed = regexp.MustCompile(`\(.*?\)|\[.*?]`)
)

// Key is [members.AddressKey] for an address that someone typed, in which a word processor may have curled an
// apostrophe.
func Key(address string) string { return members.AddressKey(strings.ReplaceAll(address, "’", "'")) }

// Mailbox is the same for an address and for its other forms: a plus address, a guest's name, and the name of a
// deleted account.
func Mailbox(address string) string { return withoutTag(Key(GuestsOwn(WithoutObjectID(Key(address))))) }

// WithoutObjectID returns the address that a deleted account had.
func WithoutObjectID(address string) string {
	rest := address[len(objectID.FindString(address)):]
	if strings.HasPrefix(rest, "@") {
		return address
	}
	return rest
}

// GuestsOwn turns bo_example.com#ext#@tenant.example into bo@example.com, and leaves any other address as it is.
func GuestsOwn(address string) string {
	own, _, isGuest := strings.Cut(address, "#ext#@")
	// The guest's own "@" has become the last "_", since a domain has none.
	at := strings.LastIndexByte(own, '_')
	if !isGuest || at <= 0 {
		return address
	}
	return own[:at] + "@" + own[at+1:]
}

// withoutTag turns bo+cf@example.com into bo@example.com.
func withoutTag(address string) string {
	local, domain, _ := strings.Cut(address, "@")
	if plus := strings.IndexByte(local, '+'); plus > 0 {
		return local[:plus] + "@" + domain
	}
	return address
}

// NameKey is the same for "Bo Birch" and "BIRCH, Bo". It is "" for a single word, which is no full name.
func NameKey(name string) string {
	parts := strings.FieldsFunc(members.Fold(bracketed.ReplaceAllString(name, " ")), func(r rune) bool {
		return !unicode.IsLetter(r)
	})
	if len(parts) < 2 {
		return ""
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}
