package stafflist

import (
	"slices"
	"strings"
)

// These bound the memory that a list within MaxBytes and MaxRows can take.
const (
	maxCellsInRow = 16_384 // Excel's own limit
	maxAddresses  = 1_000_000
	// headerSearchRows is how far down a header may be.
	headerSearchRows = 50
)

// cell is a non-empty cell. Empty ones take no room, however far out the next one is.
type cell struct {
	column int // from 0
	text   string
	findings
}

func (c cell) hasAddress() bool { return len(c.addresses) > 0 }

// appendCell stops one past maxCellsInRow, which is enough for table.add to refuse the row.
func appendCell(cells []cell, column int, text string) []cell {
	if text = strings.TrimSpace(text); text == "" || len(cells) > maxCellsInRow {
		return cells
	}
	return append(cells, cell{column: column, text: text})
}

type row struct {
	number int // from 1
	cells  []cell
	// recipients marks a line of a recipient list, and incomplete one with a name but no address.
	recipients, incomplete bool
	// unsplit marks a row that is one cell with several addresses, and not a mail client's.
	unsplit bool
}

func (r row) hasAddress() bool { return slices.ContainsFunc(r.cells, cell.hasAddress) }

func (r row) lastColumn() int { return r.cells[len(r.cells)-1].column }

func (r row) textAt(column int) string {
	if i := slices.IndexFunc(r.cells, func(c cell) bool { return c.column == column }); i >= 0 {
		return r.cells[i].text
	}
	return ""
}

func (r row) findAddresses() {
	for i := range r.cells {
		r.cells[i].findings = findAddresses(r.cells[i].text)
	}
}

// usage counts what all the tables of one list hold.
type usage struct{ rows, addresses, cells int }

// table is a text file or a sheet. Below the rows that may be its header, it keeps only
// the cells with addresses.
type table struct {
	sheet string
	rows  []row
	used  *usage
}

// add takes a non-empty row.
func (t *table) add(r row) error {
	if len(r.cells) > maxCellsInRow {
		return tooLarge("A row has more than 16,384 cells.")
	}
	r.findAddresses()
	if only := r.cells[0]; len(r.cells) == 1 && !r.recipients && !strings.Contains(only.text, "<") {
		r.unsplit = slices.ContainsFunc(only.addresses, func(address string) bool { return address != only.addresses[0] })
	}
	for _, c := range r.cells {
		if c.broken && c.hasAddress() {
			return brokenAddress(r.number)
		}
		t.used.addresses += len(c.addresses)
	}
	if len(t.rows) >= headerSearchRows {
		// The exact count has to wait until the header is known.
		t.used.rows++
		r.cells = slices.Clone(slices.DeleteFunc(r.cells, func(c cell) bool { return !c.hasAddress() }))
	}
	t.used.cells += len(r.cells)
	switch {
	case t.used.rows > MaxRows:
		return tooManyRows()
	case t.used.addresses > maxAddresses || t.used.cells > maxAddresses:
		return tooLarge("The list has more than a million addresses or cells.")
	}
	t.rows = append(t.rows, r)
	return nil
}
