package stafflist

import (
	"maps"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
)

const (
	// maxCodes is the most different values that a status has, unless its heading says that it is one.
	maxCodes = 12
	// maxProfiled bounds the work on a list of very many columns.
	maxProfiled = 1000
)

// profile is what a column's heading and first values show.
type profile struct {
	index         int
	Name, heading string
	kind          marks.Kind
	// samples holds its first different values, up to one more than maxCodes.
	samples  []string
	calendar marks.Calendar
	// ofSomeoneElse is set under a heading such as Manager, and holdsAliases under one such as Personal email.
	ofSomeoneElse, holdsAliases bool
	// consulted is set once a date, a name or an alias has been taken from it.
	consulted bool
}

// profiles holds a table's columns by their index.
type profiles map[int]*profile

func (columns profiles) inOrder() []*profile {
	return slices.SortedFunc(maps.Values(columns), func(a, b *profile) int { return a.index - b.index })
}

// profile describes each column that has a heading or a value.
func (c Column) profile(calendar marks.Calendar) profiles {
	t, columns := c.table, profiles{}
	of := func(index int) *profile {
		if columns[index] == nil {
			columns[index] = &profile{
				index: index, heading: t.heading(index), kind: marks.Unrelated, calendar: calendar,
			}
		}
		return columns[index]
	}
	for _, cell := range t.header.cells {
		of(cell.column).ofSomeoneElse = cell.column != c.index && marks.NamesSomeoneElse(t.heading(cell.column))
	}
	for _, r := range t.rows {
		for _, cell := range r.cells {
			if r.hasAddress() {
				of(cell.column).learn(cell.clipped())
			}
		}
	}
	ordered, names := columns.inOrder(), t.columnNames(maps.Keys(columns))
	hasLeavingDate := false
	for _, p := range ordered[:min(len(ordered), maxProfiled)] {
		p.kind = p.findKind(t.heading(p.index-1) + " " + t.heading(p.index+1))
		hasLeavingDate = hasLeavingDate || p.kind == marks.LeavingDate
	}
	for _, p := range ordered {
		p.Name = names[p.index]
		p.holdsAliases = aliasHeading.MatchString(p.Name) || emailHeading.MatchString(p.Name)
		if p.kind == marks.NoticeDate && hasLeavingDate {
			p.kind = marks.LeavingReason // Someone who has given notice stays until their leaving date.
		}
	}
	columns[c.index].kind = marks.Ordinary
	return columns
}

func (p *profile) learn(text string) {
	p.calendar.Learn(text)
	if len(p.samples) <= maxCodes && !marks.IsEmpty(text) && !slices.Contains(p.samples, text) {
		p.samples = append(p.samples, text)
	}
}

// findKind lets the values, and then the neighbouring headings, decide what a heading such as State leaves open.
func (p *profile) findKind(neighbours string) marks.Kind {
	kind := marks.KindOf(p.heading)
	switch {
	case kind == marks.Ordinary && marks.OnlyClassifies(p.heading) && p.some(isCode):
		return marks.Unknown
	case kind != marks.Vague:
		return kind
	case p.some(marks.SaysActive), p.some(marks.SaysGone) && len(p.samples) <= maxCodes:
		return marks.Status
	case marks.NamesPartOfAnAddress(neighbours) && !p.some(isCode):
		return marks.Ordinary
	}
	return marks.Unknown
}

// isCode reports whether a value is too short to show what it means, and is not a known region or department.
func isCode(value string) bool {
	isShort := len(value) <= 2 || len(value) <= 4 && value == strings.ToUpper(value) && value != strings.ToLower(value)
	return isShort && !marks.IsOrdinary(value)
}

func (p *profile) some(is func(string) bool) bool { return slices.ContainsFunc(p.samples, is) }

// date returns the zero Date for a text that is no date.
func (p *profile) date(text string) marks.Date {
	date, _ := p.calendar.ParseDate(text)
	return date
}

// meaningOfEmpty goes by what the other rows say. Under Enabled, an empty cell is a no if every other is a yes.
// Beside a word that may be the one for current, it is not understood.
func (p *profile) meaningOfEmpty() marks.Meaning {
	notYes := func(v string) bool { return p.kind.Read(v) != marks.Current }
	mayBeActive := func(v string) bool {
		return marks.SaysActive(v) || !p.kind.MarksPeople() && marks.OfStatus(v) == marks.Unclear && p.date(v).IsZero()
	}
	switch {
	case p.kind == marks.YesIsCurrent && len(p.samples) > 0 && !p.some(notYes):
		return marks.Gone
	case p.kind == marks.YesIsCurrent, (p.kind == marks.Status || !p.kind.MarksPeople()) && p.some(mayBeActive):
		return marks.Unclear
	}
	return marks.Current
}
