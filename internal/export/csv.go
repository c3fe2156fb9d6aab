package export

import (
	"cmp"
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

// row is a header's or an item's own cells. The columns of the export's origin stand between the two lists.
type row struct {
	// later holds the columns that were added after the export's release.
	cells, later []string
	// account is the item's own, in an export of several accounts. Without it, the origin's is written.
	account *members.Account
}

// writeCSV stops at the first item that fails.
func writeCSV[Item any](w io.Writer, o Origin, names row, items iter.Seq2[Item, error], encode func(Item) row) error {
	verdict := o.Source.Verdict()
	warnings := strings.Join(verdict.Warnings(), " ")
	origin := []string{timestamp(o.Source.ReadAt), strconv.FormatBool(verdict.Stale()), warnings}
	originNames := []string{"account_id", "account_name", "as_of", "stale", "warnings"}
	header := slices.Concat(names.cells, originNames, names.later)
	if o.Total == 0 && warnings != "" {
		// An empty file would read as an all-clear, and a row of its own would be counted as a member.
		header = append(header, "No rows, but: "+warnings)
	}

	if _, err := io.WriteString(w, byteOrderMark); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	if err := out.Write(header); err != nil {
		return err
	}
	for item, err := range items {
		if err != nil {
			return err
		}
		r := encode(item)
		account := cmp.Or(r.account, &o.Account)
		cells := slices.Concat(r.cells, []string{account.ID, account.Title()}, origin, r.later)
		for i, text := range cells {
			cells[i] = cell(text)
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
