package cf

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// Member is one membership of an account. Only ID is certain to be set.
type Member struct {
	ID               string   `json:"id"`
	Email            string   `json:"email"`
	Status           string   `json:"status"`
	APIAccessEnabled *bool    `json:"api_access_enabled"`
	User             User     `json:"user"`
	Roles            []Role   `json:"roles"`
	Policies         []Policy `json:"policies"`
}

// User is the person behind a membership.
type User struct {
	ID        string `json:"id"`
	Email     string `json:"email"`
	FirstName string `json:"first_name"`
	LastName  string `json:"last_name"`
	TwoFactor *bool  `json:"two_factor_authentication_enabled"`
}

// Role names a set of permissions. It says nothing of where they apply.
type Role struct {
	ID          string      `json:"id"`
	Name        string      `json:"name"`
	Description string      `json:"description"`
	Permissions Permissions `json:"permissions"`
}

// Permissions is a role's table, still encoded. Tables are most of a reply and
// repeat from member to member, so equal ones compare equal and need decoding only once.
type Permissions struct{ encoded string }

// UnmarshalJSON implements [json.Unmarshaler].
func (p *Permissions) UnmarshalJSON(data []byte) error {
	p.encoded = string(data)
	return nil
}

// Table decodes the table. Its keys are areas of Cloudflare, such as "dns_records", and then verbs: "read", "edit" (the
// reference's "write"), or a rarer one. It is nil if there is none that can be read whole.
func (p Permissions) Table() map[string]map[string]bool {
	var table map[string]map[string]bool
	if json.Unmarshal([]byte(p.encoded), &table) != nil {
		return nil
	}
	return table
}

// Policy allows or denies some roles on some resources.
type Policy struct {
	ID               string            `json:"id"`
	Access           string            `json:"access"`
	PermissionGroups []PermissionGroup `json:"permission_groups"`
	ResourceGroups   []ResourceGroup   `json:"resource_groups"`
}

// PermissionGroup is a role as a policy names it.
type PermissionGroup struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	Meta Meta   `json:"meta"`
}

// ResourceGroup is what a policy applies to.
type ResourceGroup struct {
	ID     string         `json:"id"`
	Name   string         `json:"name"`
	Meta   Meta           `json:"meta"`
	Scopes ResourceScopes `json:"scope"`
}

// ResourceScope is a resource, narrowed to some of the objects in it.
type ResourceScope struct {
	Key     string        `json:"key"`
	Objects []ScopeObject `json:"objects"`
}

// ScopeObject is one object in a scope, or "*" for all of them.
type ScopeObject struct {
	Key string `json:"key"`
}

// ResourceScopes reads both the reference's array and the single object of real replies.
type ResourceScopes []ResourceScope

// UnmarshalJSON implements [json.Unmarshaler].
func (s *ResourceScopes) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, (*[]ResourceScope)(s))
	}
	*s = make(ResourceScopes, 1)
	return json.Unmarshal(data, &(*s)[0])
}

// Meta is an open-ended set of attributes, sorted by name.
type Meta []Attribute

// Attribute is one entry of a [Meta]. A value that is not a string keeps its JSON form.
type Attribute struct{ Name, Value string }

// UnmarshalJSON implements [json.Unmarshaler].
func (m *Meta) UnmarshalJSON(data []byte) error {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return err
	}
	*m = nil
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		var value string
		if json.Unmarshal(fields[name], &value) != nil {
			value = string(fields[name])
		}
		*m = append(*m, Attribute{name, value})
	}
	return nil
}

// Get returns the named attribute's value, or "".
func (m Meta) Get(name string) string {
	for _, a := range m {
		if strings.EqualFold(a.Name, name) {
			return a.Value
		}
	}
	return ""
}

// Account is a Cloudflare account.
type Account struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Settings struct {
		EnforceTwoFactor *bool `json:"enforce_twofactor"`
	} `json:"settings"`
	// ManagedBy names the account's Organization. Its absence proves nothing.
	ManagedBy struct {
		ParentOrgID   string `json:"parent_org_id"`
		ParentOrgName string `json:"parent_org_name"`
	} `json:"managed_by"`
}

// UserGroup gives its policies to each of its members.
type UserGroup struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Policies is nil when the reply left them out.
	Policies []Policy `json:"policies"`
}

// GroupMember is an entry of a user group. Either field may be empty. ID is
// documented as the membership's id, but that has not been seen.
type GroupMember struct {
	ID    string `json:"id"`
	Email string `json:"email"`
}

// key tells entries apart: by id, or by email where the id is missing or all zeros.
func (m GroupMember) key() string {
	if strings.Trim(m.ID, "0") == "" && m.Email != "" {
		return strings.ToLower(m.Email)
	}
	return m.ID
}

// Zone is a domain in an account.
type Zone struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Message is an entry of a reply's errors or messages.
type Message struct {
	Code             int    `json:"code"`
	Message          string `json:"message"`
	DocumentationURL string `json:"documentation_url"`
	Source           struct {
		Pointer string `json:"pointer"`
	} `json:"source"`
	Chain []Message `json:"error_chain"`
}

// UnmarshalJSON also reads a message that is a bare string.
func (m *Message) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, &m.Message)
	}
	type plain Message
	return json.Unmarshal(data, (*plain)(m))
}

// ResultInfo places a page in its list. Any of it may be missing.
type ResultInfo struct {
	Page       int  `json:"page"`
	PerPage    int  `json:"per_page"`
	TotalCount *int `json:"total_count"`
	TotalPages int  `json:"total_pages"`
	// The audit log's next page is Cursor in recorded replies, and Cursors.After in the SDK.
	Cursor  string `json:"cursor"`
	Cursors struct {
		After string `json:"after"`
	} `json:"cursors"`
}
