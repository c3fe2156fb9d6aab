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
type roleTables map[string]roleTable

type roleTable struct {
	members.Role
	// latest is the table that was added last. Most records repeat it, and need not be decoded.
	latest cf.Permissions
}

func (t roleTables) add(role cf.Role) {
	name := roleName(role.Name, role.ID)
	table := t[name]
	table.Name, table.Description = name, cmp.Or(table.Description, role.Description)
	if role.Permissions != table.latest {
		table.latest = role.Permissions
		addPermissions(&table.Role, role.Permissions)
	}
	t[name] = table
}

// addPermissions gives a role what a table grants, and keeps its permissions sorted.
func addPermissions(role *members.Role, table cf.Permissions) {
	for key, verbs := range table.Table() {
		role.HasTable = true
		for verb, granted := range verbs {
			if granted {
				role.Permissions = append(role.Permissions, members.NewPermission(key, verb))
			}
		}
	}
	slices.Sort(role.Permissions)
	role.Permissions = slices.Compact(role.Permissions)
}

func (t roleTables) roles() []members.Role {
	var roles []members.Role
	for _, table := range t {
		roles = append(roles, table.Role)
	}
	return roles
}

// mergeRoles keeps one role of each name: the first that has a table. It sorts them by name.
func mergeRoles(lists ...[]members.Role) []members.Role {
	best := map[string]members.Role{}
	for _, role := range slices.Concat(lists...) {
		if !best[role.Name].HasTable {
			best[role.Name] = role
		}
	}
	return slices.SortedFunc(maps.Values(best), func(a, b members.Role) int { return cmp.Compare(a.Name, b.Name) })
}

// fetchRoles fetches the account's roles. They supply the tables of the roles that members hold only through groups.
func (f *Fetcher) fetchRoles(ctx context.Context) error {
	listed, err := f.client.Roles(f.accountID).All(ctx)
	// Cloudflare has deprecated the call. Once it has gone, no permission will bring it back.
	withdrawn := isRefusal(err) && cf.KindOf(err) != cf.Refused
	if err != nil && !withdrawn {
		return err
	}
	tables := roleTables{}
	for _, role := range listed {
		tables.add(role)
	}
	f.next.Roles = tables.roles()
	return nil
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
