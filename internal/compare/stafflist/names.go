package stafflist

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/pasted"
)

const (
	// maxNameColumns bounds the columns that are read for each part of a name.
	maxNameColumns = 3
	maxNameWords   = 4
	// fullName is two to four capitalised words.
	fullName = `\p{Lu}[\pL'.-]+,?( \p{Lu}[\pL'.-]*){1,3}`
)

var (
	nameAlone = regexp.MustCompile(`^` + fullName + `$`)
	// In "Doe, Jane <jane@example.com>" the comma is part of one name. Between two full names it is not.
	nameBeforeRecipient = regexp.MustCompile(`(^|[,;]) *` + fullName + `, *` + fullName + ` *<`)
)

// Mention is a member's name in a row of a list of leavers.
type Mention struct {
	Name string
	Row  int
}

// nameColumns holds the columns for each part of a name. A list may have a legal and a preferred one.
type nameColumns map[marks.NamePart][]*profile

func findNameColumns(columns profiles) nameColumns {
	found := nameColumns{}
	ordered := columns.inOrder()
	for _, p := range ordered[:min(len(ordered), maxProfiled)] {
		if part := marks.NamePartOf(p.heading); part != "" && len(found[part]) < maxNameColumns {
			found[part] = append(found[part], p)
		}
	}
	if found[marks.LastName] == nil { // as in German, where Name stands beside Vorname
		found[marks.LastName] = found[marks.FullName]
	}
	return found
}

// mentions finds the members' names in every row, the header and the title included.
func (rr *rowReader) mentions() (found []Mention) {
	t := rr.chosen.table
	for _, r := range slices.Concat(t.titles, t.rows) {
		var names []string
		for _, text := range rr.ownTexts(r) {
			names = append(names, rr.namesIn(text)...)
		}
		for _, name := range slices.Compact(names) {
			found = append(found, Mention{name, r.number})
		}
	}
	return found
}

// ownTexts returns the texts that may name a row's person: the name columns or, if those give no full name, every cell
// that is not about someone else.
func (rr *rowReader) ownTexts(r row) []string {
	if r.number <= rr.chosen.table.header.number {
		return slices.DeleteFunc([]string{r.line()}, marks.NamesSomeoneElse)
	}
	own := []string{r.at(rr.chosen.index).text}
	for _, first := range rr.names[marks.FirstName] {
		for _, last := range rr.names[marks.LastName] {
			first.consulted, last.consulted = true, true
			own = append(own, strings.TrimSpace(r.text(first.index)+" "+r.text(last.index)))
		}
	}
	for _, full := range rr.names[marks.FullName] {
		own, full.consulted = append(own, r.text(full.index)), true
	}
	if slices.ContainsFunc(own[1:], func(name string) bool { return strings.Contains(name, " ") }) {
		return own
	}
	for _, c := range r.cells {
		if !rr.isOfSomeoneElse(c.column) {
			own = append(own, c.clipped())
		}
	}
	return own
}

// namesIn looks up each run of a few words.
func (rr *rowReader) namesIn(text string) (names []string) {
	words := slices.DeleteFunc(strings.FieldsFunc(text, func(r rune) bool {
		return pasted.SeparatesWords(r) || pasted.SeparatesEntries(r)
	}), func(word string) bool {
		return strings.Contains(word, "@") || !strings.ContainsFunc(word, unicode.IsLetter)
	})
	for i := range words {
		for end := i + 2; end <= min(len(words), i+maxNameWords); end++ {
			if name := strings.Join(words[i:end], " "); rr.options.IsMembersName(name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// rowsWithBareNames returns the rows of a pasted list in which a name without an address passes for a heading, or for
// a part of the next name. Not every member has a name on record, so looking it up is not enough.
func (t *table) rowsWithBareNames() (numbers []int) {
	if heading := t.header.line(); len(t.header.cells) == 1 && nameAlone.MatchString(heading) &&
		rankHeading(heading) == anyHeading && marks.KindOf(heading) == marks.Unknown &&
		marks.OfStatus(heading) == marks.Unclear {
		numbers = append(numbers, t.header.number)
	}
	for _, r := range t.rows {
		if r.recipients && r.hasAddress() && nameBeforeRecipient.MatchString(pasted.DropQuotedNames(r.cells[0].text)) {
			numbers = append(numbers, r.number)
		}
	}
	return numbers
}
