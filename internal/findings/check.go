// Package findings defines each check of an account's members and API tokens, and puts its result into words. It does
// no I/O.
package findings

import (
	"slices"

	"cfmembers/internal/members"
)

// The ids of the findings that other packages treat in a way of their own.
const (
	SuperAdmins   = "super-admin"
	StaleInvite   = "stale-invite"
	TokenExpiring = "token-expiring" //nolint:gosec // an id, not a secret
	NoAccess      = "no-access"
)

const noTwoFactor = "no-2fa"

// Severity is how strongly a page marks a finding.
type Severity int

// The severities. Urgent is for what to act on today, and not at the next review.
const (
	Minor Severity = iota
	Notable
	Urgent
)

// Check is the definition of a finding.
type Check struct {
	// ID is the value of the finding filter. Saved reviews store it.
	ID       string
	OfTokens bool
	Title    string
	// Badge goes beside a member or a token. It is "" where their row shows the fact already.
	Badge    string
	Severity Severity

	// sentence follows the count. Where it has "[is|are]", the word agrees with that.
	sentence string
	// ofPeople replaces sentence where one person's memberships of several accounts count once.
	ofPeople string
	// someExpected is set where finding some is no fault in itself, so that run decides on Attention.
	someExpected bool
	// run sets Rows, and adds any notes and caveats.
	run func(*Account, *Finding)
}

// Checks returns every check, the most dangerous first.
func Checks() []Check {
	return []Check{{
		ID: "token-creator-gone", OfTokens: true, Title: "Tokens whose creator has gone",
		Badge: "Creator has gone", Severity: Urgent, run: checkCreators,
		sentence: "active [token was|tokens were] made by someone who is not a member",
	}, {
		ID: noTwoFactor, Title: "No Cloudflare 2FA", Badge: "No 2FA", Severity: Urgent, run: checkTwoFactor,
		sentence: "accepted [member has|members have] Cloudflare 2FA off",
		ofPeople: "[person has|people have] Cloudflare 2FA off",
	}, {
		ID: "token-admin", OfTokens: true, Title: "Tokens that control access",
		Badge: "Controls access", Severity: Notable, run: checkAdminTokens,
		sentence: "active [token|tokens] can make tokens, manage members or bypass single sign-on",
	}, {
		ID: "outside-domain", Title: "Outside the company", Badge: "Outside", Severity: Notable, run: checkDomains,
		sentence: "[member has an address|members have addresses] outside the company's domains",
		ofPeople: "[person has an address|people have addresses] outside the company's domains",
	}, {
		ID: "not-seen", Title: "Not seen for 90 days", Badge: "Not seen", Severity: Notable, run: checkSightings,
		sentence: "accepted [member has|members have] nothing in Cloudflare's audit log for 90 days",
		ofPeople: "[person has|people have] nothing in an account's audit log for 90 days",
	}, {
		ID: SuperAdmins, Title: "Super Administrators", someExpected: true, run: checkSuperAdmins,
		sentence: "[member is a Super Administrator|members are Super Administrators]",
		ofPeople: "[person is a Super Administrator|people are Super Administrators]",
	}, {
		ID: "token-unused", OfTokens: true, Title: "Unused tokens", Badge: "Unused", Severity: Notable, run: checkUse,
		sentence: "active [token is|tokens are] over 90 days old, and [has|have] not been used for 90",
	}, {
		ID: StaleInvite, Title: "Stale invitations", Badge: "Stale invitation", run: checkInvitations,
		sentence: "[invitation has|invitations have] been pending for more than 7 days",
		ofPeople: "[person has|people have] had an invitation pending for more than 7 days",
	}, {
		ID: "token-no-expiry", OfTokens: true, Title: "Tokens that never expire", Badge: "No expiry",
		run:      tokensThat(func(t *members.TokenAccess) bool { return t.ExpiresOn.IsZero() }),
		sentence: "active [token has|tokens have] no expiry date",
	}, {
		ID: TokenExpiring, OfTokens: true, Title: "Tokens about to expire", Badge: "Expiring",
		run:      tokensThat(func(t *members.TokenAccess) bool { return t.Expiring }),
		sentence: "active [token expires|tokens expire] within 30 days",
	}, {
		ID: NoAccess, Title: "No access at all", run: checkAccess,
		sentence: "accepted [member has|members have] no access at all",
		ofPeople: "[person has|people have] a membership with no access at all",
	}}
}

// Lookup returns the check with an id. An id that this release does not know stands in for its own words.
func Lookup(id string) Check {
	checks := Checks()
	if i := slices.IndexFunc(checks, func(c Check) bool { return c.ID == id }); i >= 0 {
		return checks[i]
	}
	return Check{ID: id, Title: id, Badge: id}
}
