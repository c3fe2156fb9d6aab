package people

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// AccountRecords is one account's latest snapshot, with its history up to that snapshot.
type AccountRecords struct {
	Index   *search.Index
	History *History
}

// Finder looks people up in some accounts.
type Finder []AccountRecords

// Find returns what the accounts hold on an address. It follows the recorded changes of address in both directions.
func (f Finder) Find(address string) *Person {
	id := f.identify(address)
	p := &Person{Email: address, OtherAddresses: id.addresses[1:]}
	for _, a := range f {
		a.addMemberships(p, id)
		a.addTokens(p, id)
		a.addLikely(p, id)
	}
	slices.SortStableFunc(p.Ended, func(a, b Ended) int { return b.At.Compare(a.At) })
	return p
}

// Report returns the answer about an address, but for its changes. source is that of the accounts' snapshots.
func (f Finder) Report(address string, accounts *search.Collection, source search.Source) *Report {
	r := &Report{
		Person: f.Find(address), Timeline: accounts.Timeline(source),
		Records: f.RecordsBegin(), TokensKnown: accounts.HasTokens(),
	}
	if r.State() == NeverSeen {
		r.Nearest = f.nearest(address)
	}
	for _, a := range f {
		for i := range a.Index.Tokens {
			if t := &a.Index.Tokens[i]; t.Creator == "" && t.ActiveAt(a.Index.FetchedAt) {
				r.TokensWithoutCreator++
			}
		}
	}
	return r
}

// RecordsBegin says how far back an address that was never seen has been looked for.
func (f Finder) RecordsBegin() RecordsBegin {
	byBeginning := func(a, b AccountRecords) int { return a.Index.RecordsBegin.Compare(b.Index.RecordsBegin) }
	return RecordsBegin{
		First: slices.MinFunc(f, byBeginning).Index.RecordsBegin,
		Last:  slices.MaxFunc(f, byBeginning).Index.RecordsBegin,
	}
}

// Addresses yields the [Key] of every address that a member or a token's creator has had, once for each account.
func (f Finder) Addresses() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, a := range f {
			for _, key := range a.History.keys {
				if !yield(key) {
					return
				}
			}
		}
	}
}

func (a AccountRecords) addMemberships(p *Person, id *identity) {
	for _, m := range id.memberships[a.History] {
		p.Name = cmp.Or(p.Name, m.name)
		if present := a.Index.Member(m.id); present != nil {
			p.Memberships = append(p.Memberships, a.Index.Resolve(*present))
			continue
		}
		ended := Ended{&a.Index.Account, members.Subject{MemberID: m.id, Email: m.lastAddress()}, "Removed", m.until}
		if m.status == members.Pending || m.status == members.Rejected {
			ended.How = "Invitation removed"
		}
		p.Ended = append(p.Ended, ended)
	}
}

func (a AccountRecords) addTokens(p *Person, id *identity) {
	for i, address := range id.addresses {
		for _, known := range a.History.tokensByAddress[id.keys[i]] {
			if !address.HeldAt(known.IssuedOn) {
				continue
			}
			if t := a.Index.TokenAccess(known.ID); t != nil && t.Active {
				p.Tokens = append(p.Tokens, t)
			} else {
				p.Ended = append(p.Ended, a.endedToken(known, t))
			}
		}
	}
}

// endedToken takes the token as the snapshot has it, or nil if it has been removed.
func (a AccountRecords) endedToken(known *members.KnownToken, present *members.TokenAccess) Ended {
	subject := members.Subject{TokenID: known.ID, TokenName: known.Name}
	if present == nil {
		return Ended{&a.Index.Account, subject, "Removed", known.Until}
	}
	ended := Ended{&a.Index.Account, subject, present.Status.Label(), known.InactiveSince}
	if present.Status.Plain() == members.TokenExpired && !present.ExpiresOn.IsZero() {
		ended.At = present.ExpiresOn
	}
	return ended
}

