package members

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/words"
)

// ExpiryNotice is how long before its expiry a token counts as expiring.
const ExpiryNotice = 30 * 24 * time.Hour

// TokenStatus is an API token's state. One that is not listed here is kept as it came.
type TokenStatus string

// The statuses. Cloudflare adds the reason to the last, as in "revoked (exposed)".
const (
	TokenActive   TokenStatus = "active"
	TokenDisabled TokenStatus = "disabled"
	TokenExpired  TokenStatus = "expired"
	TokenRevoked  TokenStatus = "revoked"
)

// Plain returns the status without its reason.
func (s TokenStatus) Plain() TokenStatus {
	word, _, _ := strings.Cut(strings.ToLower(string(s)), " ")
	return TokenStatus(word)
}

// Label is the status as a page shows it.
func (s TokenStatus) Label() string { return words.Capital(cmp.Or(string(s), "unknown")) }

// Token is an API token that the account owns. Its use is in [Snapshot.TokenUse].
type Token struct {
	ID     string      `json:"id"`
	Name   string      `json:"name"`
	Status TokenStatus `json:"status"`
	// Creator is the address that its maker had at the time. Older tokens have none.
	Creator   string    `json:"creator,omitempty"`
	IssuedOn  time.Time `json:"issued_on,omitzero"`
	NotBefore time.Time `json:"not_before,omitzero"`
	ExpiresOn time.Time `json:"expires_on,omitzero"`
	// ByOAuth is set if an app made it on its creator's behalf.
	ByOAuth bool `json:"by_oauth,omitempty"`
	// AllowedIPs and BlockedIPs are its IP filter, sorted.
	AllowedIPs []string `json:"allowed_ips,omitempty"`
	BlockedIPs []string `json:"blocked_ips,omitempty"`
	// Grants have a permission group, such as "DNS Write", for their role.
	Grants Grants `json:"grants,omitempty"`
}

// Title is what to call the token: its name, or failing that its id.
func (t *Token) Title() string { return cmp.Or(t.Name, t.ID) }

// HasIPFilter reports whether the token works only from some addresses.
func (t *Token) HasIPFilter() bool { return len(t.AllowedIPs)+len(t.BlockedIPs) > 0 }

// StatusAt returns the token's status at a time, by which it may have expired.
func (t *Token) StatusAt(at time.Time) TokenStatus {
	if t.Status.Plain() == TokenActive && !t.ExpiresOn.IsZero() && t.ExpiresOn.Before(at) {
		return TokenExpired
	}
	return t.Status
}

// ActiveAt reports whether the token works, or will once its start date comes. An unknown status counts as active.
func (t *Token) ActiveAt(at time.Time) bool {
	return !slices.Contains([]TokenStatus{TokenDisabled, TokenExpired, TokenRevoked}, t.StatusAt(at).Plain())
}

// ExpiringAt reports whether the token is active and in its last 30 days.
func (t *Token) ExpiringAt(at time.Time) bool {
	return t.ActiveAt(at) && !t.ExpiresOn.IsZero() && t.ExpiresOn.Sub(at) <= ExpiryNotice
}

// GrantsOrUnknown returns the token's grants. A token always has a policy, so if Cloudflare's reply had none,
// it returns one grant of an unnamed permission group on an unknown place.
func (t *Token) GrantsOrUnknown() Grants {
	if len(t.Grants) == 0 {
		return Grants{{Role: UnnamedRole, Scope: ScopeUnknown}}
	}
	return t.Grants
}

// TokenAccess is a token with its places named, as it stood at one time.
type TokenAccess struct {
	*Token
	Account *Account
	// Status allows for the token having expired by then. A token that is not Active reaches nothing.
	Status   TokenStatus
	Active   bool
	Expiring bool
	// CreatedBy is its creator's membership of the account, or else their invitation, or else their former membership.
	// It is nil if the creator is not known, or was never seen there.
	CreatedBy *KnownMember
	// LastUsed is zero for a token that was never used, and when UseKnown is false, as in a past view.
	LastUsed time.Time
	UseKnown bool
	Holdings []Holding
	// Exceptions is as a member's.
	Exceptions []Exception
}

// CreatorGone reports whether the token was made by someone who is not a member of its account.
// Someone who is only invited is not a member yet.
func (t *TokenAccess) CreatorGone() bool {
	return t.Creator != "" && (t.CreatedBy == nil || !t.CreatedBy.GivesAccess() || t.CreatedBy.Status == Pending)
}

// Token returns one of a snapshot's tokens with its access. It judges expiry by FetchedAt, because TakenAt stays in the
// future after a clock that ran ahead has been corrected.
func (r Resolver) Token(t *Token, s *Snapshot) *TokenAccess {
	return &TokenAccess{
		Token: t, Account: &s.Account, Status: t.StatusAt(s.FetchedAt), Active: t.ActiveAt(s.FetchedAt),
		Expiring: t.ExpiringAt(s.FetchedAt), LastUsed: s.TokenUse[t.ID], UseKnown: s.TokenUse != nil,
		Holdings: r.Holdings(t.Grants),
	}
}
