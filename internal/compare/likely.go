package compare

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/members"
	"cfmembers/internal/stafflist"
	"cfmembers/internal/words"
)

var (
	// Entra ID puts the object id before the name of a deleted account.
	objectID = regexp.MustCompile(`^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}`)
	// A name in a list may have a remark after it: "Bo Birch (Terminated)".
	bracketed = regexp.MustCompile(`\(.*?\)|\[.*?]`)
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
	names     map[string]*stafflist.Person
}

func nearMatchesIn(list *stafflist.People) nearMatches {
	near := nearMatches{map[string]nearMatch{}, map[string]*stafflist.Person{}}
	// The first match of a mailbox stays, so the chosen column comes first.
	add := func(match nearMatch) {
		mailbox := withoutTag(key(guestsOwn(withoutObjectID(match.address))))
		if _, taken := near.mailboxes[mailbox]; !taken {
			near.mailboxes[mailbox] = match
		}
	}
	for i := range list.Listed {
		p := &list.Listed[i]
		add(nearMatch{p.Address, p.Row.Number, ""})
		if name := nameKey(p.Name); name != "" && near.names[name] == nil {
			near.names[name] = p
		}
	}
	for _, row := range list.Rows {
		for _, alias := range row.Aliases {
			place := "elsewhere in the row, under “" + alias.Column + "”"
			if alias.Within != "" {
				place = "at the end of “" + alias.Within + "”"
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

// explain says why a member is likely to be on the list, or returns "".
func (n nearMatches) explain(m *members.Member) string {
	if reason := cmp.Or(n.byAddress(m.Email), n.byAddress(m.ContactEmail)); reason != "" {
		return reason
	}
	for _, former := range m.FormerEmails {
		if match, found := n.mailboxes[withoutTag(key(former.Address))]; found {
			return rowHas(match.row, match.address) + "the member's address until " + words.Time(former.Until)
		}
	}
	if p := n.names[nameKey(m.Name())]; p != nil {
		return rowHas(p.Row.Number, p.Name+", "+p.Address) + "the same name"
	}
	return ""
}

// byAddress says how the list has an address in another form or place, or returns "".
func (n nearMatches) byAddress(address string) string {
	match, found := n.mailboxes[withoutTag(key(address))]
	if !found {
		return ""
	}
	var reasons []string
	if match.place != "" {
		reasons = append(reasons, match.place)
	}
	restored := withoutObjectID(match.address)
	if restored != match.address {
		reasons = append(reasons, "a deleted account's name, with its object id in front")
	}
	if guestsOwn(restored) != restored {
		reasons = append(reasons, "a guest's #EXT# name")
	}
	if key(guestsOwn(restored)) != key(address) {
		reasons = append(reasons, "the same mailbox, as one is a plus address")
	}
	return rowHas(match.row, match.address) + strings.Join(reasons, "; ")
}

func rowHas(row int, text string) string { return "Row " + words.Number(row) + " has " + text + ": " }

// withoutObjectID returns the address that a deleted account had.
func withoutObjectID(address string) string {
	rest := address[len(objectID.FindString(address)):]
	if strings.HasPrefix(rest, "@") {
		return address
	}
	return rest
}

// guestsOwn turns bo_example.com#ext#@tenant.example into bo@example.com, and leaves any other address as it is.
func guestsOwn(address string) string {
	own, _, isGuest := strings.Cut(address, "#ext#@")
	// The guest's own "@" has become the last "_", since a domain has none.
	at := strings.LastIndexByte(own, '_')
	if !isGuest || at <= 0 {
		return address
	}
	return own[:at] + "@" + own[at+1:]
}

// withoutTag turns bo+cf@example.com into bo@example.com.
func withoutTag(address string) string {
	local, domain, _ := strings.Cut(address, "@")
	if plus := strings.IndexByte(local, '+'); plus > 0 {
		return local[:plus] + "@" + domain
	}
	return address
}

// nameKey is the same for "Bo Birch" and "BIRCH, Bo". It is "" for a single word, which is no full name.
func nameKey(name string) string {
	parts := strings.FieldsFunc(members.Fold(bracketed.ReplaceAllString(name, " ")), func(r rune) bool {
		return !unicode.IsLetter(r)
	})
	if len(parts) < 2 {
		return ""
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}
