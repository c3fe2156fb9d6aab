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
	return plainSpellings.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text)))
}

// plainSpellings covers the letters that Unicode does not take apart.
//
//nolint:gochecknoglobals // a constant table
var plainSpellings = strings.NewReplacer(
	"ø", "o", "ł", "l", "đ", "d", "ð", "d", "ı", "i", "ß", "ss", "æ", "ae", "œ", "oe", "ς", "σ", "’", "'",
)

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

// NameKey is how role, group and zone names are compared: whole, but in any letter case.
func NameKey(name string) string { return strings.ToLower(norm.NFC.String(name)) }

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
