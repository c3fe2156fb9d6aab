package members

import "slices"

// ChangedGrant is one role from one source, with all the places on which it was gained or lost.
type ChangedGrant struct {
	// Role is a permission group's name for a token.
	Role    string `json:"role"`
	Deny    bool   `json:"deny,omitempty"`
	TopRole bool   `json:"top_role,omitempty"`
	// Via is the user group that the grant comes from, or "" for a direct one.
	Via  string `json:"via,omitempty"`
	Lost bool   `json:"lost,omitempty"`
	// Places is shared by the changes of all members of a group, and is stored apart from them.
	Places []Place `json:"-"`
}

// Describe says the grant in words, naming at most maxPlaces places.
func (g ChangedGrant) Describe(maxPlaces int) string {
	return describeGrant(g.Role, g.Deny, SomePlaces(g.Places, maxPlaces), g.Via)
}

// gained turns one source's grants into changes, one for each role.
func (r Resolver) gained(grants []Grant, via string) []ChangedGrant {
	var changes []ChangedGrant
	positions := map[roleKey]int{}
	for _, h := range r.Holdings(grants) {
		if i, seen := positions[h.roleKey()]; seen {
			changes[i].Places = slices.Concat(changes[i].Places, h.Places)
			slices.SortFunc(changes[i].Places, comparePlaces)
			continue
		}
		positions[h.roleKey()] = len(changes)
		changes = append(changes,
			ChangedGrant{Role: h.Role, Deny: h.Deny, TopRole: h.TopRole, Via: via, Places: h.Places})
	}
	return changes
}

// lost is like gained, for grants that have gone.
func (r Resolver) lost(grants []Grant, via string) []ChangedGrant {
	gathered := r.gained(grants, via)
	for i := range gathered {
		gathered[i].Lost = true
	}
	return gathered
}

// changed returns the grants that one source gained, and then those that it lost. Places are compared by id, so a
// renamed zone is no change. Neither is learning the places of a role whose scope was unknown.
func (r Resolver) changed(before, after []Grant, via string) []ChangedGrant {
	if slices.EqualFunc(before, after, Grant.Same) {
		return nil
	}
	gained, lost := missingFrom(before, after), missingFrom(after, before)
	learned := unscopedRoles(lost)
	for role := range learned {
		learned[role] = slices.ContainsFunc(gained, func(g Grant) bool { return g.roleKey() == role })
	}
	isLearned := func(g Grant) bool { return learned[g.roleKey()] }
	// Only policies have scopes and denies. In the first record with policies, a deny is not new but newly visible.
	firstPolicies := slices.ContainsFunc(gained, isLearned) && !slices.ContainsFunc(before, Grant.isScoped)
	gained = slices.DeleteFunc(gained, func(g Grant) bool { return isLearned(g) || firstPolicies && g.Deny })
	lost = slices.DeleteFunc(lost, func(g Grant) bool { return isLearned(g) && !g.isScoped() })
	return append(r.gained(gained, via), r.lost(lost, via)...)
}
