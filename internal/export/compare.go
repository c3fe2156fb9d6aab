package export

import (
	"io"
	"slices"

	"cfmembers/internal/compare"
	"cfmembers/internal/stafflist/marks"
)

type comparisonJSON struct {
	envelope
	AllClear bool     `json:"all_clear"`
	List     listJSON `json:"list"`
	// Tokens is null when there are none to show, and an account's tokens have not been read.
	Tokens []tokenJSON `json:"tokens"`
}

type findingJSON struct {
	memberJSON
	Reason compare.Reason `json:"reason"`
	Detail string         `json:"detail"`
}

// listJSON is how the list was read.
type listJSON struct {
	Mode               compare.Mode     `json:"mode"`
	ComparedAt         string           `json:"compared_at"`
	Column             string           `json:"column"`
	Addresses          int              `json:"addresses"`
	RowsWithoutAddress []int            `json:"rows_without_address"`
	AboveHeader        []string         `json:"addresses_above_header"`
	Understood         bool             `json:"understood"`
	Marks              []markColumnJSON `json:"marks"`
}

type markColumnJSON struct {
	Column  string          `json:"column"`
	Ignored bool            `json:"ignored"`
	Values  []markValueJSON `json:"values"`
}

type markValueJSON struct {
	Value     string        `json:"value"`
	Rows      int           `json:"rows"`
	CountedAs marks.Meaning `json:"counted_as"`
	ByChoice  bool          `json:"by_choice"`
}

// ComparisonJSON writes the members who need attention, and how the list was read, as JSON.
func ComparisonJSON(w io.Writer, o Origin, r *compare.Result) error {
	fields := comparisonJSON{envelope: o.envelope(), AllClear: r.AllClear(), List: listToJSON(r)}
	if r.TokensKnown {
		fields.Tokens = []tokenJSON{}
	}
	for _, t := range r.Tokens {
		fields.Tokens = append(fields.Tokens, tokenToJSON(o, t, false))
	}
	return writeJSON(w, fields, "members", unfailing(slices.Values(r.Findings())), func(f compare.Finding) findingJSON {
		return findingJSON{memberToJSON(o, f.Person, f.Reason == compare.LikelyLeaver), f.Reason, f.Detail}
	})
}

func listToJSON(r *compare.Result) listJSON {
	list := listJSON{
		Mode: r.Mode, ComparedAt: timestamp(r.List.ReadAt), Column: r.List.Name, Addresses: len(r.List.Addresses),
		RowsWithoutAddress: append([]int{}, r.List.RowsWithout...), Understood: r.Understood(),
		AboveHeader: []string{}, Marks: []markColumnJSON{},
	}
	for _, title := range r.List.AboveHeader {
		list.AboveHeader = append(list.AboveHeader, title.Address)
	}
	for _, column := range r.Marks() {
		values := make([]markValueJSON, len(column.Values))
		for i, v := range column.Values {
			values[i] = markValueJSON{v.Label, v.Rows, v.Meaning, v.Changed()}
		}
		list.Marks = append(list.Marks, markColumnJSON{column.Name, column.Ignored, values})
	}
	return list
}

// ComparisonCSV writes the members who need attention as CSV, with how the list was read in every row.
func ComparisonCSV(w io.Writer, o Origin, r *compare.Result) error {
	names := memberHeader()
	names.later = append(names.later, "reason", "detail", "compared_at", "list_read")
	order := releasedOrder(names.later)
	names.later = reorder(names.later, order)
	at, howRead := timestamp(r.List.ReadAt), r.HowRead()
	if o.Total == 0 {
		// The file is still evidence, and a row of its own would be counted as a member.
		names.later = append(names.later, cell("Compared with "+o.Account.Title()+" at "+at+". "+howRead))
	}
	return writeCSV(w, o, names, unfailing(slices.Values(r.Findings())), func(f compare.Finding) row {
		found := memberRow(f.Person, f.Reason == compare.LikelyLeaver)
		found.later = reorder(append(found.later, string(f.Reason), f.Detail, at, howRead), order)
		return found
	})
}

// releasedOrder returns the indexes of a comparison's later columns, with the released ones first and in their
// released order. A column that the member list gains thus goes last. Add it here when it is released.
func releasedOrder(names []string) []int {
	released := []string{
		"match", "last_seen", "last_seen_by", "last_seen_checked_at", "reason", "detail", "compared_at", "list_read",
	}
	var order []int
	for _, name := range released {
		order = append(order, slices.Index(names, name))
	}
	for i, name := range names {
		if !slices.Contains(released, name) {
			order = append(order, i)
		}
	}
	return order
}

func reorder(cells []string, order []int) []string {
	ordered := make([]string, len(order))
	for i, index := range order {
		ordered[i] = cells[index]
	}
	return ordered
}
