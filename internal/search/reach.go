package search

import (
	"slices"

	"cfmembers/internal/members"
)

// reach is what the role, zone and permission filters ask together: all three
// must hold for one and the same allow grant.
type reach struct {
	table *table
	// roles is nil for any role.
	roles []*indexedRole
	// zones is nil for any place. A name can belong to several zones.
	zones      []*indexedZone
	permission members.Permission
	// impossible makes the question match nobody.
	impossible bool

	holders []set // remembers holdersOf, by role
}

func (r *reach) asked() bool {
	return r.roles != nil || r.zones != nil || r.permission != "" || r.impossible
}

// byRoleAlone reports whether the question is who holds a role, and not what they can reach with it.
// Only then does a token that no longer works match.
func (r *reach) byRoleAlone() bool { return r.zones == nil && r.permission == "" && !r.impossible }

// named returns the roles asked about, which are all of them without a role filter.
func (r *reach) named() []*indexedRole {
	if r.roles == nil {
		return r.table.access.roles
	}
	return r.roles
}

func (r *reach) permits(role *indexedRole) members.Verdict {
	if r.permission == "" {
		return members.Certainly
	}
	return role.Permits(r.permission)
}

func (r *reach) accepts(role *indexedRole) bool {
	return (r.roles == nil || slices.Contains(r.roles, role)) && r.permits(role) != members.No
}

// holdersOf returns those who hold a role in the place asked about, or may.
func (r *reach) holdersOf(role *indexedRole) set {
	if r.impossible {
		return nil
	}
	if r.zones == nil {
		return role.effective
	}
	if r.holders == nil {
		r.holders = make([]set, len(r.table.access.roles))
	}
	if r.holders[role.position] == nil {
		r.holders[role.position] = role.holdersOn(r.zones, shown)
	}
	return r.holders[role.position]
}

// matches returns those who reach what is asked about, by one way of counting.
func (r *reach) matches(how counting) set {
	if !r.asked() {
		return r.table.everyone
	}
	found := r.table.nobody()
	for _, role := range r.named() {
		counts := r.accepts(role) && (how != certain || r.permits(role) == members.Certainly)
		if counts && !r.impossible {
			found.include(role.holdersOn(r.zones, how))
			if r.byRoleAlone() {
				found.include(role.inactive)
			}
		}
	}
	return found
}

// reasons returns the holdings that make their holder match. With a zone, each names only the places that cover it.
func (r *reach) reasons(holdings []members.Holding) []members.Holding {
	var denies []members.Grant
	for _, h := range holdings {
		if h.Deny {
			denies = append(denies, h.Grant)
		}
	}
	var reasons []members.Holding
	for _, h := range holdings {
		if h.Deny || !r.accepts(r.table.access.role(h.Role)) || h.CancelledBy(denies) {
			continue
		}
		if r.zones != nil {
			h.Places = r.placesCovering(h, members.DeniesOf(h.Role, denies))
		}
		if len(h.Places) > 0 {
			reasons = append(reasons, h)
		}
	}
	return reasons
}

// placesCovering returns the places of a holding that cover a zone asked about, where none of its role's denies does.
func (r *reach) placesCovering(h members.Holding, denies []members.Grant) []members.Place {
	var places []members.Place
	for _, zone := range r.zones {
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

func chooseRoles(s *inquiry, names []string) (set, error) {
	s.reach.roles = []*indexedRole{}
	for _, name := range names {
		if role := s.table.access.role(name); role != nil {
			s.reach.roles = append(s.reach.roles, role)
			s.respell(ParamRole, name, role.Name)
		} else {
			s.notFound("The role “" + name + "” was not found. " +
				"Check its spelling: a role filter takes the whole name.")
		}
	}
	return nil, nil
}

func choosePermission(s *inquiry, values []string) (set, error) {
	p := members.Permission(values[0])
	s.reach.permission = p
	inTable := func(role *indexedRole) bool { return role.Permits(p) == members.Certainly }
	switch {
	case p.IsNamed():
	case s.query.Subject == Tokens:
		s.reach.impossible = true
		s.notFound(notJudged(p) + " This does not show which tokens have it.")
	case !slices.ContainsFunc(s.table.access.roles, inTable):
		s.notFound("The permission “" + values[0] + "” was not found in any role's table. Check its spelling.")
	}
	return nil, nil
}

func notJudged(p members.Permission) string {
	return "API tokens were not judged: our table of permission names lacks “" + string(p) + "”."
}

func countRoles(s *inquiry, within set, counts *tally) {
	counts.expect(len(s.table.access.roles))
	for _, role := range s.table.access.roles {
		if s.reach.permits(role) == members.No {
			continue
		}
		n := s.reach.holdersOf(role).countIn(within)
		if s.reach.byRoleAlone() {
			n += role.inactive.countIn(within)
		}
		counts.add(role.Name, n)
	}
}

func countPermissions(s *inquiry, within set, counts *tally) {
	// A permission that tokens cannot be judged by must not hide the ones that they can.
	reach := s.reach
	reach.impossible = s.zoneMissing
	access, scratch := &s.table.access, s.table.nobody()
	bySet := make([]int, len(access.roleSets))
	for i, holders := range access.roleSets {
		if reach.roles != nil || reach.zones != nil || reach.impossible {
			holders = scratch
			clear(holders)
			for _, role := range reach.named() {
				if role.inSets.has(i) {
					holders.include(reach.holdersOf(role))
				}
			}
		}
		bySet[i] = holders.countIn(within)
	}
	counts.expect(len(access.permissions))
	for _, p := range access.permissions {
		counts.add(string(p.name.Value()), bySet[p.roleSet])
	}
}
