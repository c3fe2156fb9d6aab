package stafflist

import (
	"fmt"
	"slices"
	"strings"

	"cfmembers/internal/pasted"
)

// These bound the memory that a list within MaxBytes and MaxRows can take. Only a workbook can hold maxCells.
const (
	maxCellsInRow = 16_384 // Excel's own limit
	maxCells      = MaxBytes / 2
	maxAddresses  = 1_000_000
	// headerSearchRows is how far down a header may be.
	headerSearchRows = 50
)

// cell is a non-empty cell. Empty ones take no room, however far out the next one is.
type cell struct {
	column int // from 0
	text   string
}

// clipped cuts a text that is too long to be a status, a date or a name.
func (c cell) clipped() string {
	const most = 200
	if len(c.text) <= most {
		return c.text
	}
	return strings.ToValidUTF8(c.text[:most], "")
}

// addressCell is a cell with addresses in it.
type addressCell struct {
	cell
	pasted.Found
	// struck is the part of the text that is struck through.
	struck string
}

type row struct {
	number int // from 1
	// cells holds every cell, in order. Those with addresses are in addressCells too.
	cells        []cell
	addressCells []addressCell
	// recipients marks a line of a recipient list, and incomplete one with a name but no address.
	recipients, incomplete bool
	// width counts the fields of a row of text, with the empty ones.
	width int
	// hidden is set if a sheet does not show the row, and struck if its first cell or most cells are struck through.
	hidden, struck bool
}

// add stops one past maxCellsInRow, which is enough for table.add to refuse the row.
func (r *row) add(column int, value cellText) {
	c := cell{column, strings.TrimSpace(value.text)}
	if c.text == "" || len(r.cells) > maxCellsInRow {
		return
	}
	r.cells = append(r.cells, c)
	if found := pasted.Find(c.text); len(found.Addresses) > 0 {
		r.addressCells = append(r.addressCells, addressCell{c, found, value.struck})
	}
}

// at returns a column's cell, or an empty one.
func (r row) at(column int) cell {
	if i, found := slices.BinarySearchFunc(r.cells, column, func(c cell, n int) int { return c.column - n }); found {
		return r.cells[i]
	}
	return cell{}
}

// addressesAt returns a column's cell if it has addresses, or else an empty one.
func (r row) addressesAt(column int) addressCell {
	if i := slices.IndexFunc(r.addressCells, func(c addressCell) bool { return c.column == column }); i >= 0 {
		return r.addressCells[i]
	}
	return addressCell{}
}

func (r row) text(column int) string { return r.at(column).clipped() }

func (r row) line() string {
	texts := make([]string, len(r.cells))
	for i, c := range r.cells {
		texts[i] = c.text
	}
	return strings.Join(texts, " ")
}

func (r row) hasAddress() bool { return len(r.addressCells) > 0 }

func (r row) lastColumn() int { return r.cells[len(r.cells)-1].column }

// isUnsplit reports whether the row is one cell with several addresses, and not a mail client's.
func (r row) isUnsplit() bool {
	only := r.addressesAt(r.cells[0].column)
	return len(r.cells) == 1 && !r.recipients && !strings.Contains(only.text, "<") &&
		slices.ContainsFunc(only.Addresses, func(other string) bool { return other != only.Addresses[0] })
}

// usage counts what all the tables of one list hold.
type usage struct{ rows, addresses, cells int }

// table is a text file or a sheet.
type table struct {
	sheet string
	// rows holds every row until the table is read, and from then on those below the header that are not filler.
	rows   []row
	header row
	// titles holds the rows above the header.
	titles []row
	used   *usage
	// from1904 is set if dates count from 1904, and strikesByRule if conditional formatting strikes cells through.
	from1904, strikesByRule bool
}

func (t *table) add(r row) error {
	if len(r.cells) == 0 {
		return nil
	}
	for _, c := range r.addressCells {
		t.used.addresses += len(c.Addresses)
	}
	if len(t.rows) >= headerSearchRows { // The exact count has to wait until the header is known.
		t.used.rows++
	}
	t.used.cells += len(r.cells)
	switch {
	case len(r.cells) > maxCellsInRow:
		return tooLarge(fmt.Sprintf("Row %d has more than 16,384 cells.", r.number))
	case t.used.rows > MaxRows:
		return tooManyRows()
	case t.used.addresses > maxAddresses || t.used.cells > maxCells:
		return tooLarge("The list has more than a million addresses, or five million cells.")
	}
	r.cells = slices.Clone(r.cells) // to give back the room that append left
	t.rows = append(t.rows, r)
	return nil
}
