package identity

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

// Match is a membership that may be a person's.
type Match struct {
	Membership
	// Why says what the two have in common.
	Why string
}

// Possible returns the memberships and tokens, present and past, that may be the person's but are not known to be.
// They are those of everyone who shares a mailbox or a full name with the person.
func (id *Identity) Possible(clues Clues) ([]Match, []Token) {
	others, why := id.finder.newIdentity(), map[*members.KnownMember]string{}
	add := func(m Membership, reason string) {
		if !id.has[m.KnownMember] {
			why[m.KnownMember] = cmp.Or(why[m.KnownMember], reason)
			others.addMembership(m)
		}
	}
	mailboxes, names := id.mailboxes(clues.Addresses), []string{NameKey(clues.Name)}
	for _, m := range id.Memberships {
		names = append(names, NameKey(m.Name))
	}
	for _, h := range id.finder {
		for _, mailbox := range mailboxes {
			for _, held := range h.loose().byMailbox[mailbox] {
				if !id.has[held.KnownMember] {
					add(held.Membership, id.whyPossible(held))
				}
			}
		}
		for _, name := range slices.Compact(names) {
			for _, m := range h.loose().byName[name] {
				add(Membership{h, m}, "The same full name")
			}
		}
	}
	var matches []Match
	for _, m := range others.Memberships {
		reason := cmp.Or(why[m.KnownMember], "Shares an address with a membership that may be theirs")
		matches = append(matches, Match{m, reason})
	}
	return matches, id.otherTokens(others.mailboxes(mailboxes))
}

// mailboxes returns those of the person's addresses, their contact addresses and some more, each once.
func (id *Identity) mailboxes(more []string) []string {
	addresses := slices.Clone(more)
	for _, own := range id.Addresses {
		addresses = append(addresses, own.Address)
	}
	for _, m := range id.Memberships {
		for _, held := range m.Addresses {
			if held.Contact {
				addresses = append(addresses, held.Address)
			}
		}
	}
	for i, address := range addresses {
		addresses[i] = Mailbox(address)
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// otherTokens returns the tokens that were made from some mailboxes, less the person's own.
func (id *Identity) otherTokens(mailboxes []string) []Token {
	var tokens []Token
	for _, h := range id.finder {
		for _, mailbox := range mailboxes {
			for _, known := range h.loose().tokensByMailbox[mailbox] {
				if t := (Token{h, known}); !slices.Contains(id.Tokens, t) {
					tokens = append(tokens, t)
				}
			}
		}
	}
	return tokens
}

// whyPossible describes another member's address that shares a mailbox with one of this person's, or with a clue.
func (id *Identity) whyPossible(held holder) string {
	key := Key(held.Address)
	owns := func(test func(own string) bool) bool {
		return slices.ContainsFunc(id.Addresses, func(a Address) bool { return test(Key(a.Address)) })
	}
	switch {
	case held.Contact:
		return "Has the contact address " + held.Address
	case !held.GivenUp.IsZero():
		return "Had the address " + held.Address + " until " + words.Time(held.GivenUp)
	case owns(func(own string) bool { return own == key }):
		return "Has an address that this person gave up"
	case !owns(func(own string) bool { return Mailbox(own) == Mailbox(key) }):
		return "Has another address that was given for this person"
	case GuestsOwn(key) != key || owns(func(own string) bool { return GuestsOwn(own) != own }):
		return "One address is a guest's #EXT# form of the other"
	case owns(func(own string) bool { return WithoutObjectID(own) != own }):
		return "The same address, without a deleted account's object id"
	default:
		return "The same mailbox, as one is a plus address"
	}
}
