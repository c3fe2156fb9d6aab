package cftest

import (
	"slices"
	"time"
)

// Some of the permission groups that a token can hold.
const (
	DNSWrite     = "DNS Write"
	DNSRead      = "DNS Read"
	TokensWrite  = "Account API Tokens Write" //nolint:gosec // a permission's name, not a secret
	MembersWrite = "Account Settings Write"
)

// The parts of the secret that every listed token carries, and that a client must not keep.
const (
	TokenPrefix = "cfat"
	TokenSuffix = "Zq7X"
)

const day = 24 * time.Hour

// APIToken is a token that an account owns. A zero time or an empty creator is not sent.
type APIToken struct {
	ID, Name, CreatorEmail string
	// Status is sent as it is, whatever ExpiresOn says. "expired" is listed only with include_expired.
	Status                                     string
	IssuedOn, ExpiresOn, NotBefore, LastUsedOn time.Time
	IPIn, IPNotIn                              []string
	Policies                                   []TokenPolicy
	ByOAuth                                    bool
}

// TokenPolicy gives or denies permission groups on the account, or on the zones or the resource named.
type TokenPolicy struct {
	Permissions []string
	Deny        bool
	AllZones    bool
	ZoneIDs     []string
	Resource    string
}

// NewToken returns an active token that was issued a week ago, was used today, and expires in a year.
func NewToken(name, creatorEmail string, policies ...TokenPolicy) APIToken {
	today := time.Now().UTC().Truncate(day)
	return APIToken{
		ID: ID("token " + name), Name: name, CreatorEmail: creatorEmail, Status: "active", Policies: policies,
		IssuedOn: today.Add(-7 * day), LastUsedOn: today, ExpiresOn: today.Add(365 * day),
	}
}

// TokenAllow returns a policy that gives a permission group on the zones named, or with none on the account.
func TokenAllow(permission string, zones ...string) TokenPolicy {
	return TokenPolicy{Permissions: []string{permission}, ZoneIDs: zoneIDs(zones)}
}

// TokenAllowAllZones returns a policy that gives a permission group on every zone of the account.
func TokenAllowAllZones(permission string) TokenPolicy {
	return TokenPolicy{Permissions: []string{permission}, AllZones: true}
}

// TokenDeny is the opposite of [TokenAllow].
func TokenDeny(permission string, zones ...string) TokenPolicy {
	p := TokenAllow(permission, zones...)
	p.Deny = true
	return p
}

// Token returns the token of that name, or nil.
func (a *Account) Token(name string) *APIToken {
	return find(a.Tokens, func(t APIToken) bool { return t.Name == name })
}

// RemoveToken deletes the token of that name.
func (a *Account) RemoveToken(name string) {
	a.Tokens = slices.DeleteFunc(a.Tokens, func(t APIToken) bool { return t.Name == name })
}

// OwnTokenID returns the id that the caller's token has in this account. The stand-in lists
// that token after Tokens, as "cfmembers", unless Tokens has one with this id.
func (a *Account) OwnTokenID() string { return ID("own token " + a.ID) }

// newOwnToken returns a read-only token that the account's first member made.
func newOwnToken(a *Account) APIToken {
	t := NewToken("cfmembers", Email,
		TokenPolicy{Permissions: []string{"Account Settings Read", "Account API Tokens Read"}},
		TokenAllowAllZones("Zone Read"))
	t.ID = a.OwnTokenID()
	if len(a.Members) > 0 {
		t.CreatorEmail = a.Members[0].Email
	}
	// The stand-in's list is complete, so it must not look like the limited list of one lesser member's tokens.
	byAnother := func(other APIToken) bool { return other.CreatorEmail != t.CreatorEmail }
	if !slices.ContainsFunc(a.Tokens, byAnother) && (len(a.Members) == 0 || !a.Members[0].seesAllTokens()) {
		t.CreatorEmail = ""
	}
	return t
}

func (m Member) seesAllTokens() bool {
	return slices.ContainsFunc(m.Policies, func(p Policy) bool {
		return !p.Deny && (slices.Contains(p.Roles, SuperAdmin) || slices.Contains(p.Roles, Administrator))
	})
}