// addLikely must follow addTokens, so as not to repeat the tokens that are certainly theirs.
func (a AccountRecords) addLikely(p *Person, id *identity) {
	listed := slices.Clone(id.memberships[a.History])
	add := func(m *membership, why string) {
		present := a.Index.Member(m.id)
		if present != nil && present.Status != members.Rejected && !slices.Contains(listed, m) {
			listed = append(listed, m)
			p.Likely = append(p.Likely, Likely{a.Index.Resolve(*present), why})
		}
	}
	for _, mailbox := range id.mailboxes {
		for _, held := range a.History.byMailbox[mailbox] {
			add(held.of, id.whyLikely(held))
		}
		for _, known := range a.History.tokensByMailbox[mailbox] {
			if t := a.Index.TokenAccess(known.ID); t != nil && t.Active && !slices.Contains(p.Tokens, t) {
				p.LikelyTokens = append(p.LikelyTokens, t)
			}
		}
	}
	for _, name := range id.names {
		for _, m := range a.History.byName[name] {
			add(m, "The same full name")
		}
	}
}

// identity is the addresses and the memberships that are certainly one person's.
type identity struct {
	// addresses starts with the one that was asked about. keys holds the [Key] of each.
	addresses   []members.FormerEmail
	keys        []string
	memberships map[*History][]*membership
	// mailboxes and names are what finds those who may be the same person.
	mailboxes, names []string
}

// identify goes from an address to the memberships that had it, from those to their other addresses, and so on.
func (f Finder) identify(address string) *identity {
	id := &identity{memberships: map[*History][]*membership{}}
	id.addAddress(address, Key(address), time.Time{})
	for grown := true; grown; {
		grown = false
		for i := 0; i < len(id.keys); i++ { //nolint:intrange // the keys grow meanwhile
			grown = f.addHolders(id, i) || grown
		}
	}
	return id
}

// addHolders adds the memberships that had the identity's i-th address while it was this person's.
// It reports whether there was a new one.
func (f Finder) addHolders(id *identity, i int) (added bool) {
	for _, a := range f {
		for _, held := range a.History.byAddress[id.keys[i]] {
			isNew := !slices.Contains(id.memberships[a.History], held.of)
			if isNew && id.addresses[i].HeldAt(held.from) && !f.wentToAnother(held) {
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
	id.memberships[h] = append(id.memberships[h], m)
	if m.nameKey != "" && !slices.Contains(id.names, m.nameKey) {
		id.names = append(id.names, m.nameKey)
	}
	for _, held := range m.addresses {
		id.addAddress(held.address, held.key, held.givenUp)
	}
}

func (id *identity) addAddress(address, key string, until time.Time) {
	if i := slices.Index(id.keys, key); i >= 0 {
		if compareEnds(until, id.addresses[i].Until) > 0 {
			id.addresses[i].Until = until
		}
		return
	}
	id.addresses = append(id.addresses, members.FormerEmail{Address: address, Until: until})
	id.keys = append(id.keys, key)
	if mailbox := Mailbox(address); !slices.Contains(id.mailboxes, mailbox) {
		id.mailboxes = append(id.mailboxes, mailbox)
	}
}

// whyLikely describes another member's address that shares a mailbox with one of this person's.
func (id *identity) whyLikely(held *heldAddress) string {
	isGuest := func(key string) bool { return GuestsOwn(key) != key }
	switch {
	case !held.givenUp.IsZero():
		return "Had the address " + held.address + " until " + words.Time(held.givenUp)
	case slices.Contains(id.keys, held.key):
		return "Has an address that this person gave up"
	case isGuest(held.key) || slices.ContainsFunc(id.keys, isGuest):
		return "One address is a guest's #EXT# form of the other"
	case WithoutObjectID(id.keys[0]) != id.keys[0]:
		return "The same address, without a deleted account's object id"
	default:
		return "The same mailbox, as one is a plus address"
	}
}
