package export

import (
	"io"
	"slices"
	"strconv"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

type tokenJSON struct {
	ID         string              `json:"id"`
	Name       string              `json:"name"`
	Status     members.TokenStatus `json:"status"`
	Creator    *string             `json:"creator"`
	IssuedOn   *string             `json:"issued_on"`
	ExpiresOn  *string             `json:"expires_on"`
	LastUsedOn *string             `json:"last_used_on"`
	// LastUseKnown is false in a past view, where a null LastUsedOn does not mean "never".
	LastUseKnown bool             `json:"last_use_known"`
	IPFilter     bool             `json:"ip_filter"`
	Grants       []tokenGrantJSON `json:"grants"`
	Match        string           `json:"match"`
	Account      *accountJSON     `json:"account,omitempty"`
	Exceptions   []inForceJSON    `json:"exceptions"`
}

type tokenGrantJSON struct {
	Permission string `json:"permission"`
	accessJSON
}

// TokensJSON writes the API tokens that match as JSON.
func TokensJSON(w io.Writer, o Origin, r *search.Result) error {
	return writeJSON(w, o.envelope(), "tokens", withoutErrors(r.TokenRows()), func(row search.TokenRow) tokenJSON {
		return tokenToJSON(o, row.TokenAccess, row.Possible)
	})
}

func tokenToJSON(o Origin, t *members.TokenAccess, possible bool) tokenJSON {
	return tokenJSON{
		ID: t.ID, Name: t.Name, Status: t.Status, Creator: orNull(t.Creator),
		IssuedOn: timeOrNull(t.IssuedOn), ExpiresOn: timeOrNull(t.ExpiresOn),
		LastUsedOn: timeOrNull(t.LastUsed), LastUseKnown: t.UseKnown, IPFilter: t.HasIPFilter(),
		Grants: convert(members.Expand(t.Holdings), tokenGrantToJSON), Match: match(possible),
		Account: o.accountOf(t.Account), Exceptions: inForceToJSON(t.Exceptions),
	}
}

func tokenGrantToJSON(a members.Access) tokenGrantJSON {
	return tokenGrantJSON{a.Role, accessToJSON(a)}
}

// TokensCSV writes the API tokens that match as CSV, one to a row.
func TokensCSV(w io.Writer, o Origin, r *search.Result) error {
	return writeCSV(w, o, tokenColumns(o), withoutErrors(r.TokenRows()))
}

func tokenColumns(o Origin) []column[search.TokenRow] {
	type row = search.TokenRow
	return slices.Concat([]column[row]{
		{"id", func(t row) string { return t.ID }},
		{"name", func(t row) string { return t.Name }},
		{"status", func(t row) string { return string(t.Status) }},
		{"creator", func(t row) string { return t.Creator }},
		{"issued_on", func(t row) string { return optionalTime(t.IssuedOn) }},
		{"expires_on", func(t row) string { return optionalTime(t.ExpiresOn) }},
		{"last_used_on", lastUsedCell},
		{"ip_filter", func(t row) string { return strconv.FormatBool(t.HasIPFilter()) }},
		{"grants", func(t row) string { return grantsCell(t.Holdings) }},
	}, originColumns(o, func(t row) *members.Account { return t.Account }), []column[row]{
		{"match", func(t row) string { return match(t.Possible) }},
		{exceptionsColumn, func(t row) string { return inForceCell(inForceToJSON(t.Exceptions)) }},
	})
}

func lastUsedCell(t search.TokenRow) string {
	if !t.UseKnown {
		return unknown
	}
	return optionalTime(t.LastUsed)
}
