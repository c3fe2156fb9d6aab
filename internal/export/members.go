package export

import (
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

const unknown = "unknown"

// shapedMemberJSON is what [MemberFields] does not cover.
type shapedMemberJSON struct {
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
	// The field last_seen_checked_at tells them apart.
	LastSeen   *string       `json:"last_seen"`
	Account    *accountJSON  `json:"account,omitempty"`
	Exceptions []inForceJSON `json:"exceptions"`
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
	return accessJSON{allowOrDeny(a.Deny), placeToJSON(a.Place)}
}

func grantsToJSON(holdings []members.Holding) []grantJSON {
	return convert(members.Expand(holdings), func(a members.Access) grantJSON {
		return grantJSON{a.Role, accessToJSON(a), a.Via}
	})
}

// MembersJSON writes the members who match as JSON.
func MembersJSON(w io.Writer, o Origin, r *search.Result) error {
	fields := struct {
		envelope
		MatchingTokens *int              `json:"matching_tokens"`
		HeldEarlier    []heldEarlierJSON `json:"held_earlier,omitzero"`
	}{envelope: o.envelope(), HeldEarlier: heldEarlierToJSON(o, r)}
	if tokens := r.MatchingTokens(); tokens != nil && tokens.Caveats.Verdict().AllowsAllClear() {
		fields.MatchingTokens = tokens.Count
	}
	return writeJSON(w, fields, "members", withoutErrors(r.Rows()), func(row search.MemberRow) memberJSON {
		return memberToJSON(o, row.MemberAccess, row.Possible)
	})
}

func memberToJSON(o Origin, p *members.MemberAccess, possible bool) memberJSON {
	m := shapedMemberJSON{
		ID: p.ID, Email: p.Email, FirstName: orNull(p.FirstName), LastName: orNull(p.LastName),
		Status: p.Status, TwoFactor: p.TwoFactor, SuperAdmin: superAdmin(p), Grants: grantsToJSON(p.Holdings),
		Match: match(possible), Account: o.accountOf(p.Account), LastSeen: timeOrNull(p.Sighting().At),
		Exceptions: inForceToJSON(p.Exceptions),
	}
	if p.GroupsKnown {
		m.Groups = append([]string{}, p.Groups...)
	}
	whole := memberJSON{shaped: m}
	for _, field := range MemberFields() {
		if !field.csvOnly {
			whole.text = append(whole.text, textField{field.Name, orNull(field.Value(p))})
		}
	}
	return whole
}

// MembersCSV writes the members who match as CSV, one to a row, and then any who matched earlier in the period.
func MembersCSV(w io.Writer, o Origin, r *search.Result) error {
	if r.Query.Since == "" {
		return writeCSV(w, o, memberColumns(o), withoutErrors(r.Rows()))
	}
	rows, until := slices.Collect(r.Rows()), map[*members.MemberAccess]time.Time{}
	for _, row := range o.Earlier {
		rows, until[row.MemberAccess] = append(rows, row.MemberRow), row.Until
	}
	heldUntil := func(row search.MemberRow) string { return optionalTime(until[row.MemberAccess]) }
	o.Total = len(rows)
	return writeCSV(w, o, append(memberColumns(o), column[search.MemberRow]{"held_until", heldUntil}), itemsOf(rows))
}

func memberColumns(o Origin) []column[search.MemberRow] {
	type row = search.MemberRow
	columns := slices.Concat([]column[row]{
		{"id", func(r row) string { return r.ID }},
		{"email", func(r row) string { return r.Email }},
		{"first_name", func(r row) string { return r.FirstName }},
		{"last_name", func(r row) string { return r.LastName }},
		{"status", func(r row) string { return string(r.Status) }},
		{"two_factor", func(r row) string { return string(r.TwoFactor) }},
		{"super_admin", superAdminCell},
		{"groups", groupsCell},
		{"grants", func(r row) string { return grantsCell(r.Holdings) }},
	}, originColumns(o, func(r row) *members.Account { return r.Account }), []column[row]{
		{"match", func(r row) string { return match(r.Possible) }},
		{"last_seen", func(r row) string { return lastSeenCell(r.Sighting(), "nothing logged") }},
	})
	for _, field := range MemberFields() {
		columns = append(columns, column[row]{field.Name, func(r row) string { return field.Value(r.MemberAccess) }})
	}
	return columns
}

func superAdminCell(r search.MemberRow) string {
	if is := superAdmin(r.MemberAccess); is != nil {
		return strconv.FormatBool(*is)
	}
	return unknown
}

func groupsCell(r search.MemberRow) string {
	if !r.GroupsKnown {
		return unknown
	}
	return strings.Join(r.Groups, "; ")
}

// lastSeenCell is never empty, which would read as "never".
func lastSeenCell(seen members.Sighting, ifNever string) string {
	if seen.At.IsZero() && seen.CheckedAt.IsZero() {
		return "not checked"
	}
	return cmp.Or(optionalTime(seen.At), ifNever)
}

func grantsCell(holdings []members.Holding) string {
	return listCell(members.Expand(holdings), members.Access.String)
}

func match(possible bool) string {
	if possible {
		return "possible"
	}
	return "certain"
}

// superAdmin is nil when the role might be inherited from a group that could not be read.
func superAdmin(p *members.MemberAccess) *bool {
	if is := p.IsSuperAdmin(); is || p.GroupsKnown {
		return &is
	}
	return nil
}
