package members

import "slices"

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
	// Top marks the Super Administrator role, which permits everything whatever its table lists.
	Top bool `json:"-"`
	// mayRead and mayEdit say what such a role may also do in the areas that we have no names for.
	mayRead, mayEdit bool
	// neverEdits may be known of a role that has no table.
	neverEdits bool
}

// Certainty is whether a role has a permission.
type Certainty int

// The degrees of certainty.
const (
	No Certainty = iota
	Possibly
	Certainly
)

// Permits says whether the role has a permission. A role that we do not know may have any.
func (r *Role) Permits(p Permission) Certainty {
	if r.Top || r.Lists(p) {
		return Certainly
	}
	key, verb := p.Split()
	if r.neverEdits && verb == EditVerb {
		return No
	}
	_, named := areaOf(key)
	if !r.HasTable || !named && (r.mayEdit || r.mayRead && verb == ReadVerb) {
		return Possibly
	}
	return No
}

// Lists reports whether the role's table has a permission.
func (r *Role) Lists(p Permission) bool {
	_, found := slices.BinarySearch(r.Permissions, p)
	return found
}

// OrDocumented returns the role with our own table, if Cloudflare gave none and its docs describe the role.
// Cloudflare's list of roles seems to lack the domain roles, and is deprecated.
func (r Role) OrDocumented() Role {
	r.Top = NameKey(r.Name) == NameKey(SuperAdminRole)
	if r.HasTable {
		return r
	}
	var all, ofZones []string
	for _, area := range Areas() {
		all = append(all, area.Key)
		if area.OfZones {
			ofZones = append(ofZones, area.Key)
		}
	}
	switch NameKey(r.Name) {
	case NameKey(SuperAdminRole):
		return r.withOurTable(append(all, "zone"), nil)
	case NameKey(MinimalRole):
		return r.withOurTable(nil, nil)
	case "domain administrator":
		r.mayRead, r.mayEdit = true, true
		return r.withOurTable(append(ofZones, "zone"), nil)
	case "domain administrator read only":
		r.mayRead = true
		return r.withOurTable(nil, append(ofZones, "zone"))
	case "domain dns":
		return r.withOurTable([]string{"dns_records"}, []string{"zone"})
	case "cache domain purge":
		return r.withOurTable([]string{"cache_purge"}, []string{"zone"})
	// Each of the rest covers one product, whose permission key is not documented.
	case "bot management", "domain api gateway", "domain page shield", "domain waiting room admin", "zone versioning":
		r.mayRead, r.mayEdit = true, true
		return r.withOurTable(nil, []string{"zone"})
	case "bot management read", "domain api gateway read", "domain page shield read", "domain waiting room read",
		"zone versioning read":
		r.mayRead = true
		return r.withOurTable(nil, []string{"zone"})
	default:
		return r
	}
}

// withOurTable gives the role a table of ours. What it can edit, it can also read.
func (r Role) withOurTable(edits, reads []string) Role {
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
