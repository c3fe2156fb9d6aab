package members

import (
	"cmp"
	"slices"
)

// MemberAccess is a member with their effective access: direct and inherited.
type MemberAccess struct {
	*Member
	Account *Account
	// LastSeen is nil where it does not apply, as in a past view.
	LastSeen *Sighting
	// SSO is set when the operator says that the member must sign in to Cloudflare by single sign-on.
	SSO bool
	// Exceptions holds those in force, and those that have lapsed while their finding stands.
	Exceptions []Exception
	// GroupsKnown is false when inherited access may be missing.
	GroupsKnown bool
	Groups      []string
	// Holdings has the allows first, and among them the top role.
	Holdings []Holding
}

// IsSuperAdmin reports whether the person is known to hold the top role.
func (p *MemberAccess) IsSuperAdmin() bool {
	return slices.ContainsFunc(p.Holdings, Holding.givesTopRole)
}

// Resolver turns the ids in a member or a token into groups and names.
type Resolver struct {
	account   Account
	zoneNames map[string]string
	// groupNames and inherited are by a group's id. What it gives is worked out once for all of its members.
	groupNames map[string]string
	inherited  map[string][]Holding
}

// NewResolver returns the resolver of an account with these groups and zones.
func NewResolver(account Account, groups []Group, zones []Zone) Resolver {
	r := Resolver{
		account: account, groupNames: make(map[string]string, len(groups)),
		zoneNames: make(map[string]string, len(zones)), inherited: make(map[string][]Holding, len(groups)),
	}
	for _, z := range zones {
		r.zoneNames[z.ID] = z.Name
	}
	for _, group := range groups {
		holdings := r.Holdings(group.Grants)
		for j := range holdings {
			holdings[j].Direct, holdings[j].Groups = false, []string{group.Name}
		}
		r.groupNames[group.ID], r.inherited[group.ID] = group.Name, holdings
	}
	return r
}

// Holdings names the places of some direct grants.
func (r Resolver) Holdings(grants []Grant) []Holding {
	holdings := make([]Holding, len(grants))
	for i, g := range grants {
		holdings[i] = Holding{Grant: g, Direct: true}
		if earlier := slices.IndexFunc(grants[:i], g.SamePlaces); earlier >= 0 {
			holdings[i].Places = holdings[earlier].Places
		} else {
			holdings[i].Places = r.places(g)
		}
	}
	return mergeHoldings(holdings)
}

// places returns the places of a grant, in order of name.
func (r Resolver) places(g Grant) []Place {
	if g.Scope == ScopeAccount {
		return []Place{{Scope: g.Scope, ID: r.account.ID, Name: r.account.Title()}}
	}
	if len(g.ResourceIDs) == 0 {
		return []Place{{Scope: g.Scope}}
	}
	places := make([]Place, len(g.ResourceIDs))
	for i, id := range g.ResourceIDs {
		places[i] = Place{Scope: g.Scope, ID: id}
		if places[i].IsOneZone() {
			places[i].Name = r.zoneNames[id]
		} else if g.Scope == ScopeZone {
			places[i].Name = "all zones"
		}
	}
	slices.SortFunc(places, comparePlaces)
	return places
}

// Member returns m with their effective access.
func (r Resolver) Member(m *Member, groupsKnown bool) *MemberAccess {
	p := &MemberAccess{Member: m, GroupsKnown: groupsKnown, Holdings: r.Holdings(m.Grants)}
	for _, id := range m.GroupIDs {
		if name, known := r.groupNames[id]; known {
			p.Groups, p.Holdings = append(p.Groups, name), append(p.Holdings, r.inherited[id]...)
		}
	}
	p.Holdings = mergeHoldings(p.Holdings)
	slices.Sort(p.Groups)
	p.Groups = slices.Compact(p.Groups)
	return p
}

// Sighting is LastSeen, or the zero value where there is none.
func (p *MemberAccess) Sighting() Sighting { return *cmp.Or(p.LastSeen, &Sighting{}) }
