// Package stafflist reads a pasted or uploaded list of people, in two steps. Read turns bytes into tables, and finds
// their columns of addresses. For the one that is picked, Column.People turns the table into people: their
// addresses and names, and whether their rows mark them as gone.
//
// A missed or mangled address hides someone who should have lost access, so when it is unsure the package reports the
// row, offers a choice of columns or refuses the list. A missed mark does too, so where no known column says who
// has gone it asks which one does (question.go), and it asks about rows that conflict (conflicts.go).
package stafflist

import (
	"bytes"
	"fmt"
	"strings"

	"cfmembers/internal/members"
)

const (
	// MaxBytes is the size of the largest list that Read accepts.
	MaxBytes = 10 << 20
	// MaxRows is the most data rows that Read accepts, over all sheets.
	MaxRows = 100_000
)

// List holds the columns that have addresses in them: at least one.
type List struct {
	Columns []Column
}

// Column is one column of addresses.
type Column struct {
	// Name is the header's text or a stand-in such as "Column B". It is unique in its list.
	Name string
	// Addresses are in lower case, distinct and in the list's order.
	Addresses []string
	// RowsWithout numbers, as a spreadsheet would, the data rows with no address in this
	// column. A line of recipients is among them if one of its recipients is only a name.
	RowsWithout []int
	// AboveHeader holds the addresses in the rows that were taken for a title.
	AboveHeader []TitleAddress

	table *table
	index int
}

// Read parses a list, telling its kind from its content. Every error is an *Error.
func Read(data []byte) (*List, error) {
	if len(data) > MaxBytes {
		return nil, tooLarge("The list is larger than 10 MB.")
	}
	read := readText
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		read = readWorkbook
	}
	tables, err := read(data)
	if err != nil {
		return nil, err
	}
	return listOf(tables)
}

// Pick returns the named column, or the only one when name is empty. It returns false if
// the user has yet to choose among several, or the name is unknown.
func (l *List) Pick(name string) (Column, bool) {
	key := nameKey(name)
	for _, column := range l.Columns {
		if key == nameKey(column.Name) || key == "" && len(l.Columns) == 1 {
			return column, true
		}
	}
	return Column{}, false
}

func nameKey(name string) string { return members.NameKey(strings.TrimSpace(name)) }

// Error says why a list was refused.
type Error struct {
	// TooLarge is set when the list is past one of the limits.
	TooLarge bool
	// Message names the cause and what to do. It may name a column, so it is for the sender and not for a log.
	Message string
}

func (e *Error) Error() string { return e.Message }

func refusal(format string, details ...any) error {
	return &Error{Message: fmt.Sprintf(format, details...)}
}

func tooLarge(cause string) error {
	const advice = " Keep only the columns of addresses, statuses and leaving dates, or split the list."
	return &Error{TooLarge: true, Message: cause + advice}
}

func tooManyRows() error { return tooLarge("The list has more than 100,000 rows.") }

func wrongKind(kind string) error {
	return refusal("This is %s, which cannot be read as a list. Save the list as CSV or xlsx, or paste the addresses.",
		kind)
}
