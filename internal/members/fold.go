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

// SearchText joins and folds what a search looks in. An international domain is there in both of its forms.
func SearchText(terms ...string) string {
	var otherForms []string
	for _, term := range terms {
		if other := otherDomainForm(term); other != "" {
			otherForms = append(otherForms, other)
		}
	}
	return Fold(strings.Join(slices.Concat(terms, otherForms), " "))
}

// otherDomainForm returns an xn-- domain or address in Unicode, a Unicode address with xn--, and otherwise "".
func otherDomainForm(term string) string {
	domainStart := strings.LastIndexByte(term, '@') + 1
	local, domain := term[:domainStart], term[domainStart:]
	if local != "" && !isASCII(domain) {
		return local + DomainKey(domain)
	}
	if !strings.Contains(domain, "xn--") {
		return ""
	}
	inUnicode, err := idna.ToUnicode(domain)
	if err != nil {
		return ""
	}
	return local + inUnicode
}

// SearchWords splits a search into folded words. Commas and semicolons separate words, so that "Rossi, Ada" finds her.
func SearchWords(search string) []string {
	return strings.FieldsFunc(Fold(search), func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' })
}

// SearchTerms returns what a row must all match, each by any one of its words. Several addresses are one term, since
// nobody has them all.
func SearchTerms(search string) [][]string {
	var terms [][]string
	var addresses []string
	for _, word := range SearchWords(search) {
		if strings.Index(word, "@") > 0 {
			addresses = append(addresses, word)
		} else {
			terms = append(terms, []string{word})
		}
	}
	if addresses != nil {
		terms = append(terms, addresses)
	}
	return terms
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
