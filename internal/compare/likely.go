package compare

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/stafflist"
	"cfmembers/internal/words"
)

// nearMatch is an address of the list, which may be a member's in another form.
type nearMatch struct {
	address string
	row     int
	// place says where the address stands, unless that is simply the chosen column.
	place string
}

// nearMatches finds the list's people by other means than their exact address.
type nearMatches struct {
	mailboxes map[string]nearMatch
	names     map[string]stafflist.Mention
}

func nearMatchesIn(list *stafflist.People) nearMatches {
	near := nearMatches{map[string]nearMatch{}, map[string]stafflist.Mention{}}
	// The first match of a mailbox stays, so the chosen column comes first.
	add := func(match nearMatch) {
		mailbox := identity.Mailbox(match.address)
		if _, taken := near.mailboxes[mailbox]; !taken {
			near.mailboxes[mailbox] = match
		}
	}
	for _, p := range list.Listed {
		add(nearMatch{p.Address, p.Row.Number, ""})
	}
	for _, mention := range slices.Backward(list.Mentions) {
		near.names[identity.NameKey(mention.Name)] = mention
	}
	for _, row := range list.Rows {
		for _, alias := range row.Aliases {
			place := "elsewhere in the row, under “" + alias.Column + "”"
			if strings.HasSuffix(alias.Within, alias.Address) {
				place = "at the end of “" + alias.Within + "”"
			} else if alias.Within != "" {
				place = "at the start of “" + alias.Within + "”"
			}
			add(nearMatch{alias.Address, row.Number, place})
		}
	}
	for _, title := range list.AboveHeader {
		if !title.IsAuthor {
			add(nearMatch{title.Address, title.Row, "above the header"})
		}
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
	if match.place != "" {
		reasons = append(reasons, match.place)
	}
	restored := identity.WithoutObjectID(match.address)
	if restored != match.address {
		reasons = append(reasons, "a deleted account's name, with its object id in front")
	}
	if identity.GuestsOwn(restored) != restored {
		reasons = append(reasons, "a guest's #EXT# name")
	}
	if identity.Key(identity.GuestsOwn(restored)) != identity.Key(address) {
		reasons = append(reasons, "the same mailbox, as one is a plus address")
	}
	return rowHas(match.row, match.address, strings.Join(reasons, "; "))
}
