package members

import (
	"slices"
	"strings"
)

// Role is a role, or a token's permission group, and what it permits.
type Role struct {
	ID          string `json:"-"` // differs between Cloudflare's lists, so roles are joined by name
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// HasTable is false when nothing says what the role permits.
	HasTable bool `json:"has_table"`
	// Permissions holds only those that are granted, sorted.
	Permissions []Permission `json:"permissions,omitempty"`

	// FromDocs is set when the table is ours, from Cloudflare's docs, and not one that Cloudflare gave.
	FromDocs bool `json:"-"`
	// mayRead and mayEdit say what such a role may also do in the areas that we have no names for.
	mayRead, mayEdit bool
}

// Certainty is whether a role has a permission.
type Certainty int

// The degrees of certainty.
const (
	No Certainty = iota
	Possibly
	Certainly
)

// Permits says whether the role has a permission. A role that we do not know never reads as "no".
func (r *Role) Permits(p Permission) Certainty {
	if _, found := slices.BinarySearch(r.Permissions, p); found {
		return Certainly
	}
	key, verb := p.Split()
	_, named := areaOf(key)
	if !r.HasTable || !named && (r.mayEdit || r.mayRead && verb == ReadVerb) {
		return Possibly
	}
	return No
}

// OrDocumented returns the role with our own table, if Cloudflare gave none and its docs describe the role.
// Cloudflare's list of roles seems to lack the domain roles, and is deprecated.
func (r Role) OrDocumented() Role {
	if r.HasTable {
		return r
	}
	var all, ofZones []string
	for _, area := range Areas() {
		if all = append(all, area.Key); area.OfZones {
			ofZones = append(ofZones, area.Key)
		}
	}
	switch NameKey(r.Name) {
	case NameKey(SuperAdminRole):
		r.mayRead, r.mayEdit = true, true
		return r.documented(append(all, "zone"), nil)
	case NameKey(MinimalRole):
		return r.documented(nil, nil)
	case "domain administrator":
		r.mayRead, r.mayEdit = true, true
		return r.documented(append(ofZones, "zone"), nil)
	case "domain administrator read only":
		r.mayRead = true
		return r.documented(nil, append(ofZones, "zone"))
	case "domain dns":
		return r.documented([]string{"dns_records"}, []string{"zone"})
	case "cache domain purge":
		return r.documented([]string{"cache_purge"}, []string{"zone"})
	// Each of the rest covers one product, whose permission key is not documented.
	case "bot management", "domain api gateway", "domain page shield", "domain waiting room admin", "zone versioning":
		r.mayRead, r.mayEdit = true, true
		return r.documented(nil, []string{"zone"})
	case "bot management read", "domain api gateway read", "domain page shield read", "domain waiting room read",
		"zone versioning read":
		r.mayRead = true
		return r.documented(nil, []string{"zone"})
	default:
		return r
	}
}

// documented gives the role a table of ours. What it can edit, it can also read.
func (r Role) documented(edits, reads []string) Role {
	r.HasTable, r.FromDocs, r.Permissions = true, true, nil
	for _, key := range edits {
		r.Permissions = append(r.Permissions, NewPermission(key, EditVerb))
	}
	for _, key := range slices.Concat(edits, reads) {
		r.Permissions = append(r.Permissions, NewPermission(key, ReadVerb))
	}
	slices.Sort(r.Permissions)
	return r
}

// tokenGroupName returns the documented name of a token's permission group, which Cloudflare may have changed.
func tokenGroupName(g Grant) string {
	switch g.RoleID {
	case "4755a26eedb94da69e1066d98aa820be":
		return "dns write"
	case "82e64a83756745bbbb1c9c2701bf816b":
		return "dns read"
	case "5bc3f8b21c554832afc660159ab75fa4":
		return "account api tokens write"
	}
	// The dashboard says Edit where the API says Write.
	if stem, found := strings.CutSuffix(NameKey(g.Role), " edit"); found {
		return stem + " write"
	}
	return NameKey(g.Role)
}

// TokenRole returns what the permission group of a token's grant permits, by the table of permission names.
func TokenRole(g Grant) Role {
	role, name := Role{Name: g.Role}, tokenGroupName(g)
	if strings.HasPrefix(name, NameKey(UnnamedRole)) {
		return role
	}
	stem, readOnly := strings.CutSuffix(name, " read")
	stem = strings.TrimSuffix(stem, " write")
	var keys []string
	for _, area := range Areas() {
		if slices.Contains(strings.Split(strings.ToLower(area.tokenGroups), "|"), stem) {
			keys = append(keys, area.Key)
		}
	}
	if readOnly {
		return role.documented(nil, keys)
	}
	return role.documented(keys, nil)
}

// IsAdmin reports whether the token is allowed to make tokens or to manage members.
func (t *Token) IsAdmin() bool {
	return slices.ContainsFunc(t.Effective(), func(g Grant) bool {
		role := TokenRole(g)
		makesTokens := strings.HasSuffix(tokenGroupName(g), "api tokens write")
		return !g.Deny && (makesTokens || role.Permits("member:edit") == Certainly)
	})
}
