package auth

import (
	"encoding/json"
	"strings"
)

// tokenClaims reads the claims that rules use, in the forms that providers send them.
type tokenClaims struct {
	Email        string       `json:"email"`
	Verified     *lenientBool `json:"email_verified"`
	HostedDomain string       `json:"hd"`
	Groups       lenientList  `json:"groups"`
	// Entra ID marks left-out groups in either of these ways.
	HasGroups lenientBool `json:"hasgroups"`
	Elsewhere struct {
		Groups string `json:"groups"`
	} `json:"_claim_names"`
}

// complete fills in what the ID token left out.
func (t *tokenClaims) complete(from tokenClaims) {
	// An address and the word that it is verified must belong together.
	if t.Verified == nil && (t.Email == "" || foldEmail(t.Email) == foldEmail(from.Email)) {
		t.Email, t.Verified = from.Email, from.Verified
	}
	if t.Groups == nil {
		t.Groups = from.Groups
	}
}

func (t *tokenClaims) claims() claims {
	return claims{
		Email: foldEmail(t.Email), Verified: (*bool)(t.Verified), HostedDomain: foldEmail(t.HostedDomain),
		Groups: t.Groups, TooManyGroups: bool(t.HasGroups) || t.Elsewhere.Groups != "",
	}
}

// lenientBool is true for true and "true", and false for anything else.
type lenientBool bool

func (b *lenientBool) UnmarshalJSON(data []byte) error {
	*b = lenientBool(strings.EqualFold(strings.Trim(string(data), `"`), "true"))
	return nil
}

// lenientList reads a list of strings, or a single one.
type lenientList []string

func (l *lenientList) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		*l = make(lenientList, 1)
		return json.Unmarshal(data, &(*l)[0])
	}
	return json.Unmarshal(data, (*[]string)(l))
}
