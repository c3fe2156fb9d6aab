package export

import (
	"io"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/search"
)

type logEntryJSON struct {
	At          string `json:"at"`
	Actor       string `json:"actor"`
	Description string `json:"description"`
	Match       string `json:"match"`
	TokenName   string `json:"token_name,omitempty"`
}

// ChangeLogOrigin is what the export of a change's audit entries says about itself.
func ChangeLogOrigin(p search.ChangeProfile) Origin {
	return Origin{Account: p.Account, Source: p.Source, Total: len(p.Entries)}
}

// ChangeLogJSON writes the audit log's entries for one change as JSON.
func ChangeLogJSON(w io.Writer, p search.ChangeProfile) error {
	fields := struct {
		envelope
		Since  string `json:"since"`
		Before string `json:"before"`
	}{ChangeLogOrigin(p).envelope(), timestamp(p.Window.From), timestamp(p.Window.To)}
	return writeJSON(w, fields, "entries", itemsOf(p.Entries), func(m auditlog.Match) logEntryJSON {
		return logEntryJSON{timestamp(m.At), m.Actor, m.Description, match(m.Possible), m.TokenName}
	})
}
