package fetch

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// tokenList is one fetch of an account's API tokens.
type tokenList struct {
	list     []members.Token
	lastUsed map[string]time.Time
	inDoubt  bool
}

func (r *Reader) prevTokens() tokenList {
	return tokenList{slices.Clone(r.prev.Tokens), r.prev.TokenUse, r.prev.Account.TokensInDoubt}
}

func (r *Reader) tokens(ctx context.Context) (tokenList, error) {
	listed, err := confirmedList(ctx, r.client.APITokens(r.accountID), func(byID map[string]cf.APIToken) bool {
		return slices.ContainsFunc(r.prev.Tokens, func(known members.Token) bool {
			now, found := byID[known.ID]
			return !found || len(now.Policies) == 0 && len(known.Grants) > 0 || now.Status == "" && known.Status != ""
		})
	})
	if err != nil {
		return tokenList{}, err
	}
	tokens := tokenList{lastUsed: map[string]time.Time{}, inDoubt: r.prev.Account.TokensInDoubt}
	for _, t := range listed {
		tokens.list = append(tokens.list, toToken(t))
		// A token that was used once stays used, so a reply without the time keeps the earlier one.
		if used := cmp.Or(t.LastUsedOn.UTC(), r.prev.TokenUse[t.ID]); !used.IsZero() {
			tokens.lastUsed[t.ID] = used
		}
	}
	// Someone with a lesser role sees only their own tokens, so the list is doubted if it lacks ours. A user's
	// credential is in no list, and then an empty one proves nothing. See also [members.Snapshot.TokensLimitedTo].
	if own, known := r.api.ownTokenID(ctx, r.client, r.accountID); known {
		lacksOwn := own != "" && !slices.ContainsFunc(listed, func(t cf.APIToken) bool { return t.ID == own })
		tokens.inDoubt = lacksOwn || len(listed) == 0
		if lacksOwn && r.prev.Token(own) != nil {
			return tokenList{}, incompleteReply("it leaves out this dashboard's own token")
		}
	}
	return tokens, nil
}

func toToken(t cf.APIToken) members.Token {
	token := members.Token{
		ID: t.ID, Name: strings.TrimSpace(t.Name), Status: members.TokenStatus(t.Status),
		Creator:  strings.TrimSpace(t.CreatorEmail),
		IssuedOn: t.IssuedOn.UTC(), NotBefore: t.NotBefore.UTC(), ExpiresOn: t.ExpiresOn.UTC(),
		AllowedIPs: slices.Sorted(slices.Values(t.IPIn)), BlockedIPs: slices.Sorted(slices.Values(t.IPNotIn)),
	}
	for _, policy := range t.Policies {
		places := toTokenPlaces(policy.Resources)
		token.Grants = append(token.Grants, onPlaces(places, policy.PermissionGroups, policy.Effect)...)
	}
	token.Grants = members.SortGrants(token.Grants)
	return token
}

// toTokenPlaces returns the places that the resources cover.
func toTokenPlaces(resources []cf.TokenResource) []members.Place {
	if len(resources) == 0 {
		return []members.Place{{Scope: members.ScopeUnknown}}
	}
	var places []members.Place
	for _, resource := range resources {
		if len(resource.Within) == 0 {
			places = append(places, toPlace(resource.Key, "*"))
		}
		for _, key := range resource.Within {
			places = append(places, toPlace(resource.Key, key))
		}
	}
	return places
}
