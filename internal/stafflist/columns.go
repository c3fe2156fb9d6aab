package stafflist

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"cfmembers/internal/stafflist/marks"
)

const (
	maxAddressColumns = 50 // in one table
	maxNameRunes      = 80
)

func listOf(tables []*table) (*List, error) {
	tables = slices.DeleteFunc(tables, func(t *table) bool { return !slices.ContainsFunc(t.rows, row.hasAddress) })
	if len(tables) == 0 {
		return nil, refusal("The list holds no email address. " +
			"Check that it is the right list and that addresses are written in full, as in name@example.com.")
	}
	var list List
	dataRows := 0
	taken := map[string]bool{}
	for _, t := range tables {
		header, data := splitHeader(t.rows)
		t.header, t.titles = header, t.rows[:len(t.rows)-len(data)]
		dataRows += len(data)
		if dataRows > MaxRows {
			return nil, tooManyRows()
		}
		t.rows = slices.DeleteFunc(data, isFiller)
		columns, err := t.addressColumns()
		if err != nil {
			return nil, err
		}
		for _, column := range columns {
			if len(tables) > 1 {
				column.Name = t.sheet + ": " + column.Name
			}
			for base, n := column.Name, len(list.Columns)+1; taken[nameKey(column.Name)]; n++ {
				column.Name = fmt.Sprintf("%s (%d)", base, n)
			}
			taken[nameKey(column.Name)] = true
			list.Columns = append(list.Columns, column)
		}
	}
	return &list, nil
}

// AllColumns names the column that [List.Merged] makes.
const AllColumns = "All columns"

// Merged returns one column of all the addresses, if the list holds nothing else and has several to a line. That
// suits leavers alone: among staff, a leaver who is named as someone's manager would pass for current.
func (l *List) Merged() (Column, bool) {
	t := *l.Columns[0].table
	isTable := func(r row) bool {
		return r.hasAddress() && (len(r.texts()) > len(r.cells) ||
			slices.ContainsFunc(r.cells, func(c cell) bool { return !c.hasAddress() }))
	}
	isSplit := len(l.Columns) > 1 || slices.ContainsFunc(t.rows, func(r row) bool { return r.unsplit })
	if !isSplit || t.sheet != "" || len(t.header.cells) > 1 || slices.ContainsFunc(t.rows, isTable) {
		return Column{}, false
	}
	t.rows = slices.Clone(t.rows)
	for i, r := range t.rows {
		if r.hasAddress() {
			t.rows[i] = row{number: r.number, cells: []cell{{text: r.line()}}, recipients: true}
			t.rows[i].findAddresses()
		}
	}
	column := t.collect(0)
	column.Name = AllColumns
	return column, true
}

// headings returns the header's texts by column.
func (t *table) headings() map[int]string {
	headings := make(map[int]string, len(t.header.cells))
	for _, c := range t.header.cells {
		headings[c.column] = shorten(c.text)
	}
	return headings
}

// Headings names, by its number, each column of the table that has a heading or a value.
func (c Column) Headings() map[int]string {
	headings := c.table.headings()
	for _, r := range c.table.rows {
		if !r.hasAddress() {
			continue
		}
		for index := range r.eachText() {
			if _, named := headings[index]; !named {
				headings[index] = ""
			}
		}
	}
	return columnNames(headings)
}

func (t *table) addressColumns() ([]Column, error) {
	all, headings := t.headings(), map[int]string{}
	for _, r := range t.rows {
		for _, c := range r.cells {
			if c.hasAddress() {
				headings[c.column] = all[c.column]
			}
		}
		if len(headings) > maxAddressColumns {
			return nil, tooLarge("More than 50 columns hold addresses.")
		}
	}
	indexes := slices.Sorted(maps.Keys(headings))
	emptyEmailColumn := func(c cell) bool { return c.column != indexes[0] && strings.Contains(nameKey(c.text), "mail") }
	managersAlone := len(indexes) == 1 && marks.NamesSomeoneElse(headings[indexes[0]])
	if managersAlone && slices.ContainsFunc(t.header.cells, emptyEmailColumn) {
		// Being the only column, it would be picked without a question.
		return nil, refusal("The email column holds no address, and the only addresses seem to be those of managers. " +
			"Fill in the email column, or remove it to compare the managers.")
	}
	names := columnNames(headings)
	columns := make([]Column, len(indexes))
	for i, index := range indexes {
		columns[i] = t.collect(index)
		columns[i].Name = names[index]
	}
	return columns, nil
}

func (t *table) collect(index int) Column {
	column := Column{AboveHeader: t.addressesInTitles(), table: t, index: index}
	seen := map[string]bool{}
	for _, r := range t.rows {
		addresses := r.at(index).Addresses
		for _, address := range addresses {
			if !seen[address] {
				seen[address] = true
				column.Addresses = append(column.Addresses, address)
			}
		}
		if (len(addresses) == 0 || r.incomplete) && !t.isHeader(r, index) {
			column.RowsWithout = append(column.RowsWithout, r.number)
		}
	}
	return column
}

// check refuses a column in which an address might be lost or be someone else's. Other columns may hold anything.
func (c Column) check() error {
	var unsplit []int
	for _, r := range c.table.rows {
		own := r.at(c.index)
		if own.hasAddress() && own.Broken {
			return refusal("Row %d holds several addresses in “%s”, and one of them is incomplete or mistyped. "+
				"Correct or remove it and try again.", r.number, c.Name)
		}
		if own.hasAddress() && r.unsplit {
			unsplit = append(unsplit, r.number)
		}
	}
	mostRows := len(unsplit) > 1 && 2*len(unsplit) > len(c.table.rows)
	if mostRows || len(unsplit) > 0 && len(c.table.header.cells) > 1 {
		return refusal("Row %d holds several addresses in “%s” that are not in separate columns, so it is unclear "+
			"which to compare. Give each its own column, or put one address on each line.", unsplit[0], c.Name)
	}
	return nil
}

// hasRecordsOfSeveralLines reports whether the rows without an address are the other lines of people's records. Then
// the addresses are labelled, as in "mail: bo@example.com", or stand alone among at least as many other lines.
func (c Column) hasRecordsOfSeveralLines() bool {
	rows := c.table.rows
	first := rows[slices.IndexFunc(rows, row.hasAddress)]
	label, _, _ := strings.Cut(strings.ReplaceAll(first.text(0), "=", ":"), ":")
	standsAlone := len(first.texts()) == 1 && rankHeading(c.table.header.at(c.index).text) != namesEmail
	return len(c.RowsWithout) > 0 && emailHeading.MatchString(strings.Trim(label, "- ")) ||
		standsAlone && len(c.RowsWithout) >= max(2, len(c.Addresses))
}

// columnNames adds the column's letters to a heading that is missing or repeated.
func columnNames(headings map[int]string) map[int]string {
	uses := map[string]int{}
	for _, heading := range headings {
		uses[nameKey(heading)]++
	}
	names := make(map[int]string, len(headings))
	for index, heading := range headings {
		switch {
		case heading == "":
			names[index] = "Column " + columnLetters(index)
		case uses[nameKey(heading)] > 1:
			names[index] = heading + " (column " + columnLetters(index) + ")"
		default:
			names[index] = heading
		}
	}
	return names
}

func columnLetters(index int) string {
	letters := ""
	for n := index + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters
}

// shorten makes a name one short line, which survives a trip through a form.
func shorten(name string) string {
	name = fmt.Sprintf("%.*s", maxNameRunes, name)
	return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r <= ' ' }), " ")
}
