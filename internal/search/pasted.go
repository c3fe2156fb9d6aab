package search

import (
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/pasted"
)

// This file reads values as people paste them from mail, chat and the address bar.

// onlyAddresses keeps only the addresses of a text that has some. The names beside them are rarely in Cloudflare's
// records. A text in which an address is still being typed stays as it is.
func onlyAddresses(value string) string {
	value = strings.Join(strings.Fields(pasted.Visible(value)), " ")
	found := pasted.Find(value)
	if addresses := strings.Join(found.Addresses, " "); addresses != "" && !found.Broken &&
		!strings.EqualFold(addresses, value) {
		return addresses
	}
	return value
}

// normalizeSearch is for lists in which a person has many rows, so that words typed beside an address narrow them.
func normalizeSearch(value string) string {
	addresses, typed := onlyAddresses(value), strings.Fields(pasted.Visible(value))
	if slices.ContainsFunc(typed, func(word string) bool { return strings.EqualFold(word, addresses) }) {
		return strings.Join(typed, " ")
	}
	return addresses
}

// normalizeDomain returns a domain in lower case, or "" if the value is none. It takes an address for its domain.
func normalizeDomain(value string) string {
	value = strings.TrimRight(strings.ToLower(value[strings.LastIndexByte(value, '@')+1:]), ".")
	if value == "" || strings.ContainsFunc(value, unicode.IsSpace) {
		return ""
	}
	return value
}

// normalizeZone also takes a URL for its host.
func normalizeZone(value string) string {
	if _, rest, isURL := strings.Cut(value, "://"); isURL {
		value = rest
	}
	if end := strings.IndexAny(value, "/?#"); end >= 0 {
		value = value[:end]
	}
	host, _, _ := strings.Cut(value[strings.LastIndexByte(value, '@')+1:], ":")
	return normalizeDomain(host)
}
