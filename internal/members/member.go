// Package members says what an account is: who is in it, what they can reach, and how two snapshots of it differ. It
// does no I/O.
package members

import (
	"cmp"
	"reflect"
	"strings"
	"time"

	"cfmembers/internal/words"
)

// Status is a membership's state. One that is not listed here is kept as it came.
type Status string

// The statuses that Cloudflare documents.
const (
	Accepted Status = "accepted"
	Pending  Status = "pending"
	Rejected Status = "rejected"
)

// Label is the status as a page shows it.
func (s Status) Label() string {
	switch s {
	case Accepted, Pending, Rejected:
		return words.Capital(string(s))
	default:
		return cmp.Or(string(s), "Unknown")
	}
}

// TwoFactor is the state of Cloudflare's own 2FA for a member.
type TwoFactor string

// Unknown is not off: it covers a missing flag and an invitation that is not accepted.
const (
	TwoFactorOn      TwoFactor = "on"
	TwoFactorOff     TwoFactor = "off"
	TwoFactorUnknown TwoFactor = "unknown"
)

// Member is one membership, as a snapshot records it. The JSON names here and
// on the other snapshot types are a stored format.
type Member struct {
	ID     string `json:"id"`
	UserID string `json:"user_id,omitempty"`
	Email  string `json:"email"`
	// ContactEmail is set where the membership has another address than its user.
	ContactEmail string    `json:"contact_email,omitempty"`
	FirstName    string    `json:"first_name,omitempty"`
	LastName     string    `json:"last_name,omitempty"`
	Status       Status    `json:"status"`
	TwoFactor    TwoFactor `json:"two_factor"`
	// Grants are the direct ones.
	Grants Grants `json:"grants,omitempty"`
	// GroupIDs is sorted.
	GroupIDs []string `json:"groups,omitempty"`

	// PendingSince is when we first saw the invitation pending. Cloudflare gives no dates.
	PendingSince time.Time `json:"pending_since,omitzero"`
	// LastTwoFactor and LastGrants are set only in snapshots of format 1. Later formats store them in [Memory].
	LastTwoFactor TwoFactor `json:"last_two_factor,omitempty"`
	LastGrants    Grants    `json:"last_grants,omitempty"`
}

// Name returns the member's full name, which is usually empty.
func (m *Member) Name() string { return strings.TrimSpace(m.FirstName + " " + m.LastName) }

// Title is what to call the member: their name, or failing that their email or id.
func (m *Member) Title() string { return cmp.Or(m.Name(), m.Email, m.ID) }

// Domain returns the domain of the member's email, in lower case.
func (m *Member) Domain() string {
	if at := strings.LastIndexByte(m.Email, '@'); at >= 0 {
		return strings.ToLower(m.Email[at+1:])
	}
	return ""
}

// Agrees reports whether two of Cloudflare's records of a member say the same.
// A field that is added to Member is compared, unless [Member.forComparison] leaves it out.
func (m *Member) Agrees(other *Member) bool {
	return reflect.DeepEqual(m.forComparison(), other.forComparison()) && SameGrants(m.Grants, other.Grants)
}

// forComparison returns the member without the fields that can differ although nothing has changed.
func (m *Member) forComparison() Member {
	c := *m
	// Some of Cloudflare's replies lack these.
	c.UserID, c.ContactEmail = "", ""
	// A role's id differs between Cloudflare's calls, so grants are compared with [Grant.Same].
	c.Grants = nil
	// Only a snapshot knows these.
	c.GroupIDs, c.PendingSince = nil, time.Time{}
	c.LastTwoFactor, c.LastGrants = "", nil
	return c
}

// Record is everything that Cloudflare says of one member.
type Record struct {
	Member
	// APIAccess is nil when the member follows the account's setting.
	APIAccess *bool
	Roles     []Role
	Policies  []Policy
}

// Policy is a policy as Cloudflare records it.
type Policy struct {
	ID               string
	Access           string
	PermissionGroups []PolicyPart
	ResourceGroups   []PolicyPart
}

// PolicyPart is a permission group or a resource group.
type PolicyPart struct {
	ID, Name   string
	Attributes []Attribute
}

// Attribute is a named detail of a [PolicyPart].
type Attribute struct{ Name, Value string }
