package members

import (
	"cmp"
	"slices"
	"time"
)

// Memory holds the last known values of fields that were missing from Cloudflare's latest replies. A field that goes
// missing is then no change, and if it comes back with another value, that change is recorded. It is nearly always
// empty. The maps are keyed by id, and the JSON names are a stored format.
type Memory struct {
	Members map[string]lastKnown `json:"members,omitempty"`
	Groups  map[string]lastKnown `json:"groups,omitempty"`
	Tokens  map[string]lastKnown `json:"tokens,omitempty"`
	// Hidden is set while the list of API tokens may be partial, after one that was complete.
	Hidden hiddenTokens `json:"hidden_tokens,omitzero"`
}

// hiddenTokens holds the API tokens that went missing as their list became partial. They may have been removed, or
// only be hidden from our credential. The next complete list tells which.
type hiddenTokens struct {
	// Since is the start of the last fetch whose list was complete.
	Since  time.Time `json:"since"`
	Tokens []Token   `json:"tokens,omitempty"`
}

func (h hiddenTokens) token(id string) *Token {
	if i := slices.IndexFunc(h.Tokens, func(t Token) bool { return t.ID == id }); i >= 0 {
		return &h.Tokens[i]
	}
	return nil
}

// lastKnown holds only those values of one member, group or token that the snapshot lacks.
type lastKnown struct {
	// Since is the start of the last fetch that had all of these values, if that is known.
	Since     time.Time `json:"since,omitzero"`
	Status    string    `json:"status,omitempty"`
	Email     string    `json:"email,omitempty"`
	TwoFactor string    `json:"two_factor,omitempty"`
	// Grants, unless it is nil, is used in place of the snapshot's grants.
	Grants Grants `json:"grants,omitzero"`
	// Deferred is set while a change waits for a later fetch: a member's arrival, or a token's coming expiry.
	Deferred bool `json:"untold,omitempty"`
}

func (k lastKnown) isEmpty() bool {
	return k.Status == "" && k.Email == "" && k.TwoFactor == "" && k.Grants == nil && !k.Deferred
}

// grantsOr returns the grants as they were last known, given those of the snapshot.
func (k lastKnown) grantsOr(recorded []Grant) []Grant {
	if k.Grants != nil {
		return k.Grants
	}
	return recorded
}

// itemMemory is the [Memory] of one member, group or token during a comparison.
type itemMemory struct {
	// prev was stored with the previous snapshot, and next will be stored with the next one.
	prev, next lastKnown
	// fetchedSince is the start of the fetch that gave the previous snapshot this item.
	fetchedSince time.Time
}

// since returns when a change's old value was last fetched, which is the earliest that the change can have happened.
// remembered says whether the old value came from the memory and not from the snapshot.
func (m *itemMemory) since(remembered bool) time.Time {
	if remembered {
		return m.prev.Since
	}
	return m.fetchedSince
}

// compareValue returns how a value changed, if it did.
// An empty value is missing from its reply. If after is missing, the last known value is written to remember.
func compareValue(field Field, remembered, before, after string, remember *string) (e Edit, changed bool) {
	before = cmp.Or(before, remembered)
	if after == "" {
		*remember = before
	}
	return Edit{field, before, after}, before != "" && after != "" && NameKey(before) != NameKey(after)
}

// grants returns the grants as they were last known and as they are known now, under today's names.
func (m *itemMemory) grants(before, after []Grant, renamed renames) (was, is []Grant) {
	was = renamed.apply(m.prev.grantsOr(before))
	m.next.Grants = withNames(after, was)
	if filled := withLastScopes(m.next.grantsOr(after), was); filled != nil {
		m.next.Grants = filled
	}
	return was, m.next.grantsOr(after)
}

// remember adds the item to one of the maps of the next memory, if it has anything to remember.
func (m *itemMemory) remember(in *map[string]lastKnown, id string) {
	if m.next.isEmpty() {
		return
	}
	if *in == nil {
		*in = map[string]lastKnown{}
	}
	m.next.Since = m.since(!m.prev.isEmpty())
	(*in)[id] = m.next
}

// withLastScopes fills in the scope of each role that came without one, from the places that the role had before. It
// returns nil if there is nothing to fill in.
func withLastScopes(grants, before []Grant) []Grant {
	if !slices.ContainsFunc(grants, func(g Grant) bool { return !g.isScoped() }) {
		return nil
	}
	unscoped := unscopedRoles(grants)
	for role := range unscopedRoles(before) {
		delete(unscoped, role)
	}
	// Without the policies, the reply lacks the denies too.
	noPolicies := len(unscoped) > 0 && !slices.ContainsFunc(grants, Grant.isScoped)
	hidden := slices.DeleteFunc(missingFrom(grants, before), func(g Grant) bool {
		return !unscoped[g.roleKey()] && (!noPolicies || !g.Deny)
	})
	if len(hidden) == 0 {
		return nil
	}
	hiddenRoles := map[roleKey]bool{}
	for _, g := range hidden {
		hiddenRoles[g.roleKey()] = true
	}
	seen := slices.DeleteFunc(slices.Clone(grants), func(g Grant) bool {
		// A member's list of roles may name one that they are only denied.
		onlyDenied := hiddenRoles[roleKey{NameKey(g.Role), true}] && noPolicies && !allows(before, g.Role)
		return !g.isScoped() && (hiddenRoles[g.roleKey()] || onlyDenied)
	})
	return SortGrants(append(seen, hidden...))
}
