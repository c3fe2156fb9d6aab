package search

import (
	"regexp"
	"strings"
	"unicode"
)

// This file reads values as people paste them from mail, chat and the address bar.

// addressInBrackets matches `Ann <ann@example.com>`, with or without the name.
var addressInBrackets = regexp.MustCompile(`^[^<>]*<\s*([^<>\s]+@[^<>\s]+)\s*>[,;]?$`)

var mailLink = regexp.MustCompile(`^(?i:mailto:)+([^?\s<>]+)(\?.*)?$`)

// normalizeSearch keeps only the address of a mail recipient or link.
// The name beside it is rarely in Cloudflare's record.
func normalizeSearch(value string) string {
	value = strings.Join(strings.Fields(value), " ")
	if match := addressInBrackets.FindStringSubmatch(value); match != nil {
		value = match[1]
	}
	if match := mailLink.FindStringSubmatch(value); match != nil {
		return strings.NewReplacer("%40", "@", "%2B", "+", "%2b", "+").Replace(match[1])
	}
	return value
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
