package auth

import (
	"cmp"
	"encoding/json"
	"strings"
)

const defaultGroupsClaim = "groups"

// claims is what an issuer said of a user. Each sign-in stores its own, and the user's record stores the latest.
type claims struct {
	Email string `json:"email"`
	// Verified is nil when the issuer did not say.
	Verified     *bool  `json:"verified,omitempty"`
	HostedDomain string `json:"hd,omitempty"`
	// Username is for showing someone who has no address. It may be their own choice, so no rule reads it.
	Username string `json:"username,omitempty"`
	// Groups is nil when the issuer did not say.
	Groups []string `json:"groups,omitempty"`
	// TooManyGroups is set when Entra ID left the groups out.
	TooManyGroups bool `json:"too_many_groups,omitempty"`
	// UnreadableGroups is set when the groups claim held something other than names.
	UnreadableGroups bool `json:"unreadable_groups,omitempty"`
}

// name is what the person is shown as, or "".
func (c claims) name() string { return cmp.Or(c.Email, c.Username) }

func (c claims) encode() string {
	encoded, _ := json.Marshal(c) // strings and booleans cannot fail
	return string(encoded)
}

// complete fills in what the ID token left out.
func (c claims) complete(from claims) claims {
	// An address and its verified flag must come from the same source.
	if c.Email == "" || c.Verified == nil && c.Email == from.Email {
		c.Email, c.Verified = from.Email, from.Verified
	}
	if c.Groups == nil {
		c.Groups, c.UnreadableGroups = from.Groups, c.UnreadableGroups || from.UnreadableGroups
	}
	c.Username = cmp.Or(c.Username, from.Username)
	return c
}

// tokenClaims is the claims that we use, in the forms that providers send them.
type tokenClaims struct {
	Email    lenientText  `json:"email"`
	Verified *lenientBool `json:"email_verified"`
	// DomainVerified is Entra ID's claim that the address's domain belongs to the person's tenant.
	DomainVerified *lenientBool `json:"xms_edov"`
	HostedDomain   lenientText  `json:"hd"`
	Username       lenientText  `json:"preferred_username"`
	// PrincipalName is what AD FS sends in place of an address and a user name.
	PrincipalName lenientText     `json:"upn"`
	Groups        json.RawMessage `json:"groups"`
	// Entra ID marks left-out groups in either of these ways.
	HasGroups lenientBool     `json:"hasgroups"`
	Elsewhere json.RawMessage `json:"_claim_names"`
}

// readClaims reads an ID token's payload or a UserInfo reply. A claim in an odd form counts as missing.
func readClaims(payload json.RawMessage, groupsClaim string) (claims, error) {
	var t tokenClaims
	if err := json.Unmarshal(payload, &t); err != nil {
		return claims{}, err
	}
	if groupsClaim != defaultGroupsClaim {
		t.Groups = claimAt(payload, groupsClaim)
	}
	groups := readGroups(t.Groups)
	c := claims{
		Email: foldEmail(string(t.Email)), HostedDomain: foldEmail(string(t.HostedDomain)),
		Username: strings.TrimSpace(string(cmp.Or(t.Username, t.PrincipalName))),
		Groups:   groups.names, UnreadableGroups: groups.unreadable,
		TooManyGroups: bool(t.HasGroups) || claimAt(t.Elsewhere, defaultGroupsClaim) != nil,
	}
	for _, said := range []*lenientBool{t.Verified, t.DomainVerified} {
		if said != nil && (c.Verified == nil || *c.Verified) { // false in either claim wins
			c.Verified = (*bool)(said)
		}
	}
	return c, nil
}

// claimAt returns an object's claim of that name or, failing that, at that dotted path. It is nil if there is none.
func claimAt(object json.RawMessage, name string) json.RawMessage {
	var byName map[string]json.RawMessage
	_ = json.Unmarshal(object, &byName) // anything but an object has no claims
	if outer, inner, dotted := strings.Cut(name, "."); dotted && byName[name] == nil {
		return claimAt(byName[outer], inner)
	}
	return byName[name]
}

// lenientBool is true for true and 1, quoted or not, and false for anything else.
type lenientBool bool

func (b *lenientBool) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	*b = lenientBool(strings.EqualFold(text, "true") || text == "1")
	return nil
}

// lenientText is a string, and empty for anything else.
type lenientText string

func (t *lenientText) UnmarshalJSON(data []byte) error {
	_ = json.Unmarshal(data, (*string)(t)) // it stays empty
	return nil
}

// groupList is the names in a groups claim: a list of strings, or a single one.
type groupList struct {
	names []string
	// unreadable is set when the claim held anything else, which is left out.
	unreadable bool
}

func readGroups(claim json.RawMessage) (l groupList) {
	var items []json.RawMessage
	if claim != nil && json.Unmarshal(claim, &items) != nil {
		items = []json.RawMessage{claim}
	}
	if items != nil && len(items) == 0 {
		l.names = []string{} // the issuer said that there are none
	}
	for _, item := range items {
		var name string
		if json.Unmarshal(item, &name) == nil {
			l.names = append(l.names, name)
		} else {
			l.unreadable = true
		}
	}
	return l
}
