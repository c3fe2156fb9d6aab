package cf

import (
	"context"
	"net/url"
	"strings"
)

// The token permissions that the calls need, as Cloudflare's dashboard names them.
const (
	AccountPermission = "Account Settings Read"
	ZonePermission    = "Zone Read"
	TokensPermission  = "Account API Tokens Read" //nolint:gosec // a permission's name, not a secret
)

// MemberQuery orders and filters a member list. An empty field is not sent.
type MemberQuery struct {
	Order     string // user.email, user.first_name, user.last_name or status
	Direction string // asc or desc
	Status    string // accepted, pending or rejected
}

// Members is the list of an account's members.
func (c *Client) Members(accountID string, q MemberQuery) List[Member] {
	r := accountRequest(accountID, "members")
	r.query = url.Values{"order": {q.Order}, "direction": {q.Direction}, "status": {q.Status}}
	return newList(c, r, func(m Member) string { return m.ID })
}

// Member fetches one member by membership id.
func (c *Client) Member(ctx context.Context, accountID, memberID string) (Member, error) {
	r := accountRequest(accountID, "members", memberID)
	return getOne(ctx, c, r, memberID, func(m Member) string { return m.ID })
}

// Accounts is the list of accounts that the credential can see. It can be empty for a valid token.
func (c *Client) Accounts() List[Account] {
	r := request{endpoint: "accounts", path: "/accounts", permission: AccountPermission}
	return newList(c, r, func(a Account) string { return a.ID })
}

// Account fetches an account's name and settings.
func (c *Client) Account(ctx context.Context, accountID string) (Account, error) {
	return getOne(ctx, c, accountRequest(accountID), accountID, func(a Account) string { return a.ID })
}

// UserGroups is the list of an account's user groups.
func (c *Client) UserGroups(accountID string) List[UserGroup] {
	return newList(c, accountRequest(accountID, "iam", "user_groups"), func(g UserGroup) string { return g.ID })
}

// UserGroup fetches one user group.
func (c *Client) UserGroup(ctx context.Context, accountID, groupID string) (UserGroup, error) {
	r := accountRequest(accountID, "iam", "user_groups", groupID)
	return getOne(ctx, c, r, groupID, func(g UserGroup) string { return g.ID })
}

// GroupMembers is the list of a user group's members.
func (c *Client) GroupMembers(accountID, groupID string) List[GroupMember] {
	r := accountRequest(accountID, "iam", "user_groups", groupID, "members")
	list := newList(c, r, GroupMember.key)
	list.perPage = maxGroupMembersPerPage
	return list
}

// Roles is the list of roles that an account offers. Cloudflare has deprecated it.
func (c *Client) Roles(accountID string) List[Role] {
	// The name is part of the key, because Cloudflare may give several roles an id of all zeros.
	return newList(c, accountRequest(accountID, "roles"), func(r Role) string { return r.ID + r.Name })
}

// Zones is the list of those zones of an account that the credential can see, without the internal ones.
func (c *Client) Zones(accountID string) List[Zone] {
	r := request{endpoint: "zones", path: "/zones", permission: ZonePermission}
	r.query = url.Values{"account.id": {accountID}}
	return newList(c, r, func(z Zone) string { return z.ID })
}

// InternalZones is the list of the zones that [Client.Zones] leaves out. One can share a public zone's name.
func (c *Client) InternalZones(accountID string) List[Zone] {
	list := c.Zones(accountID)
	list.request.query.Set("type", "internal")
	return list
}

func accountRequest(accountID string, segments ...string) request {
	path := []string{"/accounts", url.PathEscape(accountID)}
	for _, segment := range segments {
		path = append(path, url.PathEscape(segment))
	}
	r := request{endpoint: "account", path: strings.Join(path, "/"), permission: AccountPermission}
	if len(segments) > 0 {
		r.endpoint = endpoint(segments[0])
	}
	return r
}

func getOne[T any](ctx context.Context, c *Client, r request, want string, id func(T) string) (T, error) {
	reply, err := get[T](ctx, c, r)
	if err == nil && id(reply.Result) != want {
		var none T
		return none, badReply("it is not the record that was asked for")
	}
	return reply.Result, err
}
