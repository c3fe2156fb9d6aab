package stafflist

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"cfmembers/internal/pasted"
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
	// struck is the part of the text that is struck through.
	struck string
	pasted.Found
}

func (c cell) hasAddress() bool { return len(c.Addresses) > 0 }

// appendCell stops one past maxCellsInRow, which is enough for table.add to refuse the row.
func appendCell(cells []cell, column int, text string) []cell {
	text = strings.TrimSpace(text)
	if text == "" || len(cells) > maxCellsInRow {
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
	// width counts the fields of a row of text, with the empty ones.
	width int
	// hidden is set if a sheet does not show the row, and struck if its first cell or most cells are struck through.
	hidden, struck bool
	// packed holds the column and the text of each cell that pack took out. Each is followed by "\r", which is in no
	// clean text.
	packed string
}

// pack moves the cells without addresses into a form that takes little more room than their text. A list can have
// millions of them, and which ones matter is not known until its header is.
func (r *row) pack() {
	var kept []cell
	var packed []byte
	for _, c := range r.cells {
		if c.hasAddress() {
			kept = append(kept, c)
		} else {
			packed = fmt.Appendf(packed, "%d\r%s\r", c.column, clip(c.text))
		}
	}
	r.cells, r.packed = kept, string(packed)
}

// clip cuts a text that is too long to be a status, a date or a name.
func clip(text string) string {
	const most = 200
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "")
}

// texts returns the clipped text of each cell by its column.
func (r row) texts() map[int]string { return maps.Collect(r.eachText()) }

// line joins the cells of a row that has not been packed.
func (r row) line() string {
	texts := make([]string, len(r.cells))
	for i, c := range r.cells {
		texts[i] = c.text
	}
	return strings.Join(texts, " ")
}

func (r row) text(column int) string {
	for index, text := range r.eachText() {
		if index == column {
			return text
		}
	}
	return ""
}

// eachText yields the column and the clipped text of each cell, packed or not.
func (r row) eachText() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for _, c := range r.cells {
			if !yield(c.column, clip(c.text)) {
				return
			}
		}
		for rest := r.packed; rest != ""; {
			var number, text string
			number, rest, _ = strings.Cut(rest, "\r")
			text, rest, _ = strings.Cut(rest, "\r")
			if column, _ := strconv.Atoi(number); !yield(column, text) {
				return
			}
		}
	}
}

func (r row) hasAddress() bool { return slices.ContainsFunc(r.cells, cell.hasAddress) }

func (r row) lastColumn() int { return r.cells[len(r.cells)-1].column }

// at returns a cell that has not been packed, or an empty one.
func (r row) at(column int) cell {
	if i := slices.IndexFunc(r.cells, func(c cell) bool { return c.column == column }); i >= 0 {
		return r.cells[i]
	}
	return cell{}
}

func (r row) findAddresses() {
	for i := range r.cells {
		r.cells[i].Found = pasted.Find(r.cells[i].text)
	}
}

// usage counts what all the tables of one list hold.
type usage struct{ rows, addresses, cells int }

// table is a text file or a sheet. Below the rows that may be its header, it packs
// the cells that have no address.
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

// add takes a non-empty row.
func (t *table) add(r row) error {
	if len(r.cells) > maxCellsInRow {
		return tooLarge(fmt.Sprintf("Row %d has more than 16,384 cells.", r.number))
	}
	r.findAddresses()
	if only := r.cells[0]; len(r.cells) == 1 && !r.recipients && !strings.Contains(only.text, "<") {
		r.unsplit = slices.ContainsFunc(only.Addresses, func(other string) bool { return other != only.Addresses[0] })
	}
	for _, c := range r.cells {
		t.used.addresses += len(c.Addresses)
	}
	if len(t.rows) >= headerSearchRows {
		// The exact count has to wait until the header is known.
		t.used.rows++
		r.pack()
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
