package members

import (
	"slices"
	"strings"
)

// roleNames holds the names that each role id goes by in one list: the members', the groups' or the tokens'.
// The lists are kept apart because one may be carried over, with the old names, while another is read.
type roleNames map[string][]string

func (g Grant) isUnnamed() bool { return strings.HasPrefix(g.Role, UnnamedRole) }

func (names roleNames) add(grants []Grant) {
	for _, g := range grants {
		if g.RoleID != "" && !g.isUnnamed() && !slices.Contains(names[g.RoleID], g.Role) {
			names[g.RoleID] = append(names[g.RoleID], g.Role)
		}
	}
}

// renames turns the role names of one snapshot into those of the next.
type renames struct {
	after roleNames
	// byName goes by name so as to cover grants with other ids: a member's roles and policies have different ones.
	byName map[string]string
	// byTable is for grants without a role id, such as all those of format 1.
	byTable map[string]string
}

// findRenames compares the role names in two fetches of a list. An id that has several names in either
// was given to several roles and shows nothing, as does one whose two names are known to be distinct roles.
func findRenames[T any](
	before, after []T, memory map[string]lastKnown, grants func(*T) []Grant, distinct func(a, b string) bool,
) renames {
	r, earlier := renames{after: roleNames{}, byName: map[string]string{}}, roleNames{}
	for i := range before {
		earlier.add(grants(&before[i]))
	}
	for _, remembered := range memory {
		earlier.add(remembered.Grants)
	}
	for i := range after {
		r.after.add(grants(&after[i]))
	}
	for id, old := range earlier {
		now := r.after[id]
		if len(old) == 1 && len(now) == 1 && old[0] != now[0] && !distinct(old[0], now[0]) {
			r.byName[old[0]] = now[0]
		}
	}
	return r
}

// apply returns grants of the first snapshot under the names of the second.
func (r renames) apply(grants []Grant) []Grant {
	if len(r.byName)+len(r.byTable) == 0 && !slices.ContainsFunc(grants, Grant.isUnnamed) {
		return grants
	}
	renamed := slices.Clone(grants)
	for i, g := range renamed {
		if now := r.after[g.RoleID]; g.isUnnamed() && len(now) == 1 {
			renamed[i].Role = now[0]
		}
		name, found := r.byName[g.Role]
		if !found && g.RoleID == "" {
			name, found = r.byTable[g.Role]
		}
		// Another role of the same name, with an id of its own, has kept that name.
		if found && !slices.Contains(r.after[g.RoleID], g.Role) {
			renamed[i].Role = name
		}
	}
	return SortGrants(renamed)
}

// withNames gives the roles that have come with only an id the names that they were known by before.
// It returns nil if there is nothing to fill in.
func withNames(grants, before []Grant) []Grant {
	var named []Grant
	for i, g := range grants {
		if g.RoleID == "" || !g.isUnnamed() {
			continue
		}
		known := slices.IndexFunc(before, func(old Grant) bool { return old.RoleID == g.RoleID && old.Role != g.Role })
		if known < 0 {
			continue
		}
		if named == nil {
			named = slices.Clone(grants)
		}
		named[i].Role, named[i].TopRole = before[known].Role, before[known].TopRole
	}
	return SortGrants(named)
}

// renamedTables pairs each role that is no longer listed with a new one of the same description and permissions.
func (d *differ) renamedTables() map[string]string {
	names := map[string]string{}
	for _, old := range d.prev.Roles {
		if !old.HasTable || old.Description == "" || d.next.listsRole(old.Name) {
			continue
		}
		for _, now := range d.next.Roles {
			same := now.Description == old.Description && slices.Equal(now.Permissions, old.Permissions)
			if same && !d.prev.listsRole(now.Name) && !d.distinctRoles(old.Name, now.Name) {
				names[old.Name] = now.Name
			}
		}
	}
	return names
}

func (s *Snapshot) listsRole(name string) bool {
	return slices.ContainsFunc(s.Roles, func(r Role) bool { return r.Name == name })
}

// distinctRoles reports whether Cloudflare listed two roles side by side in both snapshots.
func (d *differ) distinctRoles(a, b string) bool {
	isFresh := d.next.Account.Gaps[RolesPart].Kind == ""
	sideBySide := d.prev.listsRole(a) && d.prev.listsRole(b) && d.next.listsRole(a) && d.next.listsRole(b)
	// Becoming a Super Administrator is never put down to a new name.
	return isFresh && sideBySide || b == SuperAdminRole
}
