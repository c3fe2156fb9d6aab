package search

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

// accessIndex records who holds which role where. Its holders are the members of a snapshot, or its tokens.
// Its size follows that of the grants: a user group's are recorded once, and not for each of its members.
type accessIndex struct {
	size      uint
	roles     []*indexedRole // by name
	held      []*indexedRole // those that some row has, which are usually few
	roleByKey map[string]*indexedRole
	zones     []*indexedZone // by name, or by id where there is none
	zoneByID  map[string]*indexedZone
	// permissions are those that somebody has or may have, in order.
	permissions []indexedPermission
	// roleSets holds who has any of the roles that give a permission.
	// Many permissions come from the same roles, and so share a set and a count.
	roleSets    []*bitset.BitSet
	superAdmins *bitset.BitSet
	anyDeny     bool
}

type indexedRole struct {
	members.Role
	position int // in accessIndex.roles
	// holders have an allow of the role. effective are those of them whose allow is not wholly cancelled by denies.
	holders, effective *bitset.BitSet
	// inactive are the tokens that have an allow of the role but do not work. They are in none of the other sets.
	inactive *bitset.BitSet
	// everywhere are allowed the role on every zone, or may be. surelyEverywhere leaves out unknown scopes.
	everywhere, surelyEverywhere *bitset.BitSet
	// deniedEverywhere are denied the role on every zone.
	deniedEverywhere *bitset.BitSet
	// inSets holds the positions of the roleSets that the role is one of.
	inSets *bitset.BitSet
}

// matchMode is which grants count as reaching a place.
type matchMode int

const (
	possibly       matchMode = iota // all that may reach it, less those that a deny cancels
	certainly                       // the same, less those of unknown scope
	ignoringDenies                  // all that may reach it
)

type indexedZone struct {
	members.Zone
	// key is the name as names are compared.
	key string
	// grants are those that name this very zone.
	grants []*zoneGrants
}

// zoneGrants is the roles that one member, user group or token has on one list of zones. Those zones share it.
type zoneGrants struct {
	holders         rowList
	allowed, denied []*indexedRole
}

type indexedPermission struct {
	name    members.Permission
	roleSet int
}

// value is what a link names the zone by.
func (z *indexedZone) value() string { return cmp.Or(z.Name, z.ID) }

func newAccessIndex(size uint, zones []members.Zone) accessIndex {
	a := accessIndex{
		size: size, superAdmins: bitset.New(size),
		roleByKey: map[string]*indexedRole{}, zoneByID: map[string]*indexedZone{},
	}
	for _, zone := range zones {
		a.zoneByID[zone.ID] = &indexedZone{Zone: zone, key: members.DomainKey(zone.Name)}
	}
	return a
}

// role returns the role with that name, or nil.
func (a *accessIndex) role(name string) *indexedRole { return a.roleByKey[members.NameKey(name)] }

// declare adds a role, unless there is one of that name.
func (a *accessIndex) declare(role members.Role) {
	if a.role(role.Name) != nil {
		return
	}
	a.roleByKey[members.NameKey(role.Name)] = &indexedRole{
		Role: role, holders: bitset.New(a.size), effective: bitset.New(a.size), inactive: bitset.New(a.size),
		everywhere: bitset.New(a.size), surelyEverywhere: bitset.New(a.size), deniedEverywhere: bitset.New(a.size),
	}
}

// declareRolesOf adds the roles of some grants. It calls define for each new one, to learn what it permits.
func (a *accessIndex) declareRolesOf(grants []members.Grant, define func(members.Grant) members.Role) {
	for _, g := range grants {
		if a.role(g.Role) == nil {
			a.declare(define(g))
		}
		if g.TopRole {
			a.role(g.Role).Top = true
		}
	}
}

// add records the grants of one member or token, or those of a user group for all of its members.
func (a *accessIndex) add(holders rowList, grants []members.Grant) {
	onZones := make([]*zoneGrants, len(grants))
	for i, g := range grants {
		role := a.role(g.Role)
		role.add(holders, g)
		a.anyDeny = a.anyDeny || g.Deny
		if g.TopRole && !g.Deny {
			holders.addTo(a.superAdmins)
		}
		if g.Scope != members.ScopeZone {
			continue
		}
		if earlier := slices.IndexFunc(grants[:i], g.SamePlaces); earlier >= 0 {
			onZones[i] = onZones[earlier]
		} else {
			onZones[i] = a.newZoneGrants(holders, g.ZoneIDs())
		}
		switch {
		case g.IsMinimal():
		case g.Deny:
			onZones[i].denied = append(onZones[i].denied, role)
		default:
			onZones[i].allowed = append(onZones[i].allowed, role)
		}
	}
}

