package members

import (
	"cmp"
	"slices"
	"time"
)

// Memory holds, by id, the last known values of the fields that were missing from the replies of an account's latest
// snapshot. With it, a missing value makes no change, and one that changes meanwhile is not lost.
// It is nearly always empty. The JSON names are a stored format.
type Memory struct {
	Members map[string]lastKnown `json:"members,omitempty"`
	Groups  map[string]lastKnown `json:"groups,omitempty"`
	Tokens  map[string]lastKnown `json:"tokens,omitempty"`
}

// lastKnown holds only those values of one member, group or token that the snapshot lacks.
type lastKnown struct {
	// Since is when the last reading began that lacked none of them, if that is known.
	Since     time.Time `json:"since,omitzero"`
	Status    string    `json:"status,omitempty"`
	Email     string    `json:"email,omitempty"`
	TwoFactor string    `json:"two_factor,omitempty"`
	// Grants stands in for all of the snapshot's, unless it is nil.
	Grants Grants `json:"grants,omitzero"`
	// Deferred is set while a change waits for a later reading: a member's arrival, or a token's coming expiry.
	Deferred bool `json:"untold,omitempty"`
}

func (r lastKnown) isEmpty() bool {
	return r.Status == "" && r.Email == "" && r.TwoFactor == "" && r.Grants == nil && !r.Deferred
}

// grantsOr returns the grants as they were last known, given those of the snapshot.
func (r lastKnown) grantsOr(recorded []Grant) []Grant {
	if r.Grants != nil {
		return r.Grants
	}
	return recorded
}

// recall follows one member, group or token from one snapshot to the next.
type recall struct {
	// kept is what was remembered with the first snapshot, and keep what to remember with the second.
	kept, keep lastKnown
	// readSince is when the first snapshot's reading of it began.
	readSince time.Time
}

// since returns the start of a change's window: when its old value, remembered or in the snapshot, was last read.
func (r *recall) since(remembered bool) time.Time {
	if remembered {
		return r.kept.Since
	}
	return r.readSince
}

// compareValue returns how a value changed, if it did.
// A value that is "" is missing, and the last known one then goes into keep.
func compareValue(field Field, kept, before, after string, keep *string) (e Edit, changed bool) {
	before = cmp.Or(before, kept)
	if after == "" {
		*keep = before
	}
	return Edit{field, before, after}, before != "" && after != "" && NameKey(before) != NameKey(after)
}

// grants returns the grants as they were last known and as they are known now, under today's names.
func (r *recall) grants(before, after []Grant, renamed renames) (was, is []Grant) {
	was = renamed.apply(r.kept.grantsOr(before))
	r.keep.Grants = withNames(after, was)
	if filled := withLastScopes(r.keep.grantsOr(after), was); filled != nil {
		r.keep.Grants = filled
	}
	return was, r.keep.grantsOr(after)
}

// remember adds what there is to keep to a part of the next memory.
func (r *recall) remember(in *map[string]lastKnown, id string) {
	if r.keep.isEmpty() {
		return
	}
	if *in == nil {
		*in = map[string]lastKnown{}
	}
	r.keep.Since = r.since(!r.kept.isEmpty())
	(*in)[id] = r.keep
}

// withLastScopes gives the roles that have come without a scope the places that they were known on before.
// It returns nil if there is nothing to fill in.
func withLastScopes(grants, before []Grant) []Grant {
	if !slices.ContainsFunc(grants, func(g Grant) bool { return !g.isScoped() }) {
		return nil
	}
	unscoped := unscopedRoles(grants)
	for role := range unscopedRoles(before) {
		delete(unscoped, role)
	}
	// Without the policies, denies are out of sight too.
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
