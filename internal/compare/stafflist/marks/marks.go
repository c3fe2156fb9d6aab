// Package marks knows how directories and HR systems say that someone has gone: the headings of their columns,
// the words in them, and their dates. No list of words is complete, so it also says when it does not know.
package marks

import (
	_ "embed"
	"regexp"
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

// The word files hold lists, each under its [name]. Entries are separated by commas or line breaks, and "#" begins a
// comment line. An entry is a regular expression over text as Fold leaves it: lower case, with no accents or
// punctuation. {name} stands for any entry of another list.
var (
	//go:embed headings.txt
	headingWords string
	//go:embed values.txt
	valueWords string

	listName = regexp.MustCompile(`\{[a-z ]+\}`)
)

// expand replaces each {name} in a regular expression with the entries of that list.
func expand(pattern string) string {
	return listName.ReplaceAllStringFunc(pattern, func(reference string) string {
		return "(?:" + expand(strings.Join(entries(strings.Trim(reference, "{}")), "|")) + ")"
	})
}

func entries(name string) []string {
	_, rest, found := strings.Cut(headingWords+valueWords, "\n["+name+"]")
	if !found {
		panic("marks: no list of words is called " + name)
	}
	var list []string
	for line := range strings.Lines(rest) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "[") {
			break
		}
		if line != "" && !strings.HasPrefix(line, "#") {
			list = append(list, strings.Split(line, ", ")...)
		}
	}
	return list
}
