package cftest

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
)

// Account is what the stand-in knows of one Cloudflare account.
type Account struct {
	ID               string
	Name             string
	EnforceTwoFactor bool
	Members          []Member
	Groups           []Group
	Zones            []Zone
	Tokens           []APIToken
	Audit            []AuditEntry
	// Organization is the name of the Organization that manages the account, if any.
	Organization string

	// HideRejected leaves rejected members out of the unfiltered list, as Cloudflare may.
	HideRejected bool
	// RepeatInherited makes the call for one member also list the policies and roles of their groups.
	RepeatInherited bool
	// ListsInherited makes the member list do so, as well as the call for one member.
	ListsInherited bool
	// HideOwnToken leaves the caller's token out of the token list, as when it may see only some tokens.
	HideOwnToken bool
	// IgnoreActorFilter makes the audit log answer with everyone's entries, whoever is asked about.
	IgnoreActorFilter bool

	ownToken APIToken
}

// Member is a membership.
type Member struct {
	ID, Email           string
	FirstName, LastName string
	Status              string
	TwoFactor           bool
	Policies            []Policy

	person string // stands for the user where their memberships have different ids
}

// UserID returns the id of the person, which is not the membership's.
func (m Member) UserID() string { return ID("user " + cmp.Or(m.person, m.ID)) }

// Policy gives or denies roles on the whole account, or on the zones or the resource named.
type Policy struct {
	Roles    []string
	Deny     bool
	ZoneIDs  []string // more than one makes a domain group
	Resource string
}

// Group is a user group.
type Group struct {
	ID, Name  string
	Policies  []Policy
	MemberIDs []string
	EntryKey  EntryKey
}

// EntryKey is what the entries of a group's member list identify a member by.
type EntryKey int

// Only the first is documented, and none has been seen.
const (
	EntryByMembership EntryKey = iota // the membership's id and the email
	EntryByUserID                     // the user's id, and no email
	EntryByEmail                      // an id that matches nothing, and the email
)

// Zone is a domain.
type Zone struct {
	ID, Name string
	// Internal zones are listed only when asked for with type=internal.
	Internal bool
}

// ID returns a Cloudflare-style id that depends only on name.
func ID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return hex.EncodeToString(sum[:16])
}

// NewMember returns an accepted member with 2FA on.
func NewMember(email string, policies ...Policy) Member {
	return Member{ID: ID(email), Email: email, Status: "accepted", TwoFactor: true, Policies: policies}
}

// NewZone returns the zone of that name.
func NewZone(name string) Zone { return Zone{ID: ID(name), Name: name} }

// NewInternalZone returns an internal zone, whose id differs from that of the public zone of that name.
func NewInternalZone(name string) Zone {
	return Zone{ID: ID("internal " + name), Name: name, Internal: true}
}

// Allow returns a policy that gives a role on the zones named, or with none on the whole account.
func Allow(role string, zones ...string) Policy {
	return Policy{Roles: []string{role}, ZoneIDs: zoneIDs(zones)}
}

func zoneIDs(names []string) (ids []string) {
	for _, name := range names {
		ids = append(ids, ID(name))
	}
	return ids
}

// Deny is the opposite of [Allow].
func Deny(role string, zones ...string) Policy {
	p := Allow(role, zones...)
	p.Deny = true
	return p
}

// Member returns the member with that id, or nil.
func (a *Account) Member(id string) *Member {
	return find(a.Members, func(m Member) bool { return m.ID == id })
}

// find returns the first item that matches, or nil.
func find[T any](items []T, matches func(T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return &items[i]
	}
	return nil
}

// Remove takes a member out of the account and its groups.
func (a *Account) Remove(id string) {
	a.Members = slices.DeleteFunc(a.Members, func(m Member) bool { return m.ID == id })
	for i, g := range a.Groups {
		a.Groups[i].MemberIDs = slices.DeleteFunc(g.MemberIDs, func(other string) bool { return other == id })
	}
}
