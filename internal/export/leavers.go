package export

import (
	"io"
	"math"
	"slices"
	"strconv"

	"cfmembers/internal/compare"
	"cfmembers/internal/members"
)

type leaverJSON struct {
	verdictJSON
	Row               int      `json:"row"`
	LeftOn            *string  `json:"left_on"`
	SeenAfterLeaving  bool     `json:"seen_after_leaving"`
	Detail            string   `json:"detail"`
	RemovedAfterHours *float64 `json:"removed_after_hours"`
}

func leaverToJSON(l *compare.Leaver) leaverJSON {
	return leaverJSON{
		verdictToJSON(l.Person), l.Row.Number, orNull(l.LeftOn()), l.SeenAfterLeaving(), l.Detail(), hoursToRemoval(l),
	}
}

// hoursToRemoval rounds up, so that a late removal never passes for one in time.
func hoursToRemoval(l *compare.Leaver) *float64 {
	took, known := l.RemovedAfter()
	if !known {
		return nil
	}
	return new(math.Ceil(took.Hours()*100) / 100)
}

// leaverRow is one membership of a leaver. It has no concern for a leaver who has none, and no leaver for a member
// whom the list names outside its rows.
type leaverRow struct {
	leaver  *compare.Leaver
	concern compare.Concern
}

// LeaversCSV writes the rows of [ComparisonCSV] by leaver, and a row for each address that has none of those.
func LeaversCSV(w io.Writer, o Origin, r *compare.Result) error {
	var rows []leaverRow
	written := map[*members.MemberAccess]bool{}
	for _, l := range r.Leavers {
		if len(l.Concerns) == 0 {
			rows = append(rows, leaverRow{leaver: l})
		}
		for _, f := range l.Concerns {
			rows, written[f.MemberAccess] = append(rows, leaverRow{l, f}), true
		}
	}
	for _, f := range r.Concerns() {
		if !written[f.MemberAccess] {
			rows = append(rows, leaverRow{concern: f})
		}
	}
	o.Total = len(rows)
	return writeCSV(w, o, leaverColumns(o, r), itemsOf(rows))
}

// leaverColumns puts a leaver's own columns after those that a comparison was released with.
func leaverColumns(o Origin, r *compare.Result) []column[leaverRow] {
	// A row without a membership still says who it is about, and how far the answer can be trusted.
	ofEveryRow := []string{
		"email", "account_id", "account_name", "as_of", "stale", "warnings", "compared_at", "list_read",
	}
	var columns []column[leaverRow]
	for _, c := range comparisonColumns(memberColumns(o), timestamp(r.List.ReadAt), r.HowRead()) {
		isOfEveryRow := slices.Contains(ofEveryRow, c.name)
		columns = append(columns, column[leaverRow]{c.name, func(row leaverRow) string {
			switch {
			case row.concern.MemberAccess != nil:
				return c.value(row.concern)
			case isOfEveryRow:
				onlyEmail := &members.Member{Email: row.leaver.Email}
				placeholder := &members.MemberAccess{Member: onlyEmail, Account: &o.Account}
				return c.value(compare.Concern{MemberAccess: placeholder})
			default:
				return ""
			}
		}})
	}
	columns = append(columns, ofLeaver("removed_after_hours", func(l *compare.Leaver) string {
		if hours := hoursToRemoval(l); hours != nil {
			return strconv.FormatFloat(*hours, 'f', -1, 64)
		}
		return ""
	}))
	last := slices.IndexFunc(columns, func(c column[leaverRow]) bool { return c.name == "list_read" })
	return slices.Insert(columns, last+1,
		ofLeaver("listed_email", func(l *compare.Leaver) string { return l.Email }),
		ofLeaver("row", func(l *compare.Leaver) string { return strconv.Itoa(l.Row.Number) }),
		ofLeaver("state", func(l *compare.Leaver) string { return string(l.State()) }),
		ofLeaver("removed_at", func(l *compare.Leaver) string { return optionalTime(l.RemovedAt()) }),
		ofLeaver("left_on", (*compare.Leaver).LeftOn),
		ofLeaver("state_detail", (*compare.Leaver).Detail),
	)
}

func ofLeaver(name string, value func(*compare.Leaver) string) column[leaverRow] {
	return column[leaverRow]{name, func(row leaverRow) string {
		if row.leaver == nil {
			return ""
		}
		return value(row.leaver)
	}}
}
