// Package pasted finds the email addresses in text as people paste it, from mail, chat and spreadsheets.
package pasted

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const maxAddressBytes = 254

// Found is the addresses in a text, and how they are written.
type Found struct {
	Addresses []string
	Broken    bool // something was meant as an address but is not one
	Prose     bool // an address stands among other words, with no brackets round it
}

var (
	// A quoted name with more than one "@" is more likely a stray quote before other recipients.
	quotedName = regexp.MustCompile(`"[^"<>@]*(@[^"<>@;]*)?" *<`)
	// In "jane. doe@example.com", the last word alone would be someone else's address.
	splitLocalPart = regexp.MustCompile(`^\pL[\pL.]+[._'-] +[^ ]+$`)
)

// DropQuotedNames removes quoted display names, whose commas separate nothing.
func DropQuotedNames(text string) string {
	if !strings.Contains(text, `"`) || !strings.Contains(text, "<") {
		return text
	}
	return quotedName.ReplaceAllLiteralString(text, "<")
}

// SeparatesEntries reports whether a character parts one recipient from the next.
func SeparatesEntries(r rune) bool {
	return r == ',' || r == ';' || r == '\t' || r == '|' || r == '\n'
}

// SeparatesWords reports whether a character parts an address from the text around it.
func SeparatesWords(r rune) bool {
	return strings.ContainsRune(` <>()[]:"\«»•，；：、（）`, r)
}

// Visible drops the characters that cannot be seen, such as a zero-width space.
func Visible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, text)
}

// Find returns the addresses in a text, in lower case.
func Find(text string) Found {
	var found Found
	text = strings.ReplaceAll(text, "%40", "@") // as a mailto link may have it
	if !strings.Contains(text, "@") {
		return found
	}
	for entry := range strings.FieldsFuncSeq(DropQuotedNames(text), SeparatesEntries) {
		name, rest, _ := strings.Cut(entry, "<")
		if !strings.Contains(rest, "@") {
			found.addPhrase(entry)
			continue
		}
		// One word before the bracket is a display name, even if it is an address. Among
		// several words, an address may be a recipient that lacks its separator.
		if strings.Contains(strings.TrimSpace(name), " ") {
			var inName Found
			inName.addWords(name)
			found.Addresses = append(found.Addresses, inName.Addresses...)
		}
		inside, after, _ := strings.Cut(rest, ">")
		if local, _, ok := strings.Cut(inside, "@"); ok && strings.Contains(strings.TrimSpace(local), " ") {
			found.Broken = true
		} else {
			found.addPhrase(inside)
		}
		found.addWords(after)
	}
	return found
}

// addPhrase reads text that may be a single address with a stray space in it.
func (f *Found) addPhrase(text string) {
	local, domain, ok := strings.Cut(text, "@")
	if !ok {
		return
	}
	local, domain = strings.TrimSpace(local), strings.TrimSpace(domain)
	switch {
	case !strings.Contains(local, " ") && !strings.Contains(domain, " "):
		f.addWords(local + "@" + domain)
	case splitLocalPart.MatchString(local):
		f.Broken = true
	default:
		f.Prose = true
		f.addWords(text)
	}
}

func (f *Found) addWords(text string) {
	isLink := false
	for word := range strings.FieldsFuncSeq(text, SeparatesWords) {
		if isLink {
			word, _, _ = strings.Cut(word, "?")
			if unescaped, err := url.PathUnescape(word); err == nil {
				word = unescaped
			}
		}
		isLink = strings.EqualFold(word, "mailto")
		switch {
		case !strings.Contains(word, "@"), strings.HasPrefix(word, "//"): // a URL
		case strings.Count(word, "@") == 1:
			f.addWord(word)
		default:
			for part := range strings.SplitSeq(word, "/") {
				f.addWord(part)
			}
		}
	}
}

// addWord takes a word whole or not at all: a valid part of it would be another address.
func (f *Found) addWord(word string) {
	if len(word) > 2*maxAddressBytes {
		f.Broken = true
		return
	}
	const wrapping = "'`*"
	word = strings.TrimRight(strings.TrimLeft(word, wrapping+"-"), wrapping+"!?")
	word = strings.TrimRight(strings.TrimSuffix(word, "."), wrapping)
	word = norm.NFKC.String(strings.ToLower(norm.NFKC.String(word)))
	local, domain, _ := strings.Cut(word, "@")
	switch {
	case len(word) <= maxAddressBytes && madeOf(local, "_-+'#&%$") && isDomain(domain):
		f.Addresses = append(f.Addresses, word)
	case local != "" || strings.Contains(domain, "."): // but not "@" or a handle such as "@jane"
		f.Broken = true
	}
}

func isDomain(domain string) bool {
	dot := strings.LastIndexByte(domain, '.')
	top := domain[dot+1:]
	return dot > 0 && len(top) > 1 && madeOf(domain, "-") &&
		(strings.HasPrefix(top, "xn--") || !strings.ContainsAny(top, "-0123456789"))
}

// madeOf reports whether text is dotted runs of letters, digits and the given symbols.
func madeOf(text, symbols string) bool {
	foreign := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) && !strings.ContainsRune(symbols, r)
	}
	for run := range strings.SplitSeq(text, ".") {
		if run == "" || strings.ContainsFunc(run, foreign) {
			return false
		}
	}
	return true
}
