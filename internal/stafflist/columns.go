package stafflist

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	maxAddressColumns = 50 // in one table
	maxNameRunes      = 80
)

var managerHeading = regexp.MustCompile(`(?i)manager|supervisor|reports.?to|approver|sponsor`)

func listOf(tables []*table) (*List, error) {
	tables = slices.DeleteFunc(tables, func(t *table) bool { return !slices.ContainsFunc(t.rows, row.hasAddress) })
	if len(tables) == 0 {
		return nil, noAddress()
	}
	var list List
	dataRows := 0
	taken := map[string]bool{}
	for _, t := range tables {
		header, data := splitHeader(t.rows)
		if dataRows += len(data); dataRows > MaxRows {
			return nil, tooManyRows()
		}
		columns, err := columnsOf(header, data)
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

func columnsOf(header row, data []row) ([]Column, error) {
	headings := map[int]string{}
	unsplit := 0
	for _, r := range data {
		if r.unsplit {
			unsplit++
		}
		for _, c := range r.cells {
			if _, known := headings[c.column]; !known && c.hasAddress() {
				headings[c.column] = shorten(header.textAt(c.column))
			}
		}
		if len(headings) > maxAddressColumns {
			return nil, tooLarge("More than 50 columns hold addresses.")
		}
	}
	indexes := slices.Sorted(maps.Keys(headings))
	switch {
	case unsplit > 1 && 2*unsplit > len(data), unsplit > 0 && len(header.cells) > 1:
		return nil, unsplitColumns()
	case len(indexes) == 1 && managerHeading.MatchString(headings[indexes[0]]) &&
		slices.ContainsFunc(header.cells, func(c cell) bool { return c.column != indexes[0] && strings.Contains(nameKey(c.text), "mail") }):
		// Being the only column, it would be picked without a question.
		return nil, onlyManagers()
	}
	columns := make([]Column, len(indexes))
	for i, index := range indexes {
		columns[i] = collect(data, index)
		columns[i].Name = columnName(headings, index)
	}
	return columns, nil
}

func collect(data []row, index int) Column {
	var column Column
	seen := map[string]bool{}
	for _, r := range data {
		found := false
		for _, c := range r.cells {
			if c.column != index {
				continue
			}
			for _, address := range c.addresses {
				found = true
				if !seen[address] {
					seen[address] = true
					// A copy, so that keeping the result does not keep the whole file.
					column.Addresses = append(column.Addresses, strings.Clone(address))
				}
			}
		}
		if !found || r.incomplete {
			column.RowsWithout = append(column.RowsWithout, r.number)
		}
	}
	return column
}

func columnName(headings map[int]string, index int) string {
	letters := ""
	for n := index + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	name := headings[index]
	if name == "" {
		return "Column " + letters
	}
	for other, heading := range headings {
		if other != index && nameKey(heading) == nameKey(name) {
			return name + " (column " + letters + ")"
		}
	}
	return name
}

// shorten makes a name one short line, which survives a trip through a form.
func shorten(name string) string {
	name = fmt.Sprintf("%.*s", maxNameRunes, name)
	return strings.Join(strings.Fields(name), " ")
}
