package stafflist

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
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
	isTable := func(r row) bool { return r.hasAddress() && len(r.cells) > len(r.addressCells) }
	isSplit := len(l.Columns) > 1 || slices.ContainsFunc(t.rows, row.isUnsplit)
	if !isSplit || t.sheet != "" || len(t.header.cells) > 1 || slices.ContainsFunc(t.rows, isTable) {
		return Column{}, false
	}
	t.rows = slices.Clone(t.rows)
	for i, r := range t.rows {
		if r.hasAddress() {
			t.rows[i] = row{number: r.number, recipients: true}
			t.rows[i].add(0, cellText{text: r.line()})
		}
	}
	return t.collect(0, AllColumns), true
}

func (t *table) heading(column int) string { return shorten(t.header.at(column).text) }

// columnsWithAddresses returns them as a set.
func columnsWithAddresses(rows []row) map[int]bool {
	columns := map[int]bool{}
	for _, r := range rows {
		for _, c := range r.addressCells {
			columns[c.column] = true
		}
	}
	return columns
}

func (t *table) addressColumns() (columns []Column, err error) {
	names := t.columnNames(maps.Keys(columnsWithAddresses(t.rows)))
	if len(names) > maxAddressColumns {
		return nil, tooLarge("More than 50 columns hold addresses.")
	}
	indexes := slices.Sorted(maps.Keys(names))
	emptyEmailColumn := func(c cell) bool { return c.column != indexes[0] && strings.Contains(nameKey(c.text), "mail") }
	managersAlone := len(indexes) == 1 && marks.NamesSomeoneElse(t.heading(indexes[0]))
	if managersAlone && slices.ContainsFunc(t.header.cells, emptyEmailColumn) {
		// Being the only column, it would be picked without a question.
		return nil, refusal("The email column holds no address, and the only addresses seem to be those of managers. " +
			"Fill in the email column, or remove it to compare the managers.")
	}
	for _, index := range indexes {
		columns = append(columns, t.collect(index, names[index]))
	}
	return columns, nil
}

func (t *table) collect(index int, name string) Column {
	column := Column{Name: name, AboveHeader: t.addressesInTitles(), table: t, index: index}
	seen := map[string]bool{}
	for _, r := range t.rows {
		addresses := r.addressesAt(index).Addresses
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
		own := r.addressesAt(c.index)
		if own.Broken {
			return refusal("Row %d holds several addresses in “%s”, and one of them is incomplete or mistyped. "+
				"Correct or remove it and try again.", r.number, c.Name)
		}
		if own.Addresses != nil && r.isUnsplit() {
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
	standsAlone := len(first.cells) == 1 && rankHeading(c.table.header.at(c.index).text) != namesEmail
	return len(c.RowsWithout) > 0 && emailHeading.MatchString(strings.Trim(label, "- ")) ||
		standsAlone && len(c.RowsWithout) >= max(2, len(c.Addresses))
}

// columnNames adds the column's letters to a heading that is missing or repeated.
func (t *table) columnNames(columns iter.Seq[int]) map[int]string {
	names, uses := map[int]string{}, map[string]int{}
	for index := range columns {
		names[index] = t.heading(index)
		uses[nameKey(names[index])]++
	}
	for index, heading := range names {
		if heading == "" {
			names[index] = "Column " + columnLetters(index)
		} else if uses[nameKey(heading)] > 1 {
			names[index] += " (column " + columnLetters(index) + ")"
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
