package stafflist

import (
	"fmt"
	"slices"
	"time"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/words"
)

// People is a list as read through one of its columns of addresses.
type People struct {
	Column
	// ReadAt is the time against which its dates were judged.
	ReadAt  time.Time
	Choices Choices
	// Listed holds a person for each of the column's Addresses, in the same order.
	Listed []ListedPerson
	// Rows holds the rows that have an address in the column, in order.
	Rows    []*MarkedRow
	Aliases []Alias
	// Marks holds the columns that were read for who has gone. Unused names those that were not read at all.
	Marks  []*MarkColumn
	Unused []string
	// Headings names, by its number, each column that has a heading or a value.
	Headings map[int]string
	// Offered holds the columns of which the user has yet to say whether one says who has gone.
	Offered []*MarkColumn
	// Mentions is only for a list of leavers.
	Mentions []Mention
	// Unread says why marks may have been missed, apart from values that were not understood.
	Unread []string
}

// ListedPerson is what all the rows with one address say.
type ListedPerson struct {
	Address string
	Meaning marks.Meaning
	// Row is the row that decided the meaning. It has the person's leaving date and cells.
	Row *MarkedRow
	// Conflict quotes two rows, if one says gone and the other current, and no date shows which holds.
	Conflict string
}

// MarkedRow is what one row says.
type MarkedRow struct {
	Number int
	// Addresses are those in the chosen column.
	Addresses []string
	Meaning   marks.Meaning
	// Mark quotes what made the row count as gone, or as unclear: "Status: Suspended".
	Mark string
	// Unclear holds the row's values that were not understood.
	Unclear []*Value
	// LeavingDate is zero if the row has none. Leaving is set if the row has one that is yet to come.
	LeavingDate marks.Date
	Leaving     bool

	source  *row
	matters bool
	// end is the LeavingDate, unless that is only the row's effective date.
	end marks.Date
}

// Cells returns the row's texts by column number, each cut to 200 bytes. [People.Headings] names the columns.
func (r *MarkedRow) Cells() map[int]string {
	texts := map[int]string{}
	for _, c := range r.source.cells {
		texts[c.column] = c.clipped()
	}
	return texts
}

// Options says how to read a list.
type Options struct {
	// Now is the time against which dates are judged.
	Now time.Time
	Choices
	// Leavers is set if everyone on the list has gone, so that their names count too.
	Leavers bool
	// Matters reports whether an address's row can change the caller's answer. Only such rows raise questions
	// about unknown columns and conflicts.
	Matters func(address string) bool
	// Members holds the addresses to look for within longer ones, each with its owner's name or "".
	Members map[string]string
	// IsMembersName reports whether a member, past or present, has a full name.
	IsMembersName func(name string) bool
}

// Choices holds a user's corrections. Columns and values are named as People names them.
type Choices struct {
	// Use names columns to read as statuses, and Ignore columns to leave unread.
	Use, Ignore []string
	// Gone and Current hold the keys of values.
	Gone, Current []string
}

// Ignores reports whether the user chose to leave something unread.
func (c Choices) Ignores(name string) bool { return containsName(c.Ignore, name) }

func containsName(names []string, name string) bool {
	key := nameKey(name)
	return slices.ContainsFunc(names, func(other string) bool { return nameKey(other) == key })
}

// People reads the column's table. Every error is an *Error.
func (c Column) People(options Options) (*People, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	reader, err := newRowReader(c, options)
	if err != nil {
		return nil, err
	}
	people := &People{Column: c, ReadAt: options.Now, Choices: options.Choices, Aliases: reader.aliases()}
	for i, source := range c.table.rows {
		if source.addressesAt(c.index).Addresses != nil {
			people.Rows = append(people.Rows, reader.read(&c.table.rows[i])...)
		}
	}
	people.Listed = reader.people(people.Rows)
	if options.Leavers {
		people.Mentions = reader.mentions()
		rows := slices.Concat(c.RowsWithout, c.table.rowsWithBareNames())
		people.RowsWithout = slices.Compact(slices.Sorted(slices.Values(rows)))
	}
	people.Offered = reader.offer(people.Rows)
	people.Marks, people.Unused = reader.report()
	people.Headings = map[int]string{}
	for index, column := range reader.columns {
		people.Headings[index] = column.Name
	}
	people.Unread = reader.unread(people.Rows)
	return people, nil
}

// report returns the columns that were read, and the names of the rest.
func (rr *rowReader) report() (used []*MarkColumn, unused []string) {
	for _, m := range slices.Concat(rr.marking, []*MarkColumn{rr.format, rr.conflicts}) {
		if len(m.Values) > 0 {
			m.sortValues()
			used = append(used, m)
		}
	}
	for _, p := range rr.columns.inOrder() {
		isUsed := slices.ContainsFunc(used, func(m *MarkColumn) bool { return m.index == p.index })
		if !isUsed && !p.consulted && p.index != rr.chosen.index {
			unused = append(unused, p.Name)
		}
	}
	return used, unused
}

// unread says why marks may have been missed.
func (rr *rowReader) unread(rows []*MarkedRow) (causes []string) {
	var shifted []int
	for _, r := range rows {
		if rr.shift(*r.source) > 0 {
			shifted = append(shifted, r.Number)
		}
	}
	if rr.chosen.hasRecordsOfSeveralLines() {
		causes = append(causes, "This list is not a table: its records run over several lines, so nothing in it can "+
			"mark anyone as gone. Export it as CSV or xlsx, with a header and one row for each person.")
	}
	if rr.tooManyColumns {
		causes = append(causes, fmt.Sprintf("Only the first %d status columns were read.", maxMarkColumns))
	}
	if len(rr.columns) > maxProfiled {
		causes = append(causes, "Only the first "+words.Number(maxProfiled)+" columns were searched for statuses.")
	}
	if len(shifted) > 0 && len(rr.marking) > 0 {
		causes = append(causes, words.Count(len(shifted), "row has", "rows have")+
			" more cells than the header, so a status may be in the wrong column: "+RowNumbers(shifted)+".")
	}
	if rr.chosen.table.strikesByRule && len(rr.marking) == 0 {
		causes = append(causes, "The sheet strikes cells through by conditional formatting, which is not read.")
	}
	return causes
}

// RowNumbers lists rows in words: "row 3, row 7".
func RowNumbers(rows []int) string {
	numbers := make([]string, len(rows))
	for i, n := range rows {
		numbers[i] = "row " + words.Number(n)
	}
	return words.Some(numbers, 100)
}
