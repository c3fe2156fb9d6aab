package fetch

import (
	"slices"
	"strings"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// Unfamiliar collects the values in Cloudflare's records that this program does not know.
// Each list is sorted and has no repeats. The zero value is ready.
type Unfamiliar struct {
	PermissionGroups              []string
	MemberStatuses, TokenStatuses []string
	// ScopeKinds holds resource keys without their ids, and "" for a policy whose scope could not be told.
	ScopeKinds []string
}

// AddMember notes what is unfamiliar in a member's record.
func (u *Unfamiliar) AddMember(m cf.Member) {
	known := []members.Status{members.Accepted, members.Pending, members.Rejected}
	if !slices.Contains(known, members.Status(m.Status)) {
		insert(&u.MemberStatuses, m.Status)
	}
	u.addScopes(toGrants(m.Policies, nil))
}

// AddGroup notes what is unfamiliar in a user group's record.
func (u *Unfamiliar) AddGroup(g cf.UserGroup) { u.addScopes(toGrants(g.Policies, nil)) }

// AddToken notes what is unfamiliar in an API token's record.
func (u *Unfamiliar) AddToken(record cf.APIToken) {
	token := toToken(record)
	known := []members.TokenStatus{
		members.TokenActive, members.TokenDisabled, members.TokenExpired, members.TokenRevoked,
	}
	if !slices.Contains(known, token.Status.Plain()) {
		insert(&u.TokenStatuses, record.Status)
	}
	for _, name := range token.UnknownGroups() {
		insert(&u.PermissionGroups, name)
	}
	u.addScopes(token.Grants)
}

func (u *Unfamiliar) addScopes(grants []members.Grant) {
	for _, g := range grants {
		if g.Scope == members.ScopeUnknown {
			insert(&u.ScopeKinds, "")
		}
		if g.Scope != members.ScopeResource {
			continue
		}
		for _, key := range g.ResourceIDs {
			if !strings.HasPrefix(key, members.BucketKeyPrefix) && !strings.HasPrefix(key, members.WorkerKeyPrefix) {
				insert(&u.ScopeKinds, withoutID(key))
			}
		}
	}
}

// withoutID cuts the last part off a key such as "com.cloudflare.edge.queue.<id>".
func withoutID(key string) string {
	if i := strings.LastIndexByte(key, '.'); i > 0 {
		return key[:i]
	}
	return key
}

func insert(sorted *[]string, value string) {
	if i, found := slices.BinarySearch(*sorted, value); !found {
		*sorted = slices.Insert(*sorted, i, value)
	}
}
