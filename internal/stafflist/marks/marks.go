// Package marks knows how directories and HR systems say that someone has gone: the headings of their columns,
// the words in them, and their dates. No list of words is complete, so it also says when it does not know.
package marks

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Meaning is what a value says about a person.
type Meaning string

// The meanings.
const (
	Current Meaning = "current"
	Gone    Meaning = "gone"
	Unclear Meaning = "not_understood"
)

// Words is the meaning as a page says it.
func (m Meaning) Words() string { return strings.ReplaceAll(string(m), "_", " ") }

// Fold reduces text to lower-case words without accents, which is the form that this package's patterns are
// written in: "employeeLeaveDate" and "État_du compte" become "employee leave date" and "etat du compte".
func Fold(text string) string {
	var words strings.Builder
	var previous rune
	for _, r := range norm.NFKD.String(text) {
		switch {
		case r >= '\u0300' && r <= '\u036f':
			continue
		case !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark):
			r = ' '
		case unicode.IsUpper(r) && unicode.IsLower(previous):
			words.WriteByte(' ')
		}
		words.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return norm.NFC.String(strings.Join(strings.Fields(words.String()), " "))
}
