package export

import (
	"io"
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
)

// exceptionsColumn is the name of the column that marks a member or a token.
const exceptionsColumn = "exceptions"

// inForceJSON is an exception in its member's or token's row.
type inForceJSON struct {
	Finding string `json:"finding"`
	Reason  string `json:"reason"`
	Owner   string `json:"owner"`
	Until   string `json:"until"`
}

func inForceToJSON(exceptions []members.Exception) []inForceJSON {
	return frozenInForceToJSON(review.DescribeExceptions(exceptions...))
}

func frozenInForceToJSON(exceptions []review.Exception) []inForceJSON {
	inForce := []inForceJSON{}
	for _, e := range exceptions {
		if e.Lapse == "" {
			inForce = append(inForce, inForceJSON{e.Finding, e.Reason, e.Owner, e.Until})
		}
	}
	return inForce
}

func inForceCell(exceptions []inForceJSON) string {
	return listCell(exceptions, func(e inForceJSON) string {
		return e.Finding + " until " + e.Until + " (" + e.Owner + "): " + e.Reason
	})
}

type exceptionJSON struct {
	ID string `json:"id"`
	inForceJSON
	SubjectID string                 `json:"subject_id"`
	Name      string                 `json:"name"`
	State     members.ExceptionState `json:"state"`
	MadeAt    string                 `json:"made_at"`
	MadeBy    string                 `json:"made_by"`
	EndedAt   *string                `json:"ended_at"`
	EndedBy   *string                `json:"ended_by"`
	Account   *accountJSON           `json:"account,omitempty"`
}

// ExceptionsJSON writes exceptions as JSON.
func ExceptionsJSON(w io.Writer, o Origin, rows []search.ExceptionRow) error {
	return writeJSON(w, o.envelope(), "exceptions", itemsOf(rows), func(e search.ExceptionRow) exceptionJSON {
		return exceptionJSON{
			ID: e.ID, inForceJSON: inForceJSON{e.Finding, e.Reason, e.Owner, e.Until()}, SubjectID: e.SubjectID,
			Name: e.Name, State: e.State, MadeAt: timestamp(e.MadeAt), MadeBy: e.MadeBy,
			EndedAt: timeOrNull(e.EndedAt), EndedBy: orNull(e.EndedBy), Account: o.accountOf(e.Account),
		}
	})
}

// ExceptionsCSV writes exceptions as CSV, one to a row.
func ExceptionsCSV(w io.Writer, o Origin, rows []search.ExceptionRow) error {
	type row = search.ExceptionRow
	return writeCSV(w, o, slices.Concat([]column[row]{
		{"id", func(e row) string { return e.ID }},
		{"finding", func(e row) string { return e.Finding }},
		{"reason", func(e row) string { return e.Reason }},
		{"owner", func(e row) string { return e.Owner }},
		{"until", row.Until},
		{"subject_id", func(e row) string { return e.SubjectID }},
		{"name", func(e row) string { return e.Name }},
		{"state", func(e row) string { return string(e.State) }},
		{"made_at", func(e row) string { return timestamp(e.MadeAt) }},
		{"made_by", func(e row) string { return e.MadeBy }},
		{"ended_at", func(e row) string { return optionalTime(e.EndedAt) }},
		{"ended_by", func(e row) string { return e.EndedBy }},
	}, originColumns(o, func(e row) *members.Account { return e.Account })), itemsOf(rows))
}
