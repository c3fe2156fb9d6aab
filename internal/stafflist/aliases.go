package stafflist

import (
	"regexp"
	"slices"
	"strings"

	"cfmembers/internal/stafflist/marks"
)

// A heading like these holds the person's own addresses, even if two rows share one.
var aliasHeading = regexp.MustCompile(`(?i)alias|proxy|personal|private|home|recovery|other|second|alternat|principal`)

// listMarker is the "1." or "a." of a numbered list, or a bullet such as "+".
var listMarker = regexp.MustCompile(`^(\PL{1,5}|\pL\.)$`)

// Alias is another address that a row's person may have.
type Alias struct {
	Address string
	// Column names the column that holds it. It is "" if the alias is a part of the row's own address, Within.
	Column, Within string
}

// aliasFinder tells a person's other addresses from those of the other people in their row.
type aliasFinder struct {
	chosen  Column
	columns profiles
	options Options
	// rowsWith counts the people whose rows hold an address in a column. Nobody shares an alias.
	rowsWith map[Alias]int
	// evenRows is set if some row is as wide as the header, so that a wider one is out of line.
	evenRows bool
}

func newAliasFinder(chosen Column, columns profiles, options Options) aliasFinder {
	f := aliasFinder{chosen: chosen, columns: columns, options: options, rowsWith: map[Alias]int{}}
	counted := map[string]bool{}
	for _, r := range chosen.table.rows {
		f.evenRows = f.evenRows || r.width == chosen.table.header.width
		if own := r.at(chosen.index).Addresses; len(own) > 0 && !counted[own[0]] {
			counted[own[0]] = true
			for _, c := range f.candidates(r) {
				for _, alias := range f.aliasesIn(c) {
					f.rowsWith[alias]++
				}
			}
		}
	}
	return f
}

// shift counts the stray separators in a row, each of which moves the cells after it one column on.
func (f aliasFinder) shift(r row) int {
	header := f.chosen.table.header
	if len(header.cells) < 2 || !f.evenRows && r.at(f.chosen.index).hasAddress() {
		return 0
	}
	return max(0, r.width-header.width)
}

func (f aliasFinder) in(r row) []Alias {
	aliases := f.addressesWithin(r.at(f.chosen.index))
	for _, c := range f.candidates(r) {
		if !c.Prose || !marks.NamesSomeoneElse(clip(c.text)) {
			aliases = append(aliases, f.aliasesIn(c)...)
		}
	}
	return slices.DeleteFunc(aliases, func(a Alias) bool {
		return f.rowsWith[a] > 1 && !aliasHeading.MatchString(a.Column) && !emailHeading.MatchString(a.Column)
	})
}

// addressesWithin finds a member's address where other text runs into it, as in "1.kim@example.com",
// "Kim Koa-kim@example.com" and "kim@example.com.Thanks". The longer forms are valid addresses too, so the shorter one
// counts only as an alias.
func (f aliasFinder) addressesWithin(c cell) (aliases []Alias) {
	for _, listed := range c.Addresses {
		for _, address := range slices.Compact([]string{listed, f.options.Mailbox(listed)}) {
			at := strings.IndexByte(address, '@')
			for cut := 1; cut < len(address); cut++ {
				part := address[cut:]
				if cut > at {
					part = address[:cut]
				}
				name, isMember := f.options.Members[part]
				if isMember && (cut > at || isOtherText(address[:cut], address[cut:at]+" "+name, c.Prose)) {
					aliases = append(aliases, Alias{Address: part, Within: address})
				}
			}
		}
	}
	return aliases
}

// isOtherText reports whether the text before a member's address is something other than the start of another person's
// address: a list's marker, one of the member's names, or the last word of some prose.
func isOtherText(before, names string, inProse bool) bool {
	last := marks.Fold(before)
	endsWith := func(name string) bool { return len(name) > 1 && strings.HasSuffix(last, name) }
	return listMarker.MatchString(before) || inProse && strings.TrimRight(before, "-_") != before ||
		slices.ContainsFunc(strings.Fields(marks.Fold(names)), endsWith)
}

// candidates returns the cells with addresses, less the chosen column's and those under headings such as Manager.
func (f aliasFinder) candidates(r row) []cell {
	shift, inPlace := f.shift(r), r.at(f.chosen.index).hasAddress()
	ofSomeoneElse := func(index int) bool { return f.columns[index] != nil && f.columns[index].ofSomeoneElse }
	var cells []cell
	for _, c := range r.cells {
		// An address that was pushed out of the chosen column may have landed in the manager's.
		displaced := !inPlace && c.column-shift == f.chosen.index
		own := displaced || !ofSomeoneElse(c.column) && !ofSomeoneElse(c.column-shift)
		if own && c.column != f.chosen.index && c.hasAddress() {
			cells = append(cells, c)
		}
	}
	return cells
}

func (f aliasFinder) aliasesIn(c cell) (aliases []Alias) {
	f.columns[c.column].consulted = f.options.Leavers
	for _, address := range slices.Compact(slices.Sorted(slices.Values(c.Addresses))) {
		aliases = append(aliases, Alias{Address: address, Column: f.columns[c.column].name})
	}
	return aliases
}
