package members

import (
	"cmp"
	"slices"
	"strings"
)

// SuperAdminRole is the name of Cloudflare's top role.
const SuperAdminRole = "Super Administrator - All Privileges"

// MinimalRole can view the account and nothing else. Everyone who is provisioned by SCIM gets it.
const MinimalRole = "Minimal Account Access"

// UnnamedRole starts the name of a role that Cloudflare gave only an id for.
const UnnamedRole = "Unnamed role"

// Grant allows or denies one role on the whole account, on some zones or on some other resources.
type Grant struct {
	Role string
	// RoleID stays the same when a role is renamed. It is "" where Cloudflare gave none, and differs between its lists.
	RoleID string
	Deny   bool
	Scope  Scope
	// ResourceIDs holds the ids of the zones, or the keys of the other resources, sorted. The other scopes have none.
	// Grants on the same resources share one slice, so it must never be modified.
	ResourceIDs []string
	// TopRole marks the Super Administrator role, whatever its name.
	TopRole bool
}

// compareRoles puts allows first, and among them the top role. It ignores role ids and resources.
func compareRoles(a, b Grant) int {
	return cmp.Or(
		CompareBools(a.Deny, b.Deny), CompareBools(b.TopRole, a.TopRole),
		cmp.Compare(a.Role, b.Role), cmp.Compare(a.Scope, b.Scope),
	)
}

// CompareBools puts false before true.
func CompareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	default:
		return 1
	}
}

// Same reports whether two grants allow or deny the same role on the same places.
func (g Grant) Same(other Grant) bool { return compareRoles(g, other) == 0 && g.SamePlaces(other) }

// SamePlaces reports whether two grants apply to the same places.
func (g Grant) SamePlaces(other Grant) bool {
	a, b := g.ResourceIDs, other.ResourceIDs
	if g.Scope != other.Scope || len(a) != len(b) {
		return false
	}
	return len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b)
}

// Names reports whether a zone's id, or another resource's key, is among the grant's resources.
func (g Grant) Names(resourceID string) bool {
	_, found := slices.BinarySearch(g.ResourceIDs, resourceID)
	return found
}

// ZoneIDs returns the ids of the zones that the grant names one by one.
func (g Grant) ZoneIDs() []string {
	if g.Scope != ScopeZone {
		return nil
	}
	return withoutIDs(g.ResourceIDs, []string{AllZones})
}

// OnEveryZone reports whether the grant applies to all zones. To hide no access, it assumes the worst: an allow of
// unknown scope may cover any zone, but a deny of unknown scope cancels nothing.
func (g Grant) OnEveryZone() bool {
	everywhere := g.Scope == ScopeAccount || g.Scope == ScopeZone && g.Names(AllZones)
	return !g.IsMinimal() && (everywhere || g.Scope == ScopeUnknown && !g.Deny)
}

// Covers reports whether the grant applies to a zone.
func (g Grant) Covers(zoneID string) bool {
	return g.OnEveryZone() || g.Scope == ScopeZone && g.Names(zoneID) && !g.IsMinimal()
}

// IsMinimal reports whether the grant is of the role that reaches nothing.
func (g Grant) IsMinimal() bool { return strings.EqualFold(g.Role, MinimalRole) }

func (g Grant) isScoped() bool { return g.Scope != ScopeUnknown }

// roleKey is a role, allowed or denied, on whatever place.
type roleKey struct {
	name string
	deny bool
}

func (g Grant) roleKey() roleKey { return roleKey{NameKey(g.Role), g.Deny} }

// DeniesOf returns those of the grants that deny a role.
func DeniesOf(role string, grants []Grant) []Grant {
	var denies []Grant
	for _, g := range grants {
		if g.Deny && NameKey(g.Role) == NameKey(role) {
			denies = append(denies, g)
		}
	}
	return denies
}

// CancelledBy reports whether the grant is an allow that the denies among these grants cancel on all of its places.
func (g Grant) CancelledBy(grants []Grant) bool {
	if g.Deny {
		return false
	}
	denies := DeniesOf(g.Role, grants)
	coversAll := func(d Grant) bool { return d.Scope == ScopeAccount || g.Scope == ScopeZone && d.OnEveryZone() }
	if slices.ContainsFunc(denies, coversAll) {
		return true
	}
	for _, id := range g.ResourceIDs {
		if !slices.ContainsFunc(denies, func(d Grant) bool { return d.Scope == g.Scope && d.Names(id) }) {
			return false
		}
	}
	return len(g.ResourceIDs) > 0
}
