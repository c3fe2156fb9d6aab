package export

import (
	"encoding/csv"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"

	"cfmembers/internal/members"
)

const (
	// Without it, Excel does not take the file for UTF-8.
	byteOrderMark = "\uFEFF"
	// Excel spills a cell of over 32,767 characters into the next row.
	maxCellBytes = 32_000
)

// column is one column of a CSV export. Scripts read columns by position, so a new one goes last in its list.
type column[Item any] struct {
	name  string
	value func(Item) string
}

// constant returns a column with the same text in every row.
func constant[Item any](name, text string) column[Item] {
	return column[Item]{name, func(Item) string { return text }}
}

// originColumns repeat the account and the verdict in every row, so that sorting or filtering the file cannot lose
// them.
func originColumns[Item any](o Origin, account func(Item) *members.Account) []column[Item] {
	verdict := o.Source.Verdict()
	return []column[Item]{
		{"account_id", func(item Item) string { return account(item).ID }},
		{"account_name", func(item Item) string { return account(item).Title() }},
		constant[Item]("as_of", timestamp(o.Source.FetchedAt)),
		constant[Item]("stale", strconv.FormatBool(verdict.Stale())),
		constant[Item]("warnings", strings.Join(verdict.Warnings(), " ")),
	}
}

// writeCSV stops at the first item that fails.
func writeCSV[Item any](w io.Writer, o Origin, columns []column[Item], items iter.Seq2[Item, error]) error {
	doubts := o.Source.Verdict().Warnings()
	if o.Day != nil {
		doubts = append(doubts, o.Day.Summary())
		// It was released as the last column, so those that have been added since come after it.
		at := slices.IndexFunc(columns, func(c column[Item]) bool { return c.name == exceptionsColumn })
		if at < 0 {
			at = len(columns)
		}
		columns = slices.Insert(slices.Clip(columns), at, constant[Item]("changed_that_day", o.Day.Summary()))
	}
	header := convert(columns, func(c column[Item]) string { return cell(c.name) })
	if o.Total == 0 && len(doubts) > 0 {
		// An empty file would read as an all-clear, and a warning in a row of its own would be counted as a member. So
		// it goes in the header.
		header = append(header, "No rows, but: "+strings.Join(doubts, " "))
	}

	if _, err := io.WriteString(w, byteOrderMark); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	if err := out.Write(header); err != nil {
		return err
	}
	cells := make([]string, len(columns))
	for item, err := range items {
		if err != nil {
			return err
		}
		for i, c := range columns {
			cells[i] = cell(c.value(item))
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// cell keeps text that members choose for themselves from running as a formula.
func cell(text string) string {
	if len(text) > maxCellBytes {
		text = strings.ToValidUTF8(text[:maxCellBytes], "") + "… (cut short here; the JSON export has all of it)"
	}
	if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n＝＋－＠") == 0 {
		return "'" + text
	}
	return text
}

// listCell puts several items in one cell.
func listCell[Item any](items []Item, text func(Item) string) string {
	return strings.Join(convert(items, text), "; ")
}
