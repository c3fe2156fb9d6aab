package members

import (
	"slices"
	"strings"
)

// roleNames holds the names that each role id has in one list: the members', the groups' or the tokens'. Each list has
// its own, because a list that falls back on the previous snapshot still has the old names.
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
	// byName maps old names to new. It is keyed by name and not by id, because one role has different ids in a member's
	// roles and in their policies.
	byName map[string]string
	// byTable is for grants without a role id, such as all those of format 1.
	byTable map[string]string
}

// findRenames finds the role ids whose name differs between two fetches of a list. It skips an id that has several
// names in one fetch, since several roles share that id. It also skips a pair of names that distinct knows to be two
// roles.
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

// apply returns grants of the previous snapshot under the names of the next.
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

// withNames fills in the name of each role that came with only an id, from the name that it had before. It returns nil
// if there is nothing to fill in.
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
	// Becoming a Super Administrator is never treated as a rename.
	return isFresh && sideBySide || b == SuperAdminRole
}
