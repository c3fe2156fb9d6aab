package members

import "slices"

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
	groups    map[string]*Group
	zoneNames map[string]string
	// inherited holds what each group gives, by its id. It is worked out once for all of the group's members.
	inherited map[string][]Holding
}

// NewResolver returns the resolver of an account with these groups and zones.
func NewResolver(account Account, groups []Group, zones []Zone) Resolver {
	r := Resolver{
		account: account, groups: make(map[string]*Group, len(groups)),
		zoneNames: make(map[string]string, len(zones)), inherited: make(map[string][]Holding, len(groups)),
	}
	for _, z := range zones {
		r.zoneNames[z.ID] = z.Name
	}
	for i, group := range groups {
		holdings := r.Holdings(group.Grants)
		for j := range holdings {
			holdings[j].Direct, holdings[j].Groups = false, []string{group.Name}
		}
		r.groups[group.ID], r.inherited[group.ID] = &groups[i], holdings
	}
	return r
}

// GroupsOf returns the groups that m is in.
func (r Resolver) GroupsOf(m *Member) []*Group {
	var groups []*Group
	for _, id := range m.GroupIDs {
		if g := r.groups[id]; g != nil {
			groups = append(groups, g)
		}
	}
	return groups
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
		places[i] = r.Place(g.Scope, id)
	}
	slices.SortFunc(places, comparePlaces)
	return places
}

// Place names one zone or other resource.
func (r Resolver) Place(scope Scope, id string) Place {
	place := Place{Scope: scope, ID: id}
	switch {
	case place.IsOneZone():
		place.Name = r.zoneNames[id]
	case scope == ScopeZone:
		place.Name = "all zones"
	}
	return place
}

// Member returns m with their effective access.
func (r Resolver) Member(m *Member, groupsKnown bool) *MemberAccess {
	p := &MemberAccess{Member: m, GroupsKnown: groupsKnown, Holdings: r.Holdings(m.Grants)}
	for _, g := range r.GroupsOf(m) {
		p.Groups = append(p.Groups, g.Name)
		p.Holdings = append(p.Holdings, r.inherited[g.ID]...)
	}
	p.Holdings = mergeHoldings(p.Holdings)
	slices.Sort(p.Groups)
	p.Groups = slices.Compact(p.Groups)
	return p
}
