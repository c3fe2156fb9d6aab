package fetch

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

const (
	accountKeyPrefix = "com.cloudflare.api.account."
	zoneKeyPrefix    = accountKeyPrefix + "zone."
	topRoleLabel     = "all_privileges"
)

func toMember(m cf.Member) members.Member {
	member := members.Member{
		ID: m.ID, UserID: m.User.ID,
		Email:     strings.TrimSpace(cmp.Or(m.User.Email, m.Email)),
		FirstName: strings.TrimSpace(m.User.FirstName), LastName: strings.TrimSpace(m.User.LastName),
		Status:    members.Status(m.Status),
		TwoFactor: members.TwoFactorUnknown,
		Grants:    toGrants(m.Policies, m.Roles),
	}
	if contact := strings.TrimSpace(m.Email); !strings.EqualFold(contact, member.Email) {
		member.ContactEmail = contact
	}
	if flag := m.User.TwoFactor; flag != nil && member.Status == members.Accepted {
		member.TwoFactor = members.TwoFactorOff
		if *flag {
			member.TwoFactor = members.TwoFactorOn
		}
	}
	return member
}

// toGrants builds the grants from the policies, because only they have scopes. A role that no policy names gets a grant
// of unknown scope.
func toGrants(policies []cf.Policy, roles []cf.Role) []members.Grant {
	var grants []members.Grant
	for _, policy := range policies {
		grants = append(grants, onPlaces(toPlaces(policy.ResourceGroups), policy.PermissionGroups, policy.Access)...)
	}
	for _, role := range roles {
		name := roleName(role.Name, role.ID)
		if !slices.ContainsFunc(grants, func(g members.Grant) bool { return strings.EqualFold(g.Role, name) }) {
			grants = append(grants, members.Grant{
				Role: name, RoleID: usableID(role.ID), Scope: members.ScopeUnknown,
				TopRole: strings.EqualFold(name, members.SuperAdminRole),
			})
		}
	}
	return members.SortGrants(grants)
}

// onPlaces returns the grants of some roles on some places. effect is "allow" or "deny".
// The roles share the lists of resources, so the result is no larger than the policy.
func onPlaces(places []members.Place, roles []cf.PermissionGroup, effect string) []members.Grant {
	byScope := groupByScope(places)
	var grants []members.Grant
	for _, role := range roles {
		name := roleName(role.Name, role.ID)
		top := role.Meta.Get("label") == topRoleLabel || strings.EqualFold(name, members.SuperAdminRole)
		for scope, ids := range byScope {
			grants = append(grants, members.Grant{
				Role: name, RoleID: usableID(role.ID), Deny: strings.EqualFold(effect, "deny"), TopRole: top,
				Scope: scope, ResourceIDs: ids,
			})
		}
	}
	return grants
}

// groupByScope returns the sorted ids of the places of each scope. The account and an unknown place have no ids.
func groupByScope(places []members.Place) map[members.Scope][]string {
	byScope := map[members.Scope][]string{}
	for _, place := range places {
		ids := byScope[place.Scope]
		if place.ID != "" {
			ids = append(ids, place.ID)
		}
		byScope[place.Scope] = ids
	}
	for scope, ids := range byScope {
		slices.Sort(ids)
		byScope[scope] = slices.Compact(ids)
	}
	return byScope
}

// usableID returns "" for an id of all zeros, which Cloudflare gives in place of some.
func usableID(id string) string {
	if strings.Trim(id, "0") == "" {
		return ""
	}
	return id
}

func roleName(name, id string) string {
	return cmp.Or(strings.TrimSpace(name), strings.TrimSpace(members.UnnamedRole+" "+id))
}

// toPlaces returns the places that the groups cover.
func toPlaces(groups []cf.ResourceGroup) []members.Place {
	unknown := members.Place{Scope: members.ScopeUnknown}
	if len(groups) == 0 {
		return []members.Place{unknown}
	}
	var places []members.Place
	for _, group := range groups {
		if len(group.Scopes) == 0 {
			places = append(places, unknown)
		}
		for _, scope := range group.Scopes {
			if len(scope.Objects) == 0 {
				places = append(places, toPlace(scope.Key, ""))
			}
			for _, object := range scope.Objects {
				places = append(places, toPlace(scope.Key, object.Key))
			}
		}
	}
	return places
}

func toPlace(scopeKey, objectKey string) members.Place {
	key := objectKey
	if key == "*" || key == "" {
		key = scopeKey
	}
	// The account prefix also starts the key of a zone, and perhaps of other resources, whose rest then has a dot in
	// it.
	zoneID, isZone := strings.CutPrefix(key, zoneKeyPrefix)
	accountID, isAccount := strings.CutPrefix(key, accountKeyPrefix)
	isAccount = isAccount && !strings.Contains(accountID, ".")
	switch {
	case isZone && zoneID != "":
		return members.Place{Scope: members.ScopeZone, ID: zoneID}
	case key == "" || isAccount && objectKey == "":
		return members.Place{Scope: members.ScopeUnknown}
	case isAccount:
		return members.Place{Scope: members.ScopeAccount}
	default:
		return members.Place{Scope: members.ScopeResource, ID: key}
	}
}

func toRecord(m cf.Member) *members.Record {
	record := &members.Record{Member: toMember(m), APIAccess: m.APIAccessEnabled}
	for _, role := range m.Roles {
		converted := members.Role{ID: role.ID, Name: roleName(role.Name, role.ID), Description: role.Description}
		addPermissions(&converted, role.Permissions)
		record.Roles = append(record.Roles, converted)
	}
	for _, p := range m.Policies {
		policy := members.Policy{ID: p.ID, Access: p.Access}
		for _, g := range p.PermissionGroups {
			policy.PermissionGroups = append(policy.PermissionGroups, toPolicyPart(g.ID, g.Name, g.Meta, nil))
		}
		for _, g := range p.ResourceGroups {
			policy.ResourceGroups = append(policy.ResourceGroups, toPolicyPart(g.ID, g.Name, g.Meta, g.Scopes))
		}
		record.Policies = append(record.Policies, policy)
	}
	return record
}

func toPolicyPart(id, name string, meta cf.Meta, scopes cf.ResourceScopes) members.PolicyPart {
	part := members.PolicyPart{ID: id, Name: name}
	for _, scope := range scopes {
		part.Attributes = append(part.Attributes, members.Attribute{Name: "scope", Value: scope.Key})
		for _, object := range scope.Objects {
			part.Attributes = append(part.Attributes, members.Attribute{Name: "object", Value: object.Key})
		}
	}
	for _, a := range meta {
		part.Attributes = append(part.Attributes, members.Attribute(a))
	}
	return part
}
