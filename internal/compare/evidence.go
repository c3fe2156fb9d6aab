package compare

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"

	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/words"
)

// Marks returns the columns that had a say in the result. Among leavers none has: everyone on the list counts.
func (r *Result) Marks() []*stafflist.MarkColumn {
	if r.Mode == Leavers {
		return nil
	}
	return r.List.Marks
}

// Digest is the same for two results that have the same concerns, tokens and leavers, and agree on the all-clear.
func (r *Result) Digest() string {
	parts := []any{r.Mode, r.AllClear()}
	for _, f := range r.Concerns() {
		parts = append(parts, f.Member, f.Groups, f.Reason, f.Detail)
	}
	for _, t := range r.Tokens {
		parts = append(parts, t.ID)
	}
	for _, leaver := range r.Leavers {
		parts = append(parts, leaver.Email, leaver.State(), leaver.RemovedAt())
	}
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(parts) // A hash takes every write, and members are stored as JSON.
	return hex.EncodeToString(hash.Sum(nil))
}

// HowRead says in one paragraph how the list was read.
func (r *Result) HowRead() string {
	return strings.TrimSpace(r.RestsOn() + r.describeMarks() + " " + r.LeftOut())
}

// UnreadColumns names the columns that played no part in the result.
func (r *Result) UnreadColumns() []string {
	names := append([]string{}, r.List.Unused...)
	for _, column := range r.List.Marks {
		if column.IsReal() && (column.Ignored || r.Mode == Leavers && !column.HoldsDates()) {
			names = append(names, column.Name)
		}
	}
	return names
}

// RestsOn says which columns were read, and which were not.
func (r *Result) RestsOn() string {
	text := "Read " + words.Count(len(r.List.Addresses), "address", "addresses") + " from “" + r.List.Name + "”"
	var read []string
	for _, column := range r.Marks() {
		if column.IsReal() && !column.Ignored {
			read = append(read, column.Name)
		}
	}
	switch {
	case r.Mode == Leavers:
		text += " as leavers, whatever their rows say"
	case read == nil:
		text += " as current staff, and no column for who has gone"
	default:
		text += " as current staff, and " + quoted(read) + " for who has gone"
	}
	if unread := r.UnreadColumns(); len(unread) > 0 {
		text += "; did not read " + quoted(unread)
	}
	return text + "."
}

func quoted(names []string) string {
	quotes := make([]string, len(names))
	for i, name := range names {
		quotes[i] = "“" + name + "”"
	}
	return words.Some(quotes, 40)
}

// LeftOut names what was passed over without a warning, or returns "".
func (r *Result) LeftOut() string {
	var sentences []string
	if above := r.List.AboveHeader; len(above) > 0 {
		sentences = append(sentences, "Above the header, and so not on the list: "+describeTitles(above)+".")
	}
	if rows := r.List.RowsWithout; len(rows) > 0 && r.List.Choices.Ignores(RowsWithoutAddress) {
		sentences = append(sentences, RowsWithoutAddress+" were ignored, by choice: "+stafflist.RowNumbers(rows)+".")
	}
	if r.Mode == Staff && r.List.Choices.Ignores(stafflist.OtherColumns) {
		sentences = append(sentences, "No other column was taken to say who has gone, by choice.")
	}
	if r.ignoresForeign() {
		sentences = append(sentences, r.describeForeign()+" That was ignored, by choice.")
	}
	return strings.Join(sentences, " ")
}

func describeTitles(titles []stafflist.TitleAddress) string {
	names := make([]string, len(titles))
	for i, title := range titles {
		names[i] = title.Address + " (row " + words.Number(title.Row) + ")"
	}
	return words.Some(names, 20)
}

func (r *Result) describeMarks() (text string) {
	for _, column := range r.Marks() {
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
