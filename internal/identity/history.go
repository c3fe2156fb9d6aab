package identity

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"cfmembers/internal/members"
)

// History is one account's roster, indexed. It does not change, so it is safe for concurrent use.
type History struct {
	members.Roster
	AccountID string
	// byAddress and tokensByAddress are keyed by [Key].
	byAddress       map[string][]holder
	tokensByAddress map[string][]*members.KnownToken
	byUser          map[string][]*members.KnownMember
	// loose is built when it is first needed, since most pages look for no possible match.
	loose func() *looseIndex
}

// holder is a membership with one of its addresses.
type holder struct {
	Membership
	*members.HeldAddress
}

// looseIndex finds memberships and tokens by [Mailbox] and [NameKey].
type looseIndex struct {
	byMailbox       map[string][]holder
	tokensByMailbox map[string][]*members.KnownToken
	byName          map[string][]*members.KnownMember
	// mailboxes[i] is the [Mailbox] of addresses[i].
	addresses, mailboxes []string
}

// NewHistory indexes a snapshot's roster. A snapshot without one counts as its account's first.
func NewHistory(s *members.Snapshot) *History {
	h := &History{
		Roster: s.Roster, AccountID: s.Account.ID, byAddress: map[string][]holder{},
		tokensByAddress: map[string][]*members.KnownToken{}, byUser: map[string][]*members.KnownMember{},
	}
	if h.Members == nil && h.Tokens == nil {
		h.Roster = members.NewRosterBuilder(members.Roster{}).Finish(s)
	}
	for _, m := range h.Members {
		for i, held := range m.Addresses {
			key := Key(held.Address)
			h.byAddress[key] = append(h.byAddress[key], holder{Membership{h, m}, &m.Addresses[i]})
		}
		if strings.Trim(m.UserID, "0") != "" { // Cloudflare may give zeros in place of an id
			h.byUser[m.UserID] = append(h.byUser[m.UserID], m)
		}
	}
	for _, t := range h.Tokens {
		if key := Key(t.Creator); key != "" {
			h.tokensByAddress[key] = append(h.tokensByAddress[key], t)
		}
	}
	h.loose = sync.OnceValue(h.indexLoosely)
	return h
}

func (h *History) indexLoosely() *looseIndex {
	x := &looseIndex{
		byMailbox: map[string][]holder{}, tokensByMailbox: map[string][]*members.KnownToken{},
		byName:    map[string][]*members.KnownMember{},
		addresses: slices.AppendSeq(slices.Collect(maps.Keys(h.byAddress)), maps.Keys(h.tokensByAddress)),
	}
	slices.Sort(x.addresses)
	x.addresses = slices.Compact(x.addresses)
	for _, key := range x.addresses {
		mailbox := Mailbox(key)
		x.mailboxes = append(x.mailboxes, mailbox)
		x.byMailbox[mailbox] = append(x.byMailbox[mailbox], h.byAddress[key]...)
		if tokens := h.tokensByAddress[key]; tokens != nil {
			x.tokensByMailbox[mailbox] = append(x.tokensByMailbox[mailbox], tokens...)
		}
	}
	for _, m := range h.Members {
		if name := NameKey(m.Name); name != "" {
			x.byName[name] = append(x.byName[name], m)
		}
	}
	return x
}

// Addresses returns the [Key] of every address that a member or a token's creator has had, sorted.
func (h *History) Addresses() []string { return h.loose().addresses }

// Addresses returns those of each account in turn, so one that is in several comes more than once.
func (f Finder) Addresses() (keys []string) {
	for _, h := range f {
		keys = append(keys, h.Addresses()...)
	}
	return keys
}

// Spellings yields each of [Finder.Addresses] with each way to write it: as it is, and as its [Mailbox].
func (f Finder) Spellings(yield func(key, spelling string) bool) {
	for _, h := range f {
		x := h.loose()
		for i, key := range x.addresses {
			if !yield(key, key) || x.mailboxes[i] != key && !yield(key, x.mailboxes[i]) {
				return
			}
		}
	}
}
