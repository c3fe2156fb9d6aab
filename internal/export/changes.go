package export

import (
	"io"
	"iter"
	"slices"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

type changeJSON struct {
	At          string             `json:"at"`
	MemberID    string             `json:"member_id"`
	Email       string             `json:"email"`
	Kind        members.ChangeKind `json:"kind"`
	Detail      string             `json:"detail"`
	ID          string             `json:"id"`
	WindowStart *string            `json:"window_start"`
	TokenID     string             `json:"token_id"`
	TokenName   string             `json:"token_name"`
	Grants      []changedGrantJSON `json:"grants"`
	Account     *accountJSON       `json:"account,omitempty"`
}

type changedGrantJSON struct {
	Change string      `json:"change"`
	Role   string      `json:"role"`
	Access string      `json:"access"`
	Via    string      `json:"via"`
	Places []placeJSON `json:"places"`
}

type placeJSON struct {
	Scope        members.Scope `json:"scope"`
	ResourceID   string        `json:"resource_id"`
	ResourceName string        `json:"resource_name"`
}

// ChangesJSON writes all of a timeline's changes as JSON.
func ChangesJSON(w io.Writer, t search.Timeline, changes iter.Seq2[members.Change, error]) error {
	return writeJSON(w, TimelineOrigin(t).envelope(), "changes", changes, func(c members.Change) changeJSON {
		return changeToJSON(t, c)
	})
}

func changeToJSON(t search.Timeline, c members.Change) changeJSON {
	encoded := changeJSON{
		At: timestamp(c.At), MemberID: c.MemberID, Email: c.Email, Kind: c.Kind, Detail: c.Detail(),
		ID: c.ID(), WindowStart: timeOrNull(c.WindowStart), TokenID: c.TokenID, TokenName: c.TokenName,
		Grants: convert(c.Grants, changedGrantToJSON),
	}
	if t.Accounts != nil {
		account := t.AccountOf(c)
		encoded.Account = &accountJSON{account.ID, account.Title()}
	}
	return encoded
}

func changedGrantToJSON(g members.ChangedGrant) changedGrantJSON {
	return changedGrantJSON{gainedOrLost(g), g.Role, allowOrDeny(g.Deny), g.Via, convert(g.Places, placeToJSON)}
}

func placeToJSON(p members.Place) placeJSON { return placeJSON{p.Scope, p.ID, p.Name} }

// ChangesCSV writes all of a timeline's changes as CSV.
func ChangesCSV(w io.Writer, t search.Timeline, changes iter.Seq2[members.Change, error]) error {
	type row = members.Change
	o := TimelineOrigin(t)
	columns := slices.Concat([]column[row]{
		{"at", func(c row) string { return timestamp(c.At) }},
		{"member_id", func(c row) string { return c.MemberID }},
		{"email", func(c row) string { return c.Email }},
		{"kind", func(c row) string { return string(c.Kind) }},
		{"detail", func(c row) string { return c.Detail() }},
	}, originColumns(o, func(c row) *members.Account { return new(t.AccountOf(c)) }), []column[row]{
		{"id", func(c row) string { return c.ID() }},
		{"window_start", func(c row) string { return optionalTime(c.WindowStart) }},
		{"token_id", func(c row) string { return c.TokenID }},
		{"token_name", func(c row) string { return c.TokenName }},
		grantColumn("role", func(g members.ChangedGrant) string { return g.Role }),
		grantColumn("access", func(g members.ChangedGrant) string { return allowOrDeny(g.Deny) }),
		grantColumn("via", func(g members.ChangedGrant) string { return g.Via }),
		grantColumn("places", func(g members.ChangedGrant) string { return listCell(g.Places, members.Place.String) }),
		{"grants", changedGrantsCell},
	})
	return writeCSV(w, o, columns, changes)
}

// changedGrantsCell names all the access that a change of any kind gave or took.
func changedGrantsCell(c members.Change) string {
	return listCell(c.Grants, func(g members.ChangedGrant) string {
		return gainedOrLost(g) + " " + g.Describe(len(g.Places))
	})
}

func gainedOrLost(g members.ChangedGrant) string {
	if g.Lost {
		return "lost"
	}
	return "gained"
}

// grantColumn is filled only for a change of one grant.
func grantColumn(name string, value func(members.ChangedGrant) string) column[members.Change] {
	return column[members.Change]{name, func(c members.Change) string {
		if len(c.Grants) == 0 || c.Kind != members.GrantAdded && c.Kind != members.GrantRemoved {
			return ""
		}
		return value(c.Grants[len(c.Grants)-1])
	}}
}

func allowOrDeny(deny bool) string {
	if deny {
		return "deny"
	}
	return "allow"
}

// TimelineOrigin is what an export of a timeline says about itself.
func TimelineOrigin(t search.Timeline) Origin {
	return Origin{Account: t.Account, Source: t.Source, Total: t.Total}
}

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
