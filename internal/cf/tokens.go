package cf

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"time"
)

// APITokens is the list of the tokens that an account owns, with the recently expired ones.
func (c *Client) APITokens(accountID string) List[APIToken] {
	r := accountRequest(accountID, "tokens")
	r.query, r.permission = url.Values{"include_expired": {"true"}}, TokensPermission
	return newList(c, r, func(t APIToken) string { return t.ID })
}

// OwnTokenID returns the id of the client's own token. It is [Refused] unless the account owns that token.
func (c *Client) OwnTokenID(ctx context.Context, accountID string) (string, error) {
	if c.credential.email != "" {
		// Asking would count towards a lock-out.
		return "", &Error{Kind: Refused, Advice: "A Global API key is not a token, so it has no token id."}
	}
	type verified struct {
		ID string `json:"id"`
	}
	reply, err := get[verified](ctx, c, accountRequest(accountID, "tokens", "verify"))
	if err == nil && reply.Result.ID == "" {
		return "", badReply("the token has no id")
	}
	return reply.Result.ID, err
}

// APIToken is a token that an account owns. A time that Cloudflare did not give is zero.
// The token's prefix and suffix are parts of the secret, so they are never decoded.
type APIToken struct {
	ID, Name, Status, CreatorEmail             string
	IssuedOn, ExpiresOn, NotBefore, LastUsedOn time.Time
	// Provisioner is the kind of service that made it. Only OAuth is documented.
	Provisioner string
	// IPIn and IPNotIn are the address ranges of its IP filter.
	IPIn, IPNotIn []string
	Policies      []TokenPolicy
}

// UnmarshalJSON implements [json.Unmarshaler].
func (t *APIToken) UnmarshalJSON(data []byte) error {
	type ipFilter struct {
		In    []string `json:"in"`
		NotIn []string `json:"not_in"`
	}
	var wire struct {
		ID           string       `json:"id"`
		Name         string       `json:"name"`
		Status       string       `json:"status"`
		CreatorEmail string       `json:"creator_email_at_creation"`
		Provisioner  string       `json:"provisioner_type"`
		IssuedOn     optionalTime `json:"issued_on"`
		ExpiresOn    optionalTime `json:"expires_on"`
		NotBefore    optionalTime `json:"not_before"`
		LastUsedOn   optionalTime `json:"last_used_on"`
		Condition    struct {
			AsInSDK   ipFilter `json:"request_ip"`
			AsInGuide ipFilter `json:"request.ip"`
		} `json:"condition"`
		Policies []TokenPolicy `json:"policies"`
	}
	err := json.Unmarshal(data, &wire)
	*t = APIToken{
		ID: wire.ID, Name: wire.Name, Status: wire.Status, CreatorEmail: wire.CreatorEmail, Provisioner: wire.Provisioner,
		IssuedOn: wire.IssuedOn.Time, ExpiresOn: wire.ExpiresOn.Time,
		NotBefore: wire.NotBefore.Time, LastUsedOn: wire.LastUsedOn.Time,
		IPIn:     union(wire.Condition.AsInSDK.In, wire.Condition.AsInGuide.In),
		IPNotIn:  union(wire.Condition.AsInSDK.NotIn, wire.Condition.AsInGuide.NotIn),
		Policies: wire.Policies,
	}
	return err
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// TokenPolicy allows or denies some permission groups on some resources.
type TokenPolicy struct {
	Effect           string            `json:"effect"`
	PermissionGroups []PermissionGroup `json:"permission_groups"`
	// Resources holds what the policy applies to, by resource key.
	Resources map[string]NestedKeys `json:"resources"`
}

// NestedKeys holds the sorted keys that narrow a resource. It is nil for the resource itself ("*").
type NestedKeys []string

// UnmarshalJSON implements [json.Unmarshaler].
func (n *NestedKeys) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, new(string))
	}
	var nested map[string]json.RawMessage
	err := json.Unmarshal(data, &nested)
	*n = slices.AppendSeq(NestedKeys{}, maps.Keys(nested))
	slices.Sort(*n)
	return err
}

// optionalTime reads an empty string, like null, as the zero time.
type optionalTime struct{ time.Time }

func (t *optionalTime) UnmarshalJSON(data []byte) error {
	if string(data) == `""` {
		return nil
	}
	return t.Time.UnmarshalJSON(data)
}
