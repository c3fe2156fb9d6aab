package members

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/words"
)

// ChangeKind is what happened to a member or a token.
type ChangeKind string

// The kinds of change. Their values are a stored format.
const (
	Invited         ChangeKind = "invited"
	Joined          ChangeKind = "joined"
	Declined        ChangeKind = "rejected"
	Removed         ChangeKind = "removed"
	GrantAdded      ChangeKind = "grant_added"
	GrantRemoved    ChangeKind = "grant_removed"
	TwoFactorGained ChangeKind = "two_factor_on"
	TwoFactorLost   ChangeKind = "two_factor_off"
	EmailChanged    ChangeKind = "email_changed"
	// StatusChanged is a move to a status that Cloudflare does not document.
	StatusChanged ChangeKind = "status_changed"
	TokenCreated  ChangeKind = "token_created"
	TokenChanged  ChangeKind = "token_changed"
	TokenExpiring ChangeKind = "token_expiring" //nolint:gosec // a kind's name, not a secret
	TokenRemoved  ChangeKind = "token_removed"
)

// ChangeKinds lists the kinds of change.
func ChangeKinds() []ChangeKind {
	return []ChangeKind{
		Invited, Joined, Declined, Removed, GrantAdded, GrantRemoved, TwoFactorGained, TwoFactorLost,
		EmailChanged, StatusChanged, TokenCreated, TokenChanged, TokenExpiring, TokenRemoved,
	}
}

// Label is the kind as a page shows it.
func (k ChangeKind) Label() string {
	return words.Capital(strings.ReplaceAll(strings.Replace(string(k), "two_factor", "2FA turned", 1), "_", " "))
}

// IsOfToken reports whether the kind is one that tokens have, and not members.
func (k ChangeKind) IsOfToken() bool { return strings.HasPrefix(string(k), "token_") }

// Change is one difference between two snapshots of an account.
type Change struct {
	AccountID string
	// At is when the change was noticed, which ends the window in which it happened.
	At time.Time
	// WindowStart is the start of the last fetch that showed the old state. It is zero if that is not known.
	WindowStart time.Time
	// Position is the change's number among those of its snapshot, from 1.
	Position int
	Kind     ChangeKind
	Subject
	Details
	// Sentence is all that format 1 recorded of a change's details.
	Sentence string
}

// Subject is the member or the token that changed. The other's fields are "".
type Subject struct {
	MemberID, Email    string
	TokenID, TokenName string
}

// Title is what to call the subject.
func (s Subject) Title() string { return cmp.Or(s.Email, s.MemberID, s.TokenName, s.TokenID) }

// Details is what a change consists of. The JSON names here and on its parts are a stored format.
type Details struct {
	Edits []Edit `json:"edits,omitempty"`
	// Grants were gained or lost. Someone who arrives or leaves, or a token that is made or removed, has all of theirs.
	Grants []ChangedGrant `json:"grants,omitempty"`
	// LastStatus is that of a member who was removed.
	LastStatus Status `json:"last_status,omitempty"`
	// ExpiresOn is set for a token that was made or is expiring.
	ExpiresOn time.Time `json:"expires_on,omitzero"`
	// SuperAdmin is set when the member held the top role before the change, or does after it.
	SuperAdmin bool `json:"super_admin,omitempty"`
}

// Edit is a field's old and new value.
type Edit struct {
	Field Field  `json:"field"`
	From  string `json:"from"`
	To    string `json:"to"`
}

// Field is what an [Edit] changed.
type Field string

// The fields. Their values are both a stored format and shown.
const (
	StatusField   Field = "status"
	EmailField    Field = "email"
	ExpiryField   Field = "expiry"
	IPFilterField Field = "IP filter"
)

// ID returns an id that is the same whenever and wherever the change is read.
func (c Change) ID() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %d %d", c.AccountID, c.At.UnixMilli(), c.Position))
	return hex.EncodeToString(sum[:16])
}

// MovesTopRole reports whether the change gives or takes the Super Administrator role.
func (c Change) MovesTopRole() bool {
	return slices.ContainsFunc(c.Grants, func(g ChangedGrant) bool { return g.TopRole })
}

// Notes says in words all of the change but its grants.
func (c Change) Notes() []string {
	var notes []string
	switch {
	case c.Sentence != "":
		notes = append(notes, c.Sentence)
	case c.LastStatus == Pending:
		notes = append(notes, "only an invitation, still pending when last seen")
	case c.LastStatus == Rejected:
		notes = append(notes, "only an invitation, which had been rejected")
	case !c.ExpiresOn.IsZero():
		notes = append(notes, "expires "+words.Time(c.ExpiresOn))
	}
	for _, e := range c.Edits {
		note := e.From + " → " + e.To
		if c.Kind == TokenChanged { // the other kinds name the field
			note = string(e.Field) + ": " + note
		}
		notes = append(notes, note)
	}
	return notes
}

// Verb returns the word to put before one of the change's grants, or "" where the kind says it.
func (c Change) Verb(g ChangedGrant) string {
	switch {
	case c.Kind != TokenChanged:
		return ""
	case g.Lost:
		return "lost "
	default:
		return "gained "
	}
}

// Describe says the whole change in one line, naming at most maxPlaces places of each grant.
func (c Change) Describe(maxPlaces int) string {
	parts := c.Notes()
	for _, g := range c.Grants {
		parts = append(parts, c.Verb(g)+g.Describe(maxPlaces))
	}
	return strings.Join(parts, "; ")
}

// Detail is the change's sentence in exports, which names every place. For an accepted invitation it leaves the grants
// out, because scripts expect exactly "pending → accepted".
func (c Change) Detail() string {
	if c.Kind == Joined && len(c.Edits) > 0 {
		c.Grants = nil
	}
	places := 0
	for _, g := range c.Grants {
		places = max(places, len(g.Places))
	}
	return c.Describe(places)
}
