package cftest

import (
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
	// HideRejected leaves rejected members out of the unfiltered list, as Cloudflare may.
	HideRejected bool
}

// Member is a membership.
type Member struct {
	ID, Email           string
	FirstName, LastName string
	Status              string
	TwoFactor           bool
	Policies            []Policy
}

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
}

// Zone is a domain.
type Zone struct{ ID, Name string }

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
func NewZone(name string) Zone { return Zone{ID(name), name} }

// Allow returns a policy that gives a role on the zones named, or with none on the whole account.
func Allow(role string, zones ...string) Policy {
	p := Policy{Roles: []string{role}}
	for _, zone := range zones {
		p.ZoneIDs = append(p.ZoneIDs, ID(zone))
	}
	return p
}

// Deny is the opposite of [Allow].
func Deny(role string, zones ...string) Policy {
	p := Allow(role, zones...)
	p.Deny = true
	return p
}

// Member returns the member with that id, or nil.
func (a *Account) Member(id string) *Member {
	if i := slices.IndexFunc(a.Members, func(m Member) bool { return m.ID == id }); i >= 0 {
		return &a.Members[i]
	}
	return nil
}

// Remove takes a member out of the account and its groups.
func (a *Account) Remove(id string) {
	a.Members = slices.DeleteFunc(a.Members, func(m Member) bool { return m.ID == id })
	for i := range a.Groups {
		a.Groups[i].MemberIDs = slices.DeleteFunc(a.Groups[i].MemberIDs, func(other string) bool { return other == id })
	}
}
