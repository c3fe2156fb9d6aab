package export

import (
	"io"
	"slices"

	"cfmembers/internal/compare"
	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/search"
)

type comparisonJSON struct {
	envelope
	AllClear bool     `json:"all_clear"`
	List     listJSON `json:"list"`
	// Tokens is null when there are none to show, and an account's tokens have not been read.
	Tokens []tokenJSON `json:"tokens"`
	// People is only for a list of leavers.
	People []leaverJSON `json:"people,omitzero"`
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
	UnreadColumns      []string         `json:"unread_columns"`
	OfferedColumns     []markColumnJSON `json:"offered_columns"`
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
	for _, leaver := range r.Leavers {
		fields.People = append(fields.People, leaverToJSON(leaver))
	}
	if r.TokensKnown {
		fields.Tokens = []tokenJSON{}
	}
	for _, t := range r.Tokens {
		fields.Tokens = append(fields.Tokens, tokenToJSON(o, t, r.IsLikely(t)))
	}
	return writeJSON(w, fields, "members", itemsOf(r.Concerns()), func(f compare.Concern) memberJSON {
		member := memberToJSON(o, f.MemberAccess, f.Reason == compare.LikelyLeaver)
		return member.with("reason", string(f.Reason)).with("detail", f.Detail)
	})
}

func listToJSON(r *compare.Result) listJSON {
	list := listJSON{
		Mode: r.Mode, ComparedAt: timestamp(r.List.ReadAt), Column: r.List.Name, Addresses: len(r.List.Addresses),
		RowsWithoutAddress: append([]int{}, r.List.RowsWithout...), Understood: r.Understood(),
		AboveHeader: []string{}, Marks: markColumnsToJSON(r.Marks()), UnreadColumns: r.UnreadColumns(),
		OfferedColumns: markColumnsToJSON(r.List.Offered),
	}
	for _, title := range r.List.AboveHeader {
		list.AboveHeader = append(list.AboveHeader, title.Address)
	}
	return list
}

func markColumnsToJSON(columns []*stafflist.MarkColumn) []markColumnJSON {
	list := []markColumnJSON{}
	for _, column := range columns {
		values := make([]markValueJSON, len(column.Values))
		for i, v := range column.Values {
			values[i] = markValueJSON{v.Label, v.Rows, v.Meaning, v.Changed()}
		}
		list = append(list, markColumnJSON{column.Name, column.Ignored, values})
	}
	return list
}

// ComparisonCSV writes the members who need attention as CSV, with how the list was read in every row.
func ComparisonCSV(w io.Writer, o Origin, r *compare.Result) error {
	at, howRead := timestamp(r.List.ReadAt), r.HowRead()
	columns := comparisonColumns(memberColumns(o), at, howRead)
	if o.Total == 0 {
		// The file is still evidence, and a row of its own would be counted as a member.
		evidence := "Compared with " + o.Account.Title() + " at " + at + ". " + howRead
		columns = append(columns, constant[compare.Concern](evidence, ""))
	}
	return writeCSV(w, o, columns, itemsOf(r.Concerns()))
}

// comparisonColumns puts a comparison's own columns among the members', where they were released.
// A column that the member list gains thus goes after them.
func comparisonColumns(ofMembers []column[search.MemberRow], at, howRead string) []column[compare.Concern] {
	const releasedMemberColumns = 18
	var columns []column[compare.Concern]
	for _, c := range ofMembers {
		columns = append(columns, column[compare.Concern]{c.name, func(f compare.Concern) string {
			match := search.Match{Possible: f.Reason == compare.LikelyLeaver}
			return c.value(search.MemberRow{MemberAccess: f.MemberAccess, Match: match})
		}})
	}
	return slices.Insert(columns, releasedMemberColumns, []column[compare.Concern]{
		{"reason", func(f compare.Concern) string { return string(f.Reason) }},
		{"detail", func(f compare.Concern) string { return f.Detail }},
		constant[compare.Concern]("compared_at", at),
		constant[compare.Concern]("list_read", howRead),
	}...)
}
