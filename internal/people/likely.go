package people

import (
	"cmp"
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Clues are what else is known of a person, as from their row in a list. They find only possible matches.
type Clues struct {
	Addresses []string
	Name      string
}

// possibleMatches is everyone who may be the same as one person, whether or not they are still members.
type possibleMatches struct {
	*identity
	// why says what a membership has in common with the person. It has no entry for one that was found only through
	// another match.
	why map[*membership]string
	// mailboxes holds the person's own, and those of the clues and of the matches.
	mailboxes []string
}

// possibleMatchesOf finds the memberships that share a mailbox or a full name with a person, and then adds the other
// addresses and memberships of those members.
func (f Finder) possibleMatchesOf(id *identity, clues Clues) possibleMatches {
	matches := possibleMatches{identity: newIdentity(), why: map[*membership]string{}}
	add := func(h *History, m *membership, why func() string) {
		if !id.has[m] && !matches.has[m] {
			matches.addMembership(h, m)
			matches.why[m] = why()
		}
	}
	for _, address := range id.addresses {
		matches.mailboxes = append(matches.mailboxes, address.mailbox)
	}
	for _, address := range clues.Addresses {
		matches.mailboxes = append(matches.mailboxes, Mailbox(address))
	}
	names := id.names
	if name := NameKey(clues.Name); name != "" {
		names = append(slices.Clip(names), name)
	}
	for _, a := range f {
		for _, mailbox := range matches.mailboxes {
			for _, held := range a.History.byMailbox[mailbox] {
				add(a.History, held.of, func() string { return id.whyLikely(held) })
			}
		}
		for _, name := range names {
			for _, m := range a.History.byName[name] {
				add(a.History, m, func() string { return "The same full name" })
			}
		}
	}
	f.complete(matches.identity)
	for _, address := range matches.addresses {
		matches.mailboxes = append(matches.mailboxes, address.mailbox)
	}
	slices.Sort(matches.mailboxes)
	matches.mailboxes = slices.Compact(matches.mailboxes)
	return matches
}

// addLikely must follow addTokens, so as not to repeat the tokens that are certainly theirs.
func (a AccountRecords) addLikely(p *Person, id *identity, matches possibleMatches) {
	for _, m := range matches.memberships[a.History] {
		if present := a.Index.Member(m.id); present != nil && present.Status != members.Rejected && !id.has[m] {
			why := cmp.Or(matches.why[m], "Shares an address with a membership that may be theirs")
			p.Likely = append(p.Likely, Likely{a.Index.Resolve(*present), why})
		}
	}
	for _, mailbox := range matches.mailboxes {
		for _, known := range a.History.tokensByMailbox[mailbox] {
			if t := a.Index.TokenAccess(known.ID); t != nil && t.Active && !slices.Contains(p.Tokens, t) {
				p.LikelyTokens = append(p.LikelyTokens, t)
			}
		}
	}
}

// whyLikely describes another member's address that shares a mailbox with one of this person's, or with a clue.
func (id *identity) whyLikely(held *heldAddress) string {
	_, isOwn := id.position[held.key]
	mailbox, asked := Mailbox(held.address), id.addresses[0].key
	isGuest := func(a ownAddress) bool { return GuestsOwn(a.key) != a.key }
	switch {
	case !held.givenUp.IsZero():
		return "Had the address " + held.address + " until " + words.Time(held.givenUp)
	case isOwn:
		return "Has an address that this person gave up"
	case !slices.ContainsFunc(id.addresses, func(a ownAddress) bool { return a.mailbox == mailbox }):
		return "Has another address that was given for this person"
	case GuestsOwn(held.key) != held.key || slices.ContainsFunc(id.addresses, isGuest):
		return "One address is a guest's #EXT# form of the other"
	case WithoutObjectID(asked) != asked:
		return "The same address, without a deleted account's object id"
	default:
		return "The same mailbox, as one is a plus address"
	}
}
