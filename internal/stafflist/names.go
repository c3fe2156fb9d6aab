package stafflist

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/stafflist/marks"
)

var (
	// A mail client writes `"Doe, Jane" <jane@example.com>`, with or without the quotes.
	displayName = regexp.MustCompile(`(?:"([^"<>@]+)"|([^";<>@]+)) *<([^<>]+)>`)
	// personalName is two to four capitalised words.
	personalName = regexp.MustCompile(`^\p{Lu}[\pL'.-]+,?( \p{Lu}[\pL'.-]*){1,3}$`)
)

// nameColumns holds the indexes of the columns that together give a person's name.
type nameColumns []int

// findNameColumns prefers a first and a last name, since a display name often has a remark in it.
func findNameColumns(columns profiles) nameColumns {
	found := map[marks.NamePart]nameColumns{}
	ordered := columns.inOrder()
	for _, p := range ordered[:min(len(ordered), maxProfiled)] {
		part := marks.NamePartOf(p.heading)
		if p.heading == "" && p.some(personalName.MatchString) {
			part = marks.FullName
		}
		if found[part] == nil && !p.some(func(v string) bool { return strings.Contains(v, "@") }) {
			found[part] = nameColumns{p.index}
		}
	}
	first, last, full := found[marks.FirstName], found[marks.LastName], found[marks.FullName]
	switch {
	case first == nil && last == nil && full == nil:
		return findNamesByShape(ordered)
	case first != nil && last == nil: // as in German, where Name stands beside Vorname
		return slices.Concat(first, full)
	case first == nil && full != nil:
		return full
	}
	return slices.Concat(first, last)
}

// findNamesByShape returns the first column with an unknown heading whose values mostly look like names, or nil.
func findNamesByShape(columns []*profile) nameColumns {
	for _, p := range columns {
		others := slices.DeleteFunc(slices.Clone(p.samples), personalName.MatchString)
		if p.kind == marks.Unknown && 2*len(others) < len(p.samples) {
			return nameColumns{p.index}
		}
	}
	return nil
}

func (columns nameColumns) in(texts map[int]string) string {
	var parts []string
	for _, index := range columns {
		parts = append(parts, texts[index])
	}
	return strings.TrimSpace(strings.Join(parts, " "))
}

// addDisplayNames notes the names that a cell gives to its addresses.
func addDisplayNames(names map[string]string, c cell) {
	if !strings.Contains(c.text, "<") {
		if c.prose && len(c.addresses) == 1 {
			addNameBeside(names, c)
		}
		return
	}
	for _, match := range displayName.FindAllStringSubmatch(c.text, -1) {
		for _, address := range findAddresses(match[3]).addresses {
			names[address] = shorten(strings.Trim(match[1]+match[2], ", "))
		}
	}
}

// addNameBeside notes the name in a cell such as "Kim Koa - kim@example.com" or "kim@example.com (Kim Koa)".
func addNameBeside(names map[string]string, c cell) {
	parts := slices.DeleteFunc(strings.FieldsFunc(c.text, separatesWords), func(word string) bool {
		return strings.Contains(word, "@") || !strings.ContainsFunc(word, unicode.IsLetter)
	})
	if name := shorten(strings.Join(parts, " ")); personalName.MatchString(name) {
		names[c.addresses[0]] = name
	}
}
