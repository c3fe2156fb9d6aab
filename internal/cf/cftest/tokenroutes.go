package cftest

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"time"
)

type wireToken struct {
	ID          string     `json:"id"`
	Name        string     `json:"name"`
	Status      string     `json:"status"`
	IssuedOn    time.Time  `json:"issued_on,omitzero"`
	ModifiedOn  time.Time  `json:"modified_on,omitzero"`
	NotBefore   time.Time  `json:"not_before,omitzero"`
	ExpiresOn   time.Time  `json:"expires_on,omitzero"`
	LastUsedOn  *time.Time `json:"last_used_on"`
	Creator     string     `json:"creator_email_at_creation,omitempty"`
	Provisioner string     `json:"provisioner_type,omitempty"`
	Prefix      string     `json:"token_prefix"`
	Suffix      string     `json:"token_suffix"`
	Condition   struct {
		IP struct {
			In    []string `json:"in,omitempty"`
			NotIn []string `json:"not_in,omitempty"`
		} `json:"request_ip"`
	} `json:"condition,omitzero"`
	Policies []wireTokenPolicy `json:"policies"`
}

type wireTokenPolicy struct {
	ID               string                     `json:"id"`
	Effect           string                     `json:"effect"`
	PermissionGroups []wireEntry                `json:"permission_groups"`
	Resources        map[string]json.RawMessage `json:"resources"`
}

func listTokens(w http.ResponseWriter, r *http.Request, a *Account) {
	tokens := slices.Clone(a.Tokens)
	isOwn := func(t APIToken) bool { return t.ID == a.OwnTokenID() }
	if !slices.ContainsFunc(tokens, isOwn) {
		tokens = append(tokens, a.ownToken)
	}
	withExpired := r.URL.Query().Get("include_expired") == "true"
	tokens = slices.DeleteFunc(tokens, func(t APIToken) bool {
		return t.Status == "expired" && !withExpired || a.HideOwnToken && isOwn(t)
	})
	writePage(w, r, tokens, func(t APIToken) wireToken { return encodeToken(a, t) })
}

func verifyToken(w http.ResponseWriter, r *http.Request, a *Account) {
	if bearer(r) == "" {
		writeError(w, http.StatusUnauthorized, 1000, "Invalid API Token")
		return
	}
	writeResult(w, struct {
		ID     string `json:"id"`
		Status string `json:"status"`
	}{a.OwnTokenID(), "active"})
}

func encodeToken(a *Account, t APIToken) wireToken {
	onWire := func(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
	w := wireToken{
		ID: t.ID, Name: t.Name, Status: t.Status, Creator: t.CreatorEmail, Prefix: TokenPrefix, Suffix: TokenSuffix,
		IssuedOn: onWire(t.IssuedOn), ModifiedOn: onWire(t.IssuedOn),
		NotBefore: onWire(t.NotBefore), ExpiresOn: onWire(t.ExpiresOn),
		Policies: []wireTokenPolicy{},
	}
	if !t.LastUsedOn.IsZero() {
		w.LastUsedOn = new(onWire(t.LastUsedOn))
	}
	if t.ByOAuth {
		w.Provisioner = "com.cloudflare.api.oauthtoken"
	}
	w.Condition.IP.In, w.Condition.IP.NotIn = t.IPIn, t.IPNotIn
	for i, p := range t.Policies {
		policy := wireTokenPolicy{ID: ID(t.ID + strconv.Itoa(i)), Effect: "allow", Resources: tokenResources(a, p)}
		if p.Deny {
			policy.Effect = "deny"
		}
		for _, name := range p.Permissions {
			policy.PermissionGroups = append(policy.PermissionGroups, wireEntry{ID: tokenGroupID(name), Name: name})
		}
		w.Policies = append(w.Policies, policy)
	}
	return w
}

func tokenResources(a *Account, p TokenPolicy) map[string]json.RawMessage {
	whole, resources := json.RawMessage(`"*"`), map[string]json.RawMessage{}
	for _, id := range p.ZoneIDs {
		resources[zonePrefix+id] = whole
	}
	if p.Resource != "" {
		resources[p.Resource] = whole
	}
	if p.AllZones {
		resources[accountPrefix+a.ID] = json.RawMessage(`{"` + zonePrefix + `*":"*"}`)
	}
	if len(resources) == 0 {
		resources[accountPrefix+a.ID] = whole
	}
	return resources
}

// tokenGroupID returns a permission group's real id, where that is known.
func tokenGroupID(name string) string {
	switch name {
	case DNSWrite:
		return "4755a26eedb94da69e1066d98aa820be"
	case DNSRead:
		return "82e64a83756745bbbb1c9c2701bf816b"
	case TokensWrite:
		return "5bc3f8b21c554832afc660159ab75fa4"
	default:
		return ID("token permission group " + name)
	}
}
