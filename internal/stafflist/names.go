package stafflist

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/pasted"
	"cfmembers/internal/stafflist/marks"
)

var (
	// A mail client writes `"Doe, Jane" <jane@example.com>`, with or without the quotes.
	displayName = regexp.MustCompile(`(?:"([^"<>@]+)"|([^";<>@]+)) *<([^<>]+)>`)
	// personalName is two to four capitalised words.
	personalName = regexp.MustCompile(`^\p{Lu}[\pL'.-]+,?( \p{Lu}[\pL'.-]*){1,3}$`)
)

// maxNameColumns bounds the columns that are read for each part of a name.
const maxNameColumns = 3

// nameColumns holds the indexes of the columns for each part of a name. A list may have a legal and a preferred one.
type nameColumns map[marks.NamePart][]int

func (columns nameColumns) add(part marks.NamePart, index int) {
	if part != "" && len(columns[part]) < maxNameColumns {
		columns[part] = append(columns[part], index)
	}
}

// findNameColumns goes by the headings or, where those give no full name, by the columns' values.
func findNameColumns(columns profiles) nameColumns {
	ordered := columns.inOrder()
	ordered = slices.DeleteFunc(ordered[:min(len(ordered), maxProfiled)], func(p *profile) bool {
		return len(p.samples) == 0 || strings.Contains(p.samples[0], "@")
	})
	found := nameColumns{}
	hasFullName := false
	for _, p := range ordered {
		part := marks.NamePartOf(p.heading)
		found.add(part, p.index)
		hasFullName = hasFullName || part == marks.FullName && p.some(personalName.MatchString)
	}
	if found[marks.LastName] == nil { // as in German, where Name stands beside Vorname
		found[marks.LastName] = slices.Clone(found[marks.FullName])
	}
	if hasFullName || found[marks.FirstName] != nil && found[marks.LastName] != nil {
		return found
	}
	// Under unknown headings, names after the first are more likely other people's.
	hasUnknown := false
	for _, p := range ordered {
		isUnknown := p.kind == marks.Unknown
		if (p.kind == marks.Ordinary || isUnknown && !hasUnknown) && p.holdsNames() {
			found.add(marks.FullName, p.index)
			hasUnknown = hasUnknown || isUnknown
		}
	}
	return found
}

func (p *profile) holdsNames() bool {
	others := slices.DeleteFunc(slices.Clone(p.samples), personalName.MatchString)
	return 2*len(others) <= len(p.samples)
}

// in returns a row's names. A first and a last name come first, since a display name often has a remark in it.
func (columns nameColumns) in(r *row) (names []string) {
	texts := r.texts()
	for _, first := range columns[marks.FirstName] {
		for _, last := range columns[marks.LastName] {
			if texts[first] != "" && texts[last] != "" {
				names = append(names, texts[first]+" "+texts[last])
			}
		}
	}
	for _, full := range columns[marks.FullName] {
		names = append(names, texts[full])
	}
	return names
}

// nameIn returns the one of a row's names that a member has, or else its first.
func (rr *rowReader) nameIn(r *MarkedRow, displayName string) string {
	names := slices.DeleteFunc(append(rr.names.in(r.source), displayName), func(name string) bool { return name == "" })
	if len(names) > 1 {
		if i := slices.IndexFunc(names, rr.options.IsMembersName); i >= 0 {
			return names[i]
		}
	}
	return cmp.Or(names...)
}

// addDisplayNames notes the names that a cell gives to its addresses.
func addDisplayNames(names map[string]string, c cell) {
	if !strings.Contains(c.text, "<") {
		if c.Prose && len(c.Addresses) == 1 {
			addNameBeside(names, c)
		}
		return
	}
	for _, match := range displayName.FindAllStringSubmatch(c.text, -1) {
		for _, address := range pasted.Find(match[3]).Addresses {
			names[address] = shorten(strings.Trim(match[1]+match[2], ", "))
		}
	}
}

// addNameBeside notes the name in a cell such as "Kim Koa - kim@example.com" or "kim@example.com (Kim Koa)".
func addNameBeside(names map[string]string, c cell) {
	parts := slices.DeleteFunc(strings.FieldsFunc(c.text, pasted.SeparatesWords), func(word string) bool {
		return strings.Contains(word, "@") || !strings.ContainsFunc(word, unicode.IsLetter)
	})
	if name := shorten(strings.Join(parts, " ")); personalName.MatchString(name) {
		names[c.Addresses[0]] = name
	}
}
