// Package identity is the one rule for who is who: which memberships and API tokens are a person's, and which may be.
// It does no I/O.
//
// Memberships are one person's if they share a user id or an address. A token is made by whoever had its creator's
// address when it was issued. An address passes to another person when a member gives it up, and somebody uses it
// afterwards.
package identity

import (
	"slices"
	"time"

	"cfmembers/internal/members"
)

// Finder looks people up in some accounts.
type Finder []*History

// Membership is a present or former membership, in its account.
type Membership struct {
	In *History
	*members.KnownMember
}

// Token is a present or former API token, in its account.
type Token struct {
	In *History
	*members.KnownToken
}

// Address is one that a person has or had. Until is zero unless they gave it up everywhere.
type Address struct {
	Address string
	Until   time.Time
}

// Identity is all that the records tie to one person.
type Identity struct {
	// Addresses is in the order in which they were found.
	Addresses   []Address
	Memberships []Membership
	Tokens      []Token

	finder Finder
	has    map[*members.KnownMember]bool
	// uses holds what the records say of each address that has been looked up, by its [Key].
	uses  map[string]*addressUse
	users map[string]bool
}

// addressUse is everyone who has had one address.
type addressUse struct {
	holders []holder
	tokens  []Token
	// handovers holds the times at which it passed to another person.
	handovers []time.Time
	// followed holds the owners whose memberships and tokens have been added, by their number.
	followed map[int]bool
}

// ownerAt numbers the address's owners in turn, and returns the one of a time.
func (u *addressUse) ownerAt(at time.Time) int {
	n := 0
	for _, handover := range u.handovers {
		if !at.Before(handover) {
			n++
		}
	}
	return n
}

func (f Finder) useOf(key string) *addressUse {
	u := &addressUse{followed: map[int]bool{}}
	var contacts []holder
	for _, h := range f {
		for _, held := range h.byAddress[key] {
			if held.Contact {
				contacts = append(contacts, held)
			} else {
				u.holders = append(u.holders, held)
			}
		}
		for _, t := range h.tokensByAddress[key] {
			u.tokens = append(u.tokens, Token{h, t})
		}
	}
	// A contact address can be shared, so it stands for somebody only if nobody else has it in any way.
	isAnothers := func(held holder) bool { return !members.SameAddress(held.Email(), contacts[0].Email()) }
	if u.holders == nil && !slices.ContainsFunc(contacts, isAnothers) {
		u.holders = contacts
	}
	for _, held := range u.holders {
		if at := held.GivenUp; !at.IsZero() && u.usedSince(at) {
			u.handovers = append(u.handovers, at)
		}
	}
	return u
}

func (u *addressUse) usedSince(at time.Time) bool {
	return slices.ContainsFunc(u.holders, func(held holder) bool { return !held.From.Before(at) }) ||
		slices.ContainsFunc(u.tokens, func(t Token) bool { return !t.IssuedOn.Before(at) })
}

func (f Finder) newIdentity() *Identity {
	return &Identity{
		finder: f, has: map[*members.KnownMember]bool{}, uses: map[string]*addressUse{}, users: map[string]bool{},
	}
}

// Owner returns the person who was the last to have an address. That address is their first.
func (f Finder) Owner(address string) *Identity {
	id := f.newIdentity()
	id.addAddress(address, time.Time{})
	use := id.use(address)
	id.follow(use, len(use.handovers))
	return id
}

// Holder returns the person whose membership it is.
func (f Finder) Holder(m Membership) *Identity {
	id := f.newIdentity()
	id.addMembership(m)
	return id
}

// Maker returns the person who made a token. If it names no creator, they have nothing.
func (f Finder) Maker(t *members.KnownToken) *Identity {
	id := f.newIdentity()
	use := id.use(t.Creator)
	id.follow(use, use.ownerAt(t.IssuedOn))
	if id.Addresses == nil && t.Creator != "" {
		id.addAddress(t.Creator, time.Time{})
	}
	return id
}

func (id *Identity) use(address string) *addressUse {
	key := Key(address)
	if id.uses[key] == nil {
		id.uses[key] = id.finder.useOf(key)
	}
	return id.uses[key]
}

// follow adds the memberships and tokens of one of an address's owners.
func (id *Identity) follow(use *addressUse, owner int) {
	if use.followed[owner] {
		return
	}
	use.followed[owner] = true
	for _, t := range use.tokens {
		if use.ownerAt(t.IssuedOn) == owner {
			id.Tokens = append(id.Tokens, t)
		}
	}
	for _, held := range use.holders {
		if use.ownerAt(held.From) == owner {
			id.addMembership(held.Membership)
		}
	}
}

func (id *Identity) addMembership(m Membership) {
	if id.has[m.KnownMember] {
		return
	}
	id.Memberships, id.has[m.KnownMember] = append(id.Memberships, m), true
	for i, held := range m.Addresses {
		if use := id.use(held.Address); !held.Contact || slices.Contains(use.holders, holder{m, &m.Addresses[i]}) {
			id.addAddress(held.Address, held.GivenUp)
			id.follow(use, use.ownerAt(held.From))
		}
	}
	if id.users[m.UserID] {
		return
	}
	id.users[m.UserID] = true
	for _, h := range id.finder {
		for _, other := range h.byUser[m.UserID] {
			id.addMembership(Membership{h, other})
		}
	}
}

func (id *Identity) addAddress(address string, until time.Time) {
	i := slices.IndexFunc(id.Addresses, func(a Address) bool { return Key(a.Address) == Key(address) })
	if i < 0 {
		id.Addresses = append(id.Addresses, Address{address, until})
	} else if known := &id.Addresses[i]; !known.Until.IsZero() && (until.IsZero() || until.After(known.Until)) {
		known.Until = until
	}
}

// Membership returns the one that says most about the person's standing: an accepted one before an invitation, and
// that before one that has ended. It is nil if they never had any.
func (id *Identity) Membership() *members.KnownMember {
	var best *members.KnownMember
	for _, m := range id.Memberships {
		if best == nil || !best.GivesAccess() || m.GivesAccess() && best.Status == members.Pending {
			best = m.KnownMember
		}
	}
	return best
}
