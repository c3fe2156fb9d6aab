package review

import (
	"cfmembers/internal/members"
	"cmp"
	"time"
)

// Kind is what an item is.
type Kind string

// The kinds of item. An invitation is a member whose status is pending.
const (
	Member Kind = "member"
	Token  Kind = "token"
)

// Item is a member, an invitation or an active API token, as it was when the review started.
type Item struct {
	// Number is the item's position in its review, from 0.
	Number    int    `json:"-"`
	AccountID string `json:"-"`
	Kind      Kind   `json:"kind"`
	// SubjectID is Cloudflare's id of the membership or the token.
	SubjectID string `json:"id"`
	Name      string `json:"name,omitempty"`
	Status    string `json:"status"`

	UserID       string   `json:"user_id,omitempty"`
	Email        string   `json:"email,omitempty"`
	ContactEmail string   `json:"contact_email,omitempty"`
	TwoFactor    string   `json:"two_factor,omitempty"`
	Groups       []string `json:"groups,omitempty"`

	Creator   string    `json:"creator,omitempty"`
	ExpiresOn time.Time `json:"expires_on,omitzero"`

	// Grants holds positions in [Access.Grants], and Roles names the first few of them.
	Grants []int  `json:"grants,omitempty"`
	Roles  string `json:"roles,omitempty"`
	// Fingerprint is the same for two items exactly if their access is.
	Fingerprint string `json:"fingerprint"`
	// AccessUncertain is set when some of the access may have been missing or out of date.
	AccessUncertain bool     `json:"access_in_doubt,omitempty"`
	Findings        []string `json:"findings,omitempty"`
	// Exceptions holds those in force, and those that had lapsed while their finding stood.
	Exceptions []Exception `json:"exceptions,omitempty"`
	// LastSeen is a member's latest entry in the audit log, or a token's last use. Zero means that there was none,
	// unless CheckedAt is zero too.
	LastSeen  time.Time `json:"last_seen,omitzero"`
	CheckedAt time.Time `json:"checked_at,omitzero"`
	// Previous is nil for an item that no signed review held.
	Previous *Previous `json:"previous,omitempty"`
}

// Title is what to call the item.
func (i *Item) Title() string { return cmp.Or(i.Email, i.Name, i.SubjectID) }

// Address is how a person is recognised under another membership. It is "" for a token.
func (i *Item) Address() string { return members.AddressKey(i.Email) }

// NewOrChanged reports whether the item's access cannot be said to be what a signed review saw.
func (i *Item) NewOrChanged() bool { return i.Previous == nil || i.Previous.Changed }

// belongsTo reports whether the item is the access of the person with that address, or a token that they made.
func (i *Item) belongsTo(address string) bool {
	return members.SameAddress(i.Email, address) || members.SameAddress(i.ContactEmail, address) ||
		members.SameAddress(i.Creator, address)
}

// Previous is an item's last decision in a signed review.
type Previous struct {
	ReviewName string    `json:"review"`
	Choice     Choice    `json:"decision"`
	Note       string    `json:"note,omitempty"`
	DecidedBy  string    `json:"decided_by"`
	DecidedAt  time.Time `json:"decided_at"`
	// Roles names the first few roles that the item had then.
	Roles string `json:"roles,omitempty"`
	// Changed is set unless the access is known to be the same, and has no new finding or newly lapsed exception. If
	// the access looks the same, NewFinding says that it has one, or else Uncertain that some may have been missing.
	Changed    bool `json:"changed"`
	NewFinding bool `json:"new_finding,omitempty"`
	Uncertain  bool `json:"in_doubt,omitempty"`
}
