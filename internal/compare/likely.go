package compare

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// nearMatches finds the list's people by other means than their exact address.
type nearMatches struct {
	mailboxes map[string]stafflist.Alias
	names     map[string]stafflist.Mention
}

// nearMatchesIn goes backward, so that the first match stays, and one in the chosen column before any other.
func nearMatchesIn(list *stafflist.People) nearMatches {
	near := nearMatches{map[string]stafflist.Alias{}, map[string]stafflist.Mention{}}
	for _, alias := range slices.Backward(list.Aliases) {
		near.mailboxes[identity.Mailbox(alias.Address)] = alias
	}
	for _, p := range slices.Backward(list.Listed) {
		near.mailboxes[identity.Mailbox(p.Address)] = stafflist.Alias{Address: p.Address, Row: p.Row.Number}
	}
	for _, mention := range slices.Backward(list.Mentions) {
		near.names[identity.NameKey(mention.Name)] = mention
	}
	return near
}

// rowHas quotes a row, and says what it has in common with a member.
func rowHas(row int, quote, likeness string) string {
	return "Row " + words.Number(row) + " has " + quote + ": " + likeness
}

// explain says why a member is likely to be on the list, or returns "".
func (n nearMatches) explain(m *members.Member) string {
	if found := cmp.Or(n.byAddress(m.Email), n.byAddress(m.ContactEmail)); found != "" {
		return found
	}
	if mention, found := n.names[identity.NameKey(m.Name())]; found {
		return rowHas(mention.Row, mention.Name, "the same name")
	}
	return ""
}

// byAddress says how the list has an address in another form or place, or returns "".
func (n nearMatches) byAddress(address string) string {
	match, found := n.mailboxes[identity.Mailbox(address)]
	if !found {
		return ""
	}
	var reasons []string
	if match.Place != "" {
		reasons = append(reasons, match.Place)
	}
	restored := identity.WithoutObjectID(match.Address)
	if restored != match.Address {
		reasons = append(reasons, "a deleted account's name, with its object id in front")
	}
	if identity.GuestsOwn(restored) != restored {
		reasons = append(reasons, "a guest's #EXT# name")
	}
	if identity.Key(identity.GuestsOwn(restored)) != identity.Key(address) {
		reasons = append(reasons, "the same mailbox, as one is a plus address")
	}
	return rowHas(match.Row, match.Address, strings.Join(reasons, "; "))
}
