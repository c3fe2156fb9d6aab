package members

import (
	"cmp"
	"slices"
)

// Grants is all the grants of one member, user group or token, as [SortGrants] returns them.
type Grants []Grant

// SortGrants puts grants in a stable order, with one for each role and scope. It reorders its argument.
func SortGrants(grants []Grant) Grants {
	slices.SortFunc(grants, func(a, b Grant) int { return cmp.Or(compareRoles(a, b), cmp.Compare(a.RoleID, b.RoleID)) })
	sorted := grants[:0]
	for rest := grants; len(rest) > 0; {
		n := 1
		for n < len(rest) && compareRoles(rest[0], rest[n]) == 0 && rest[0].RoleID == rest[n].RoleID {
			n++
		}
		sorted = appendMerged(sorted, rest[:n])
		rest = rest[n:]
	}
	return sorted
}

// appendMerged appends one grant on all the resources of several that are otherwise alike.
func appendMerged(sorted Grants, alike []Grant) Grants {
	merged := alike[0]
	if len(alike) > 1 {
		merged.ResourceIDs = nil
		for _, g := range alike {
			merged.ResourceIDs = append(merged.ResourceIDs, g.ResourceIDs...)
		}
		slices.Sort(merged.ResourceIDs)
		merged.ResourceIDs = slices.Compact(merged.ResourceIDs)
	}
	// Two roles can have one name. A place that both apply to is kept once.
	for i := len(sorted) - 1; i >= 0 && compareRoles(sorted[i], merged) == 0; i-- {
		remaining, ok := merged.without(sorted[i : i+1])
		if !ok {
			return sorted
		}
		merged = remaining
	}
	if i := slices.IndexFunc(sorted, merged.SamePlaces); i >= 0 {
		merged.ResourceIDs = sorted[i].ResourceIDs
	}
	return append(sorted, merged)
}

// SameGrants reports whether two lists allow and deny the same roles on the same places.
func SameGrants(a, b []Grant) bool {
	return slices.EqualFunc(a, b, Grant.Same) || len(missingFrom(a, b))+len(missingFrom(b, a)) == 0
}

// missingFrom returns the part of grants that base lacks. A grant that base has on only some places is returned with
// the remaining places.
func missingFrom(base, grants []Grant) []Grant {
	byRole := make(map[roleKey][]Grant, len(base))
	for _, g := range base {
		byRole[g.roleKey()] = append(byRole[g.roleKey()], g)
	}
	missing := make([]Grant, 0, len(grants))
	for _, g := range grants {
		if remaining, ok := g.without(byRole[g.roleKey()]); ok {
			missing = append(missing, remaining)
		}
	}
	return missing
}

// without returns the grant on those of its places that none of the others applies to, and whether there are any.
func (g Grant) without(others []Grant) (Grant, bool) {
	for _, other := range others {
		if other.Scope != g.Scope {
			continue
		}
		if g.SamePlaces(other) {
			return Grant{}, false
		}
		g.ResourceIDs = withoutIDs(g.ResourceIDs, other.ResourceIDs)
		if len(g.ResourceIDs) == 0 {
			return Grant{}, false
		}
	}
	return g, true
}

// withoutIDs returns ids without those in a sorted list. It returns ids itself if there is nothing to remove.
func withoutIDs(ids, sorted []string) []string {
	isListed := func(id string) bool {
		_, found := slices.BinarySearch(sorted, id)
		return found
	}
	if !slices.ContainsFunc(ids, isListed) {
		return ids
	}
	return slices.DeleteFunc(slices.Clone(ids), isListed)
}

// notRepeating returns the part of grants that does not repeat others. A grant of unknown scope counts as a repeat if
// others have its role on any place.
func notRepeating(others, grants []Grant) []Grant {
	return slices.DeleteFunc(missingFrom(others, grants), func(g Grant) bool {
		return !g.isScoped() && slices.ContainsFunc(others, func(o Grant) bool { return o.roleKey() == g.roleKey() })
	})
}

// repeating returns the part of grants that [notRepeating] leaves out.
func repeating(others, grants []Grant) []Grant {
	return missingFrom(notRepeating(others, grants), grants)
}

// WithoutRepeats removes from grants those that only repeat the inherited ones. A grant that is also in direct stays.
func WithoutRepeats(grants, inherited, direct []Grant) Grants {
	if len(grants) == 0 {
		return grants
	}
	return missingFrom(notRepeating(direct, repeating(inherited, grants)), grants)
}

func allows(grants []Grant, role string) bool {
	return slices.ContainsFunc(grants, func(g Grant) bool { return !g.Deny && NameKey(g.Role) == NameKey(role) })
}

func unscopedRoles(grants []Grant) map[roleKey]bool {
	roles := map[roleKey]bool{}
	for _, g := range grants {
		if !g.isScoped() {
			roles[g.roleKey()] = true
		}
	}
	return roles
}
