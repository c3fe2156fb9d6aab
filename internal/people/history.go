package people

import (
	"maps"
	"slices"
	"time"

	"cfmembers/internal/members"
)

// History is every membership and API token that one account has had, indexed by address.
// It does not change, so it is safe for concurrent use.
type History struct {
	// byAddress, byMailbox and byName are keyed by [Key], [Mailbox] and [NameKey].
	byAddress, byMailbox map[string][]*heldAddress
	byName               map[string][]*membership
	// tokensByAddress and tokensByMailbox are keyed by the creator's address.
	tokensByAddress, tokensByMailbox map[string][]*members.KnownToken
	// spellings holds every address, sorted.
	spellings []spelling
}

// spelling is one way to write an address. key is the address's [Key], and text is either that or its [Mailbox].
type spelling struct{ text, key string }

// membership is a present or former member.
type membership struct {
	id, name, nameKey string
	status            members.Status
	// until is when the last of its addresses was gone, or zero.
	until     time.Time
	addresses []*heldAddress
}

// heldAddress is an address that a membership has or had.
type heldAddress struct {
	of           *membership
	address, key string
	from         time.Time
	// givenUp is when the member changed to another address. It is zero for one that they have, or had to the end.
	givenUp time.Time
}

// NewHistory indexes an account's addresses, which must be ordered by member and then by time, and its tokens.
// It leaves out what was recorded after a time, so that it agrees with the snapshot of that time.
func NewHistory(addresses []members.KnownAddress, tokens []members.KnownToken, upTo time.Time) *History {
	h := &History{
		byAddress: map[string][]*heldAddress{}, byMailbox: map[string][]*heldAddress{},
		byName:          map[string][]*membership{},
		tokensByAddress: map[string][]*members.KnownToken{}, tokensByMailbox: map[string][]*members.KnownToken{},
	}
	spans := map[string][]members.KnownAddress{}
	for _, span := range addresses {
		if span.Until.After(upTo) {
			span.Until = time.Time{}
		}
		if !span.From.After(upTo) {
			spans[span.MemberID] = append(spans[span.MemberID], span)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(spans)) {
		h.addMembership(newMembership(spans[id]))
	}
	for i := range tokens {
		if t := &tokens[i]; t.Creator != "" && !t.From.After(upTo) {
			key, mailbox := Key(t.Creator), Mailbox(t.Creator)
			h.tokensByAddress[key] = append(h.tokensByAddress[key], t)
			h.tokensByMailbox[mailbox] = append(h.tokensByMailbox[mailbox], t)
		}
	}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(h.byAddress)), maps.Keys(h.tokensByAddress))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		for _, text := range spellingsOf(key) {
			h.spellings = append(h.spellings, spelling{text, key})
		}
	}
	return h
}

func spellingsOf(address string) []string {
	return slices.Compact([]string{Key(address), Mailbox(address)})
}

func newMembership(spans []members.KnownAddress) *membership {
	last := slices.MaxFunc(spans, func(a, b members.KnownAddress) int { return compareEnds(a.Until, b.Until) })
	m := &membership{
		id: last.MemberID, name: last.Name, nameKey: NameKey(last.Name), status: last.Status, until: last.Until,
	}
	for _, span := range spans {
		held := &heldAddress{of: m, address: span.Address, key: Key(span.Address), from: span.From}
		if !span.Until.Equal(m.until) {
			held.givenUp = span.Until
		}
		if i := slices.IndexFunc(m.addresses, func(a *heldAddress) bool { return a.key == held.key }); i >= 0 {
			m.addresses[i].givenUp = held.givenUp
		} else {
			m.addresses = append(m.addresses, held)
		}
	}
	return m
}

func (h *History) addMembership(m *membership) {
	for _, held := range m.addresses {
		mailbox := Mailbox(held.address)
		h.byAddress[held.key] = append(h.byAddress[held.key], held)
		h.byMailbox[mailbox] = append(h.byMailbox[mailbox], held)
	}
	if m.nameKey != "" {
		h.byName[m.nameKey] = append(h.byName[m.nameKey], m)
	}
}

// lastAddress returns an address that the member has, or had to the end.
func (m *membership) lastAddress() string {
	return m.addresses[slices.IndexFunc(m.addresses, func(a *heldAddress) bool { return a.givenUp.IsZero() })].address
}

// compareEnds orders the ends of two spans of time. A zero one has not come yet, and so is the latest.
func compareEnds(a, b time.Time) int {
	if a.IsZero() || b.IsZero() {
		return members.CompareBools(a.IsZero(), b.IsZero())
	}
	return a.Compare(b)
}
