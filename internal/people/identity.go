package people

import (
	"slices"
	"time"

	"cfmembers/internal/members"
)

// identity is some addresses and memberships that the records tie together.
type identity struct {
	// addresses is in the order in which they were found, and position holds the place of each by its [Key].
	addresses []ownAddress
	position  map[string]int
	// memberships holds them by account, and has holds the same ones as a set.
	memberships map[*History][]*membership
	has         map[*membership]bool
	// names holds the [NameKey] of each name that the memberships have.
	names []string
}

// ownAddress is an address of an identity, with its [Key] and its [Mailbox].
type ownAddress struct {
	members.FormerEmail
	key, mailbox string
}

func newIdentity() *identity {
	return &identity{
		position: map[string]int{}, memberships: map[*History][]*membership{}, has: map[*membership]bool{},
	}
}

// identify returns the addresses and memberships that certainly belong to an address's owner. That address is first.
func (f Finder) identify(address string) *identity {
	id := newIdentity()
	id.addAddress(address, Key(address), time.Time{})
	f.complete(id)
	return id
}

// complete goes from an identity's addresses to the memberships that had them, from those to their other addresses,
// and so on.
func (f Finder) complete(id *identity) {
	for grown := true; grown; {
		grown = false
		for i := 0; i < len(id.addresses); i++ { //nolint:intrange // the addresses grow meanwhile
			grown = f.addHolders(id, i) || grown
		}
	}
}

// addHolders adds the memberships that had the identity's i-th address while it was this person's.
// It reports whether there was a new one.
func (f Finder) addHolders(id *identity, i int) (added bool) {
	for _, a := range f {
		for _, held := range a.History.byAddress[id.addresses[i].key] {
			if !id.has[held.of] && id.addresses[i].HeldAt(held.from) && !f.wentToAnother(held) {
				id.addMembership(a.History, held.of)
				added = true
			}
		}
	}
	return added
}

// wentToAnother reports whether a member gave an address up, and another member took it afterwards.
// The address then stands for the later one.
func (f Finder) wentToAnother(held *heldAddress) bool {
	tookIt := func(other *heldAddress) bool { return !other.from.Before(held.givenUp) }
	return !held.givenUp.IsZero() && slices.ContainsFunc(f, func(a AccountRecords) bool {
		return slices.ContainsFunc(a.History.byAddress[held.key], tookIt)
	})
}

func (id *identity) addMembership(h *History, m *membership) {
	id.memberships[h], id.has[m] = append(id.memberships[h], m), true
	if m.nameKey != "" && !slices.Contains(id.names, m.nameKey) {
		id.names = append(id.names, m.nameKey)
	}
	for _, held := range m.addresses {
		id.addAddress(held.address, held.key, held.givenUp)
	}
}

func (id *identity) addAddress(address, key string, until time.Time) {
	i, known := id.position[key]
	if !known {
		id.position[key] = len(id.addresses)
		held := members.FormerEmail{Address: address, Until: until}
		id.addresses = append(id.addresses, ownAddress{held, key, Mailbox(address)})
	} else if compareEnds(until, id.addresses[i].Until) > 0 {
		id.addresses[i].Until = until
	}
}