func (r *indexedRole) add(holders rowList, g members.Grant) {
	if !g.Deny {
		holders.addTo(r.holders)
	}
	switch {
	case !g.OnEveryZone():
	case g.Deny:
		holders.addTo(r.deniedEverywhere)
	case g.Scope == members.ScopeUnknown:
		holders.addTo(r.everywhere)
	default:
		holders.addTo(r.everywhere)
		holders.addTo(r.surelyEverywhere)
	}
}

func (a *accessIndex) newZoneGrants(holders rowList, zoneIDs []string) *zoneGrants {
	grants := &zoneGrants{holders: holders}
	for _, id := range zoneIDs {
		if a.zoneByID[id] == nil {
			a.zoneByID[id] = &indexedZone{Zone: members.Zone{ID: id}}
		}
		a.zoneByID[id].grants = append(a.zoneByID[id].grants, grants)
	}
	return grants
}

// rolesLeftBy returns the roles that one holder is left with, given all of their grants, direct and inherited.
func (a *accessIndex) rolesLeftBy(grants []members.Grant) []*indexedRole {
	var roles []*indexedRole
	for _, g := range grants {
		if !g.Deny && !g.CancelledBy(grants) {
			roles = append(roles, a.role(g.Role))
		}
	}
	return roles
}

// finish must be called after the last add.
func (a *accessIndex) finish() {
	a.zones = sortedByName(a.zoneByID, (*indexedZone).value)
	a.roles = sortedByName(a.roleByKey, func(r *indexedRole) string { return r.Name })
	permissions := members.NamedPermissions()
	for position, role := range a.roles {
		role.position = position
		if role.holders.Any() || role.inactive.Any() {
			a.held = append(a.held, role)
		}
		if role.holders.Any() {
			permissions = append(permissions, role.Permissions...)
		}
	}
	slices.Sort(permissions)
	permissions = slices.Compact(permissions)
	for _, role := range a.roles {
		role.inSets = bitset.New(uint(len(permissions)))
	}
	var givers [][]*indexedRole // by role set
	for _, p := range permissions {
		lacksIt := func(r *indexedRole) bool { return r.Permits(p) == members.No }
		roles := slices.DeleteFunc(slices.Clone(a.held), lacksIt)
		i := slices.IndexFunc(givers, func(g []*indexedRole) bool { return slices.Equal(g, roles) })
		if i < 0 {
			i = len(givers)
			givers = append(givers, roles)
			a.roleSets = append(a.roleSets, bitset.New(a.size))
			for _, role := range roles {
				a.roleSets[i].InPlaceUnion(role.effective)
				role.inSets.Set(uint(i))
			}
		}
		a.permissions = append(a.permissions, indexedPermission{p, i})
	}
}

// holdersOn returns those who hold the role on one of the zones, or with nil, anywhere.
// The caller must not change the result.
func (r *indexedRole) holdersOn(zones []*indexedZone, mode matchMode) *bitset.BitSet {
	switch {
	case zones != nil:
		found := bitset.New(r.holders.Len())
		for _, zone := range zones {
			found.InPlaceUnion(r.holdersOnZone(zone, mode))
		}
		return found
	case mode == ignoringDenies:
		return r.holders
	default:
		return r.effective
	}
}

func (r *indexedRole) holdersOnZone(zone *indexedZone, mode matchMode) *bitset.BitSet {
	everywhere := r.everywhere
	if mode == certainly {
		everywhere = r.surelyEverywhere
	}
	found := everywhere.Clone()
	for _, g := range zone.grants {
		if slices.Contains(g.allowed, r) {
			g.holders.addTo(found)
		}
	}
	if mode == ignoringDenies {
		return found
	}
	for _, g := range zone.grants {
		if slices.Contains(g.denied, r) {
			g.holders.removeFrom(found)
		}
	}
	found.InPlaceDifference(r.deniedEverywhere)
	return found
}

func (r *indexedRole) heldButUnnamed() bool {
	return strings.HasPrefix(r.Name, members.UnnamedRole) && r.holders.Any()
}
