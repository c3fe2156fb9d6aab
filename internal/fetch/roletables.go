package fetch

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// roleTables gathers permission tables by role name. If two records of a role differ, it takes the permissions of both,
// so that no access is hidden.
type roleTables map[string]*roleTable

type roleTable struct {
	description string
	latest      cf.Permissions
	known       bool
	granted     map[keyAndVerb]bool
}

type keyAndVerb struct {
	key  cf.PermissionKey
	verb cf.Verb
}

func (t roleTables) add(role cf.Role) {
	name := roleName(role.Name, role.ID)
	table := t[name]
	if table == nil {
		table = &roleTable{granted: map[keyAndVerb]bool{}}
		t[name] = table
	}
	table.description = cmp.Or(table.description, role.Description)
	if role.Permissions == table.latest {
		return
	}
	table.latest = role.Permissions
	for key, verbs := range role.Permissions.Table() {
		table.known = true
		for verb, granted := range verbs {
			if granted {
				table.granted[keyAndVerb{key, verb}] = true
			}
		}
	}
}

func (t roleTables) sorted() []members.Role {
	var roles []members.Role
	for _, name := range slices.Sorted(maps.Keys(t)) {
		role := members.Role{Name: name, Description: t[name].description, HasTable: t[name].known}
		for p := range t[name].granted {
			role.Permissions = append(role.Permissions, members.NewPermission(string(p.key), string(p.verb)))
		}
		slices.Sort(role.Permissions)
		role.Permissions = slices.Compact(role.Permissions)
		roles = append(roles, role)
	}
	return roles
}

// mergeRoles keeps one role of each name: the first that has a table.
func mergeRoles(lists ...[]members.Role) []members.Role {
	best := map[string]members.Role{}
	for _, role := range slices.Concat(lists...) {
		if !best[role.Name].HasTable {
			best[role.Name] = role
		}
	}
	return slices.SortedFunc(maps.Values(best), func(a, b members.Role) int { return cmp.Compare(a.Name, b.Name) })
}

// roles fetches the account's roles. They supply the tables of the roles that members hold only through groups.
func (f *Fetcher) roles(ctx context.Context) ([]members.Role, error) {
	tables := roleTables{}
	for role, err := range f.client.Roles(f.accountID).All(ctx) {
		if isRefusal(err) && cf.KindOf(err) != cf.Refused {
			return nil, nil // Cloudflare has deprecated the call, and no permission will bring it back
		}
		if err != nil {
			return nil, err
		}
		tables.add(role)
	}
	return tables.sorted(), nil
}

// stillHeld returns the previous snapshot's roles that are still granted, so that their tables survive a reply that
// lacks them.
func (f *Fetcher) stillHeld(s *members.Snapshot) []members.Role {
	held := map[string]bool{}
	note := func(grants []members.Grant) {
		for _, g := range grants {
			held[g.Role] = true
		}
	}
	for i := range s.Members {
		note(s.Members[i].Grants)
	}
	for _, g := range s.Groups {
		note(g.Grants)
	}
	return slices.DeleteFunc(slices.Clone(f.prev.Roles), func(role members.Role) bool { return !held[role.Name] })
}
