package marks

import (
	_ "embed"
	"regexp"
	"strings"
)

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
