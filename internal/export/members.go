package export

import (
	"cmp"
	"io"
	"strconv"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

const unknown = "unknown"

type memberJSON struct {
	ID         string            `json:"id"`
	Email      string            `json:"email"`
	FirstName  *string           `json:"first_name"`
	LastName   *string           `json:"last_name"`
	Status     members.Status    `json:"status"`
	TwoFactor  members.TwoFactor `json:"two_factor"`
	SuperAdmin *bool             `json:"super_admin"`
	Groups     []string          `json:"groups"`
	Grants     []grantJSON       `json:"grants"`
	Match      string            `json:"match"`
	// LastSeen is null both for a member who was not checked and for one who is not in the log.
	// CheckedAt tells them apart.
	LastSeen   *string      `json:"last_seen"`
	LastSeenBy *string      `json:"last_seen_by"`
	CheckedAt  *string      `json:"last_seen_checked_at"`
	Account    *accountJSON `json:"account,omitempty"`
}

type grantJSON struct {
	Role string `json:"role"`
	accessJSON
	Via string `json:"via"`
}

// accessJSON is what a member's grant and a token's have in common.
type accessJSON struct {
	Access string `json:"access"`
	placeJSON
}

func accessToJSON(a members.Access) accessJSON {
	encoded := accessJSON{"allow", placeJSON{a.Place.Scope, a.Place.ID, a.Place.Name}}
	if a.Deny {
		encoded.Access = "deny"
	}
	return encoded
}

// MembersJSON writes the members who match as JSON.
func MembersJSON(w io.Writer, o Origin, r *search.Result) error {
	fields := struct {
		envelope
		MatchingTokens *int `json:"matching_tokens"`
	}{envelope: o.envelope()}
	if tokens := r.MatchingTokens(); tokens != nil && tokens.Caveats.Verdict().AllowsAllClear() {
		fields.MatchingTokens = tokens.Count
	}
	return writeJSON(w, fields, "members", unfailing(r.Rows()), func(row search.Row) memberJSON {
		return memberToJSON(o, row.Person, row.Possible)
	})
}

func memberToJSON(o Origin, p *members.Person, possible bool) memberJSON {
	seen := cmp.Or(p.LastSeen, &members.Sighting{})
	access := members.Expand(p.Holdings)
	m := memberJSON{
		ID: p.ID, Email: p.Email, FirstName: orNull(p.FirstName), LastName: orNull(p.LastName),
		Status: p.Status, TwoFactor: p.TwoFactor, SuperAdmin: superAdmin(p), Grants: make([]grantJSON, len(access)),
		Match: match(possible), Account: o.accountOf(p.Account), LastSeen: orNull(optionalTime(seen.At)),
		LastSeenBy: orNull(string(seen.Kind)), CheckedAt: orNull(optionalTime(seen.CheckedAt)),
	}
	if p.GroupsKnown {
		m.Groups = append([]string{}, p.Groups...)
	}
	for i, a := range access {
		m.Grants[i] = grantJSON{a.Role, accessToJSON(a), a.Via}
	}
	return m
}

// MembersCSV writes the members who match as CSV, one to a row.
func MembersCSV(w io.Writer, o Origin, r *search.Result) error {
	return writeCSV(w, o, memberHeader(), unfailing(r.Rows()), func(found search.Row) row {
		return memberRow(found.Person, found.Possible)
	})
}

func memberHeader() row {
	return row{
		cells: []string{
			"id", "email", "first_name", "last_name", "status", "two_factor", "super_admin", "groups", "grants",
		},
		later: []string{"match", "last_seen", "last_seen_by", "last_seen_checked_at"},
	}
}

func memberRow(p *members.Person, possible bool) row {
	super, groups := unknown, unknown
	if is := superAdmin(p); is != nil {
		super = strconv.FormatBool(*is)
	}
	if p.GroupsKnown {
		groups = strings.Join(p.Groups, "; ")
	}
	// An empty cell would read as "never".
	seen, lastSeen := cmp.Or(p.LastSeen, &members.Sighting{}), "not checked"
	if !seen.CheckedAt.IsZero() {
		lastSeen = cmp.Or(optionalTime(seen.At), "nothing logged")
	}
	return row{
		cells: []string{
			p.ID, p.Email, p.FirstName, p.LastName, string(p.Status), string(p.TwoFactor),
			super, groups, grantsCell(p.Holdings),
		},
		later:   []string{match(possible), lastSeen, string(seen.Kind), optionalTime(seen.CheckedAt)},
		account: p.Account,
	}
}

func grantsCell(holdings []members.Holding) string {
	access := members.Expand(holdings)
	grants := make([]string, len(access))
	for i, a := range access {
		grants[i] = a.String()
	}
	return strings.Join(grants, "; ")
}

func match(possible bool) string {
	if possible {
		return "possible"
	}
	return "certain"
}

// superAdmin is nil when the role might be inherited from a group that could not be read.
func superAdmin(p *members.Person) *bool {
	if is := p.IsSuperAdmin(); is || p.GroupsKnown {
		return &is
	}
	return nil
}
