package cftest

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
)

// These shapes are written apart from package cf's, so that a mistake in one
// shows against the other.

const (
	accountPrefix = "com.cloudflare.api.account."
	zonePrefix    = accountPrefix + "zone."
)

type wireMember struct {
	ID       string            `json:"id"`
	Email    string            `json:"email"`
	User     wireUser          `json:"user"`
	Status   string            `json:"status"`
	API      *bool             `json:"api_access_enabled"`
	Policies []wirePolicy      `json:"policies"`
	Roles    []json.RawMessage `json:"roles"`
}

type wireUser struct {
	ID        *string `json:"id"`
	FirstName *string `json:"first_name"`
	LastName  *string `json:"last_name"`
	Email     string  `json:"email"`
	TwoFactor bool    `json:"two_factor_authentication_enabled"`
}

type wirePolicy struct {
	ID               string      `json:"id"`
	Access           string      `json:"access"`
	PermissionGroups []wireEntry `json:"permission_groups"`
	ResourceGroups   []wireEntry `json:"resource_groups"`
}

// wireEntry is a permission group, a resource group or a zone.
type wireEntry struct {
	ID    string     `json:"id"`
	Name  string     `json:"name"`
	Meta  wireMeta   `json:"meta,omitzero"`
	Scope *wireScope `json:"scope,omitempty"`
}

type wireGroup struct {
	wireEntry
	CreatedOn  string       `json:"created_on"`
	ModifiedOn string       `json:"modified_on"`
	Policies   []wirePolicy `json:"policies,omitempty"`
}

type wireMeta struct {
	Description string `json:"description,omitempty"`
	Editable    string `json:"editable"`
	Label       string `json:"label,omitempty"`
}

type wireScope struct {
	Key     string      `json:"key"`
	Objects []wireScope `json:"objects,omitempty"`
}

type wireGroupMember struct {
	ID    string `json:"id"`
	Email string `json:"email,omitempty"`
}

type wireAccount struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Type     string `json:"type"`
	Settings struct {
		EnforceTwoFactor bool `json:"enforce_twofactor"`
	} `json:"settings"`
	ManagedBy struct {
		ID   string `json:"parent_org_id"`
		Name string `json:"parent_org_name"`
	} `json:"managed_by,omitzero"`
}

type wireVerbs struct {
	Edit bool `json:"edit"`
	Read bool `json:"read"`
}

// role is a catalogue entry with its JSON, which is the same in every reply.
type role struct {
	roleSpec
	json json.RawMessage
}

func encodeRoles() []role {
	var roles []role
	for _, spec := range roleCatalogue() {
		table := map[string]wireVerbs{}
		read, edit := strings.Fields(spec.read), strings.Fields(spec.edit)
		for _, area := range slices.Concat(read, edit) {
			table[area] = wireVerbs{Edit: slices.Contains(edit, area), Read: slices.Contains(read, area)}
		}
		encoded, _ := json.Marshal(struct { // cannot fail: strings and booleans only
			ID          string               `json:"id"`
			Name        string               `json:"name"`
			Description string               `json:"description"`
			Permissions map[string]wireVerbs `json:"permissions"`
		}{ID("role " + spec.name), spec.name, spec.description, table})
		roles = append(roles, role{spec, encoded})
	}
	return roles
}

// role returns the named role. One outside the catalogue has no JSON, like the
// newer roles that Cloudflare gives no list of permissions for.
func (s *Server) role(name string) *role {
	return cmp.Or(find(s.roles, func(r role) bool { return r.name == name }), &role{})
}

func (s *Server) encodeMember(a *Account, m Member, withInherited bool) wireMember {
	w := wireMember{
		ID: m.ID, Email: m.Email, Status: m.Status,
		User:     wireUser{FirstName: orNull(m.FirstName), LastName: orNull(m.LastName), Email: m.Email},
		Policies: s.encodePolicies(a, m.ID, m.Policies),
		Roles:    []json.RawMessage{},
	}
	if m.Status == "accepted" {
		w.User.ID, w.User.TwoFactor = new(m.UserID()), m.TwoFactor
	}
	held := m.Policies
	for _, g := range a.Groups {
		if withInherited && slices.Contains(g.MemberIDs, m.ID) {
			w.Policies = append(w.Policies, s.encodePolicies(a, g.ID, g.Policies)...)
			held = slices.Concat(held, g.Policies)
		}
	}
	var listed []string
	for _, p := range held {
		for _, name := range p.Roles {
			if r := s.role(name); !p.Deny && r.json != nil && !slices.Contains(listed, name) {
				listed, w.Roles = append(listed, name), append(w.Roles, r.json)
			}
		}
	}
	return w
}

func (s *Server) encodePolicies(a *Account, owner string, policies []Policy) []wirePolicy {
	encoded := []wirePolicy{}
	for _, p := range policies {
		w := wirePolicy{Access: "allow", ResourceGroups: []wireEntry{encodeResources(a, p)}}
		if p.Deny {
			w.Access = "deny"
		}
		w.ID = ID(owner + w.Access + w.ResourceGroups[0].ID + strings.Join(p.Roles, ","))
		for _, name := range p.Roles {
			label := strings.ToLower(strings.ReplaceAll(name, " ", "_"))
			if name == SuperAdmin {
				label = "all_privileges"
			}
			w.PermissionGroups = append(w.PermissionGroups, wireEntry{
				ID: ID("permission group " + name), Name: name,
				Meta: wireMeta{Description: s.role(name).description, Editable: "false", Label: label},
			})
		}
		encoded = append(encoded, w)
	}
	return encoded
}

func encodeResources(a *Account, p Policy) wireEntry {
	scope := wireScope{Key: accountPrefix + a.ID, Objects: []wireScope{{Key: "*"}}}
	name := scope.Key
	switch {
	case p.Resource != "":
		name, scope.Objects[0].Key = p.Resource, p.Resource
	case len(p.ZoneIDs) == 1:
		scope.Key = zonePrefix + p.ZoneIDs[0]
		name = scope.Key
	case len(p.ZoneIDs) > 1:
		name, scope.Objects = "Selected domains", nil
		for _, id := range p.ZoneIDs {
			scope.Objects = append(scope.Objects, wireScope{Key: zonePrefix + id})
		}
	}
	id := ID(name + strings.Join(p.ZoneIDs, ","))
	return wireEntry{ID: id, Name: name, Meta: wireMeta{Editable: "false"}, Scope: &scope}
}

func (s *Server) encodeGroup(a *Account, g Group) wireGroup {
	const made = "2026-01-01T00:00:00Z"
	return wireGroup{wireEntry{ID: g.ID, Name: g.Name}, made, made, s.encodePolicies(a, g.ID, g.Policies)}
}

func encodeGroupMember(a *Account, g Group, id string) wireGroupMember {
	m := cmp.Or(a.Member(id), &Member{ID: id})
	switch g.EntryKey {
	case EntryByUserID:
		return wireGroupMember{ID: m.UserID()}
	case EntryByEmail:
		return wireGroupMember{ID: ID("entry " + g.ID + id), Email: m.Email}
	default:
		return wireGroupMember{ID: id, Email: m.Email}
	}
}

func encodeAccount(a *Account) wireAccount {
	w := wireAccount{ID: a.ID, Name: a.Name, Type: "standard"}
	w.Settings.EnforceTwoFactor = a.EnforceTwoFactor
	if a.Organization != "" {
		w.ManagedBy.ID, w.ManagedBy.Name = ID(a.Organization), a.Organization
	}
	return w
}

func orNull(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}
