package export

import (
	"io"
	"iter"
	"slices"
	"strings"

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
		Grants: make([]changedGrantJSON, len(c.Grants)),
	}
	for i, g := range c.Grants {
		encoded.Grants[i] = changedGrantToJSON(g)
	}
	if t.Accounts != nil {
		account := t.AccountOf(c)
		encoded.Account = &accountJSON{account.ID, account.Title()}
	}
	return encoded
}

func changedGrantToJSON(g members.ChangedGrant) changedGrantJSON {
	encoded := changedGrantJSON{gainedOrLost(g), g.Role, allowOrDeny(g.Deny), g.Via, make([]placeJSON, len(g.Places))}
	for i, p := range g.Places {
		encoded.Places[i] = placeJSON{p.Scope, p.ID, p.Name}
	}
	return encoded
}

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
		grantColumn("places", func(g members.ChangedGrant) string {
			return strings.Join(members.PlaceNames(g.Places), "; ")
		}),
		{"grants", changedGrantsCell},
	})
	return writeCSV(w, o, columns, changes)
}

// changedGrantsCell names all the access that a change of any kind gave or took.
func changedGrantsCell(c members.Change) string {
	grants := make([]string, len(c.Grants))
	for i, g := range c.Grants {
		grants[i] = gainedOrLost(g) + " " + g.Describe(len(g.Places))
	}
	return strings.Join(grants, "; ")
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
