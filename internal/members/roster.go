package members

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// Roster is every membership and API token that an account has had, up to one snapshot. Both are sorted by id.
// It is never modified, so snapshots share its entries.
type Roster struct {
	Members []*KnownMember
	Tokens  []*KnownToken
}

// KnownMember is a present or former membership.
type KnownMember struct {
	// Name and Status are the latest that were seen.
	ID, UserID, Name string
	Status           Status
	// Addresses holds those of its user and its contact addresses, oldest first.
	Addresses []HeldAddress
	// From is the first snapshot that had it.
	From    time.Time
	Removed bool
	// EndedAt is the first snapshot in which it was rejected or removed. It is zero while it gives access, and if we
	// never saw it give any.
	EndedAt time.Time
}

// HeldAddress is an address that a membership has or had.
type HeldAddress struct {
	Address string
	Contact bool
	// GivenUp is the snapshot that showed another address in its place. It is zero for one that was held to the end.
	From, GivenUp time.Time
}

// GivesAccess reports whether it is a present membership or a pending invitation.
func (m *KnownMember) GivesAccess() bool { return !m.Removed && m.Status != Rejected }

// Email returns the last address of its user.
func (m *KnownMember) Email() string {
	for _, held := range slices.Backward(m.Addresses) {
		if !held.Contact {
			return held.Address
		}
	}
	return ""
}

// KnownToken is a present or former API token.
type KnownToken struct {
	// Creator stays known though Cloudflare stops naming them.
	ID, Name, Creator   string
	IssuedOn, ExpiresOn time.Time
	// From is the first snapshot that had it.
	From time.Time
	// Ended is "" while it works. Otherwise it says how it stopped, such as "Disabled", and EndedAt says when.
	// EndedAt is zero if that was before the records began.
	Ended   string
	EndedAt time.Time
}

// RosterBuilder makes a roster from the versions of members and tokens. Each one's must come oldest first.
type RosterBuilder struct {
	members map[string]*KnownMember
	tokens  map[string]*KnownToken
}

// NewRosterBuilder continues an earlier roster, which may be empty.
func NewRosterBuilder(earlier Roster) RosterBuilder {
	b := RosterBuilder{map[string]*KnownMember{}, map[string]*KnownToken{}}
	for _, m := range earlier.Members {
		b.members[m.ID] = m
	}
	for _, t := range earlier.Tokens {
		b.tokens[t.ID] = t
	}
	return b
}

// AddMember notes that the snapshot of a time had a member.
func (b RosterBuilder) AddMember(m *Member, at time.Time) {
	before, known := b.members[m.ID]
	next := KnownMember{ID: m.ID, From: at}
	if known {
		next = *before
	}
	next.UserID, next.Name, next.Status, next.Removed = cmp.Or(m.UserID, next.UserID), m.Name(), m.Status, false
	next.Addresses = withAddress(next.Addresses, HeldAddress{Address: m.Email, From: at})
	next.Addresses = withAddress(next.Addresses, HeldAddress{Address: m.ContactEmail, Contact: true, From: at})
	if next.GivesAccess() {
		next.EndedAt = time.Time{}
	} else if known && before.GivesAccess() {
		next.EndedAt = at
	}
	b.members[m.ID] = &next
}

// withAddress adds an address in place of the one of its kind, unless it is that one. A missing one changes nothing.
func withAddress(addresses []HeldAddress, next HeldAddress) []HeldAddress {
	i := slices.IndexFunc(addresses, func(a HeldAddress) bool { return a.Contact == next.Contact && a.GivenUp.IsZero() })
	if next.Address == "" || i >= 0 && SameAddress(addresses[i].Address, next.Address) {
		return addresses
	}
	addresses = append(slices.Clip(addresses), next)
	if i >= 0 {
		addresses[i].GivenUp = next.From
	}
	return addresses
}

// RemoveMember notes that the snapshot of a time lacked a member who has been added.
func (b RosterBuilder) RemoveMember(id string, at time.Time) {
	next := *b.members[id]
	if next.GivesAccess() {
		next.EndedAt = at
	}
	next.Removed = true
	b.members[id] = &next
}

// AddToken notes that the snapshot of a time had a token.
func (b RosterBuilder) AddToken(t *Token, at time.Time) {
	before, known := b.tokens[t.ID]
	next := KnownToken{ID: t.ID, From: at}
	if known {
		next = *before
	}
	next.Name, next.Creator = t.Name, cmp.Or(t.Creator, next.Creator)
	next.IssuedOn, next.ExpiresOn = t.IssuedOn, t.ExpiresOn
	switch status := t.StatusAt(at); {
	case t.ActiveAt(at):
		next.Ended, next.EndedAt = "", time.Time{}
	case known || status.Plain() == TokenExpired:
		next.end(status.Label(), at)
	default:
		next.Ended = status.Label()
	}
	b.tokens[t.ID] = &next
}

// RemoveToken notes that the snapshot of a time lacked a token that has been added.
func (b RosterBuilder) RemoveToken(id string, at time.Time) {
	next := *b.tokens[id]
	next.end("Removed", at)
	b.tokens[id] = &next
}

// end keeps the first way in which the token stopped working. That may be an expiry that no snapshot showed.
func (t *KnownToken) end(how string, at time.Time) {
	switch {
	case t.Ended != "":
	case !t.ExpiresOn.IsZero() && t.ExpiresOn.Before(at):
		t.Ended, t.EndedAt = TokenExpired.Label(), t.ExpiresOn
	default:
		t.Ended, t.EndedAt = how, at
	}
}

// Finish adds the latest snapshot, and returns the roster up to it.
func (b RosterBuilder) Finish(s *Snapshot) Roster {
	for id, m := range b.members {
		if !m.Removed && s.Member(id) == nil {
			b.RemoveMember(id, s.TakenAt)
		}
	}
	for id, t := range b.tokens {
		if t.Ended == "" && s.Token(id) == nil {
			b.RemoveToken(id, s.TakenAt)
		}
	}
	for i := range s.Members {
		b.AddMember(&s.Members[i], s.TakenAt)
	}
	for i := range s.Tokens {
		b.AddToken(&s.Tokens[i], s.TakenAt)
	}
	return Roster{
		slices.SortedFunc(maps.Values(b.members), func(x, y *KnownMember) int { return cmp.Compare(x.ID, y.ID) }),
		slices.SortedFunc(maps.Values(b.tokens), func(x, y *KnownToken) int { return cmp.Compare(x.ID, y.ID) }),
	}
}

// Member returns the membership with that id, or nil.
func (r Roster) Member(id string) *KnownMember {
	return *cmp.Or(find(r.Members, id, func(m **KnownMember) string { return (*m).ID }), new(*KnownMember))
}

// Token returns the token with that id, or nil.
func (r Roster) Token(id string) *KnownToken {
	return *cmp.Or(find(r.Tokens, id, func(t **KnownToken) string { return (*t).ID }), new(*KnownToken))
}
