package compare

import (
	"fmt"
	"slices"
	"strings"

	"cfmembers/internal/stafflist"
	"cfmembers/internal/stafflist/marks"
	"cfmembers/internal/words"
)

// Findings returns the certain findings, and then the likely ones.
func (r *Result) Findings() []Finding { return slices.Concat(r.Attention, r.Likely) }

// Marks returns the columns that had a say in the result. Among leavers none has: everyone on the list counts.
func (r *Result) Marks() []*stafflist.MarkColumn {
	if r.Mode == Leavers {
		return nil
	}
	return r.List.Marks
}

// Understood is false while the list may mark someone as gone in a way that was not read.
func (r *Result) Understood() bool { return len(r.doubts()) == 0 }

// listWarnings says how the list may have made the result wrong or incomplete.
func (r *Result) listWarnings() []string {
	warnings := r.doubts()
	if rows := r.List.RowsWithout; len(rows) > 0 {
		warnings = append(warnings, words.Count(len(rows), "row has", "rows have")+
			" no usable address, and could not be compared: "+stafflist.RowNumbers(rows)+".")
	}
	if sign := r.signOfDirectory(); sign != "" {
		warnings = append(warnings, "This looks like a whole directory, not a list of leavers: "+sign+
			". Everyone on it counted as a leaver. To go by its marks, compare it as current staff.")
	}
	return warnings
}

func (r *Result) doubts() []string {
	if r.Mode == Leavers {
		return nil
	}
	var values []string
	for _, column := range r.List.Marks {
		for _, value := range column.Values {
			if value.Meaning == marks.Unclear && !column.Ignored {
				values = append(values, "“"+value.Key+"”")
			}
		}
	}
	if len(values) == 0 {
		return slices.Clone(r.List.Doubts)
	}
	doubt := words.Count(len(values), "value was", "values were") +
		" not understood, and may mean that someone has gone: " + words.Some(values, 10) + "."
	doubt += " Say what each means or ignore its column, and compare again."
	if len(r.unclear) > 0 {
		doubt += " Members in such rows: " + words.Some(r.unclear, 20) + "."
	}
	return append([]string{doubt}, r.List.Doubts...)
}

// signOfDirectory says what is unlike a list of leavers, or returns "".
func (r *Result) signOfDirectory() string {
	if r.Mode != Leavers {
		return ""
	}
	rows, current := 0, 0
	for _, row := range r.List.Rows {
		if len(row.Addresses) > 0 {
			rows++
		}
		if row.Meaning == marks.Current && !row.Leaving {
			current++
		}
	}
	hasMarks := slices.ContainsFunc(r.List.Marks, (*stafflist.MarkColumn).NamesCurrent)
	switch {
	case hasMarks && rows > 1 && (2*current >= rows || current >= 10 && 10*current >= rows):
		return fmt.Sprintf("of its %s rows, %s current", words.Number(rows), words.Count(current, "is", "are"))
	case r.OnList >= 3 && 5*r.OnList >= 4*r.Members:
		return fmt.Sprintf("%s of the %s members are on it", words.Number(r.OnList), words.Number(r.Members))
	}
	return ""
}

// Reading says in one paragraph how the list was read.
func (r *Result) Reading() string {
	text := "Read " + words.Count(len(r.List.Addresses), "address", "addresses") + " from “" + r.List.Name + "”"
	switch {
	case r.Mode == Leavers:
		return text + " as leavers. Everyone on the list counted, whatever their row says."
	case len(r.List.Marks) == 0:
		return text + " as current staff. Nothing in the list was taken to mark who has gone."
	}
	text += " as current staff."
	for _, column := range r.List.Marks {
		if column.Ignored {
			text += " “" + column.Name + "” was ignored, by choice."
			continue
		}
		values := make([]string, len(column.Values))
		for i, v := range column.Values {
			values[i] = fmt.Sprintf("%s (%s) %s", v.Label, words.Count(v.Rows, "row", "rows"), v.Meaning.Words())
			if v.Changed() {
				values[i] += ", by choice"
			}
		}
		text += " “" + column.Name + "”: " + strings.Join(values, "; ") + "."
	}
	return text
}
