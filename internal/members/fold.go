package members

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

// Fold drops case and accents, for searching and sorting.
func Fold(text string) string {
	if isASCII(text) {
		return strings.ToLower(text)
	}
	var folded strings.Builder
	folded.Grow(len(text))
	for _, r := range norm.NFKD.String(text) {
		if unicode.Is(unicode.Mn, r) {
			continue
		}
		r = unicode.ToLower(r)
		if plain := plainSpelling(r); plain != "" {
			folded.WriteString(plain)
		} else {
			folded.WriteRune(r)
		}
	}
	return folded.String()
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// SearchText joins and folds what a search looks in. A domain in its xn-- form is there in Unicode too.
func SearchText(terms ...string) string {
	var inUnicode []string
	for _, term := range terms {
		if !strings.Contains(term, "xn--") {
			continue
		}
		domainStart := strings.LastIndexByte(term, '@') + 1
		if domain, err := idna.ToUnicode(term[domainStart:]); err == nil {
			inUnicode = append(inUnicode, term[:domainStart]+domain)
		}
	}
	return Fold(strings.Join(slices.Concat(terms, inUnicode), " "))
}

// SearchWords splits a search into folded words. Commas and semicolons separate words, so that "Rossi, Ada" finds her.
func SearchWords(search string) []string {
	return strings.FieldsFunc(Fold(search), func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' })
}

// MayMatchPartOfID reports whether a search word is long enough to be looked for inside ids.
// A shorter one, such as "ed", would match their digits by chance, so it matches an id only whole.
func MayMatchPartOfID(word string) bool { return len(word) >= 8 }

// plainSpelling covers the letters that Unicode does not take apart.
func plainSpelling(r rune) string {
	switch r {
	case 'ø':
		return "o"
	case 'ł':
		return "l"
	case 'đ', 'ð':
		return "d"
	case 'ı':
		return "i"
	case 'ß':
		return "ss"
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'ς':
		return "σ"
	case '’':
		return "'"
	default:
		return ""
	}
}

// NameKey is how role, group and zone names are compared: whole, but in any letter case.
func NameKey(name string) string { return strings.ToLower(norm.NFC.String(name)) }
