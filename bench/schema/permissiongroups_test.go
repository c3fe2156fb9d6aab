package schema

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"testing"

	"cfmembers/internal/members"
)

// allowedBy returns the permission groups that allow each operation, by its method and path.
func (d document) allowedBy(t *testing.T) map[string][]string {
	groups := map[string][]string{}
	for path, item := range d.Paths {
		for _, method := range []string{"get", "post", "put", "patch", "delete"} {
			if item[method] == nil {
				continue
			}
			var operation struct {
				Groups []string `json:"x-api-token-group"`
			}
			check(t, json.Unmarshal(item[method], &operation))
			groups[method+" "+path] = operation.Groups
		}
	}
	return groups
}

func holding(group string) *members.Token {
	return &members.Token{Grants: members.Grants{{Role: group, Scope: members.ScopeAccount}}}
}

func TestPermissionGroups(t *testing.T) {
	t.Parallel()
	allowedBy := readDocument(t).allowedBy(t)

	t.Run("every one is in permissiongroups.txt", func(t *testing.T) {
		names := slices.Concat(slices.Collect(maps.Values(allowedBy))...)
		names = slices.Compact(slices.Sorted(slices.Values(names)))
		if len(names) < 250 {
			t.Fatalf("the schema names only %d", len(names))
		}
		for _, name := range names {
			if holding(name).UnknownGroups() != nil {
				t.Errorf("%q is missing", name)
			}
		}
	})

	t.Run("those that change who has access count as admin", func(t *testing.T) {
		changesAccess := regexp.MustCompile(
			`^(post|put|patch|delete) (/accounts/\{account_id\}|/user)/(members|iam|scim|tokens|sso_connectors)(/|$)`)
		checked := 0
		for operation, groups := range allowedBy {
			if !changesAccess.MatchString(operation) {
				continue
			}
			for _, name := range groups {
				checked++
				if holding(name).ControlsAccess() != members.Certainly {
					t.Errorf("%q allows %s", name, operation)
				}
			}
		}
		if checked == 0 {
			t.Error("no operation changes access")
		}
	})
}
