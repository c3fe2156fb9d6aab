package search

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

// accessFilter combines the role, zone and permission filters, because one and the same allow grant
// must pass all three.
type accessFilter struct {
	table *table
	// roles is nil for any role.
	roles []*indexedRole
	// zones is nil for any place, and empty for a zone that the account lacks. A name can belong to several zones.
	zones      []*indexedZone
	permission members.Permission
	// unjudged is set when tokens cannot be judged by the permission, so that none matches.
	unjudged bool

	holders []*bitset.BitSet // caches holdersOf, by role
}

func (f *accessFilter) isSet() bool { return f.roles != nil || !f.byRoleAlone() }

// byRoleAlone reports whether the question is who holds a role, and not what they can reach with it.
// Only then does a token that no longer works match.
func (f *accessFilter) byRoleAlone() bool { return f.zones == nil && f.permission == "" }

func (f *accessFilter) zoneMissing() bool { return f.zones != nil && len(f.zones) == 0 }

// candidateRoles returns the roles asked about, or without a role filter, all that are held.
func (f *accessFilter) candidateRoles() []*indexedRole {
	if f.roles == nil {
		return f.table.access.held
	}
	return f.roles
}

func (f *accessFilter) permits(role *indexedRole) members.Certainty {
	switch {
	case f.permission == "":
		return members.Certainly
	case f.unjudged:
		return members.No
	default:
		return role.Permits(f.permission)
	}
}

func (f *accessFilter) accepts(role *indexedRole) bool {
	return (f.roles == nil || slices.Contains(f.roles, role)) && f.permits(role) != members.No
}

// holdersOf returns those who hold a role in the place asked about, or may.
func (f *accessFilter) holdersOf(role *indexedRole) *bitset.BitSet {
	if f.zones == nil {
		return role.effective
	}
	if f.holders == nil {
		f.holders = make([]*bitset.BitSet, len(f.table.access.roles))
	}
	if f.holders[role.position] == nil {
		f.holders[role.position] = role.holdersOn(f.zones, possibly)
	}
	return f.holders[role.position]
}

// matches returns the rows that pass the filter.
func (f *accessFilter) matches(mode matchMode) *bitset.BitSet {
	if !f.isSet() {
		return f.table.everyone
	}
	found := f.table.emptySet()
	for _, role := range f.candidateRoles() {
		if f.accepts(role) && (mode != certainly || f.permits(role) == members.Certainly) {
			found.InPlaceUnion(role.holdersOn(f.zones, mode))
			if f.byRoleAlone() {
				found.InPlaceUnion(role.inactive)
			}
		}
	}
	return found
}

// reasons returns the holdings that make their holder match. With a zone, each names only the places that cover it.
func (f *accessFilter) reasons(holdings []members.Holding) []members.Holding {
	var denies []members.Grant
	for _, h := range holdings {
		if h.Deny {
			denies = append(denies, h.Grant)
		}
	}
	var reasons []members.Holding
	for _, h := range holdings {
		if h.Deny || !f.accepts(f.table.access.role(h.Role)) || h.CancelledBy(denies) {
			continue
		}
		if f.zones != nil {
			h.Places = f.placesCovering(h, members.DeniesOf(h.Role, denies))
		}
		if len(h.Places) > 0 {
			reasons = append(reasons, h)
		}
	}
	return reasons
}

// placesCovering returns the places of a holding that cover a zone asked about, where none of its role's denies does.
func (f *accessFilter) placesCovering(h members.Holding, denies []members.Grant) []members.Place {
	var places []members.Place
	for _, zone := range f.zones {
		denied := slices.ContainsFunc(denies, func(d members.Grant) bool { return d.Covers(zone.ID) })
		switch {
		case denied || !h.Covers(zone.ID):
		case h.OnEveryZone():
			return h.Places
		default:
			places = append(places, members.Place{Scope: members.ScopeZone, ID: zone.ID, Name: zone.Name})
		}
	}
	return places
}

func filterByRoles(e *evaluation, names []string) (*bitset.BitSet, error) {
	e.access.roles = []*indexedRole{}
	for _, name := range names {
		if role := e.table.access.role(name); role != nil {
			e.access.roles = append(e.access.roles, role)
			e.useSpelling(ParamRole, name, role.Name)
		} else {
			e.notFound(RoleNotFound(name))
		}
	}
	return nil, nil
}

// RoleNotFound is the warning about a role filter's value that names no role.
func RoleNotFound(name string) string {
	return "The role “" + name + "” was not found. Check its spelling: a role filter takes the whole name."
}

func filterByPermission(e *evaluation, values []string) (*bitset.BitSet, error) {
	p := members.Permission(values[0])
	e.access.permission = p
	switch {
	case e.query.Subject == Tokens && !p.IsNamed():
		e.access.unjudged = true
		e.notFound(notJudged(p) + " This does not show which tokens have it.")
	case e.query.Subject == Tokens || e.table.access.anyTableHas(p):
	case p.IsNamed():
		key, _ := p.Split()
		e.notFound("The permission “" + key + "” was not found in any role. " +
			"Cloudflare may call it something else, so roles that have this permission may be missed.")
	default:
		e.notFound("The permission “" + values[0] + "” was not found in any role. Check its spelling.")
	}
	return nil, nil
}

// anyTableHas reports whether some role's table has a permission. For one of our named permissions, which cannot be
// misspelt, any verb of its key counts.
func (a *accessIndex) anyTableHas(p members.Permission) bool {
	key, _ := p.Split()
	read, edit := members.NewPermission(key, members.ReadVerb), members.NewPermission(key, members.EditVerb)
	return slices.ContainsFunc(a.roles, func(role *indexedRole) bool {
		return role.Lists(p) || p.IsNamed() && (role.Lists(read) || role.Lists(edit))
	})
}

func notJudged(p members.Permission) string {
	return "API tokens were not checked: we do not know which of their permissions match “" + string(p) + "”."
}

func countRoles(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
	for _, role := range e.table.access.held {
		if e.access.permits(role) == members.No {
			continue
		}
		holders := e.access.holdersOf(role)
		if e.access.byRoleAlone() && role.inactive.Any() {
			holders = holders.Union(role.inactive)
		}
		counts.add(role.Name, int(holders.IntersectionCardinality(within)), rowList{dense: holders})
	}
}

func countPermissions(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
	filter, access := &e.access, &e.table.access
	holdersBySet, bySet := make([]*bitset.BitSet, len(access.roleSets)), make([]int, len(access.roleSets))
	for i, holders := range access.roleSets {
		if filter.roles != nil || filter.zones != nil {
			holders = e.table.emptySet()
			for _, role := range filter.candidateRoles() {
				if role.inSets.Test(uint(i)) {
					holders.InPlaceUnion(filter.holdersOf(role))
				}
			}
		}
		holdersBySet[i], bySet[i] = holders, int(holders.IntersectionCardinality(within))
	}
	if counts.options == nil {
		counts.options = make([]Option, 0, len(access.permissions))
	}
	for _, p := range access.permissions {
		counts.add(string(p.name), bySet[p.roleSet], rowList{dense: holdersBySet[p.roleSet]})
	}
}
