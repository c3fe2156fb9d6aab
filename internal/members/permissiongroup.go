package members

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

//go:embed permissiongroups.txt
var permissionGroupsFile string

// permissionGroup is what one of the permission groups of API tokens permits.
type permissionGroup struct {
	// edits and reads hold keys of areas.
	edits, reads []string
	admin        bool
}

// permissionGroups returns the groups of the data file, by [permissionGroupKey].
//
//nolint:gochecknoglobals // a constant table, parsed once
var permissionGroups = sync.OnceValue(func() map[string]permissionGroup {
	groups := map[string]permissionGroup{}
	for line := range strings.Lines(permissionGroupsFile) {
		name, permits, found := strings.Cut(line, " = ")
		if found && !strings.HasPrefix(line, "# ") {
			groups[permissionGroupKey(name)] = parsePermissionGroup(permits)
		}
	}
	return groups
})

func parsePermissionGroup(permits string) permissionGroup {
	var group permissionGroup
	for word := range strings.FieldsSeq(permits) {
		switch key, verb := Permission(word).Split(); {
		case verb == EditVerb:
			group.edits = append(group.edits, key)
		case verb == ReadVerb:
			group.reads = append(group.reads, key)
		case word == "admin":
			group.admin = true
		}
	}
	return group
}

// permissionGroupKey is how the names of groups are compared.
// Cloudflare's dashboard says Edit where its API says Write.
func permissionGroupKey(name string) string {
	if stem, found := strings.CutSuffix(NameKey(name), " edit"); found {
		return stem + " write"
	}
	return NameKey(name)
}

// permissionGroupOf looks up the group of a token's grant. Names may change, so it uses the id where Cloudflare
// documents one.
func permissionGroupOf(g Grant) (group permissionGroup, known bool) {
	name := g.Role
	switch g.RoleID {
	case "4755a26eedb94da69e1066d98aa820be":
		name = "DNS Write"
	case "82e64a83756745bbbb1c9c2701bf816b":
		name = "DNS Read"
	case "5bc3f8b21c554832afc660159ab75fa4":
		name = "Account API Tokens Write"
	}
	group, known = permissionGroups()[permissionGroupKey(name)]
	return group, known
}

// TokenRole returns what the permission group of a token's grant permits. One that we do not know has no table.
func TokenRole(g Grant) Role {
	role := Role{Name: g.Role, neverEdits: onlyReads(g)}
	if group, known := permissionGroupOf(g); known {
		return role.withOurTable(group.edits, group.reads)
	}
	return role
}

// onlyReads reports whether a permission group's name shows that it changes nothing.
func onlyReads(g Grant) bool { return strings.HasSuffix(NameKey(g.Role), " read") }

// ControlsAccess says whether the token can make tokens, manage members or bypass single sign-on.
func (t *Token) ControlsAccess() Certainty {
	grants, certainty := t.GrantsOrUnknown(), No
	for _, g := range grants {
		group, known := permissionGroupOf(g)
		switch {
		case g.Deny || known && !group.admin || g.CancelledBy(grants):
		case known:
			return Certainly
		case !onlyReads(g):
			certainty = Possibly
		}
	}
	return certainty
}

// UnknownGroups returns the names of the permission groups that the token is allowed and that we do not know.
func (t *Token) UnknownGroups() []string {
	var names []string
	for _, g := range t.GrantsOrUnknown() {
		if _, known := permissionGroupOf(g); !known && !g.Deny {
			names = append(names, g.Role)
		}
	}
	return slices.Compact(names)
}
