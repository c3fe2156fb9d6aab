package fetch

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// tokenList is one fetch of an account's API tokens.
type tokenList struct {
	list         []members.Token
	lastUsed     map[string]time.Time
	mayBePartial bool
	ownID        string
}

func (f *Fetcher) prevTokens() tokenList {
	account := f.prev.Account
	return tokenList{slices.Clone(f.prev.Tokens), f.prev.TokenUse, account.TokensMayBePartial, account.OwnTokenID}
}

func (f *Fetcher) tokens(ctx context.Context) (tokenList, error) {
	listed, err := confirmedList(ctx, f.client.APITokens(f.accountID), func(byID map[string]cf.APIToken) bool {
		return slices.ContainsFunc(f.prev.Tokens, func(known members.Token) bool {
			now, found := byID[known.ID]
			return !found || len(now.Policies) == 0 && len(known.Grants) > 0 || now.Status == "" && known.Status != ""
		})
	})
	if err != nil {
		return tokenList{}, err
	}
	tokens := f.prevTokens()
	tokens.list, tokens.lastUsed = nil, map[string]time.Time{}
	// A use that is known stays known, though the reply lacks the time or the token has been removed.
	maps.Copy(tokens.lastUsed, f.prev.TokenUse)
	for _, t := range listed {
		tokens.list = append(tokens.list, toToken(t))
		if !t.LastUsedOn.IsZero() {
			tokens.lastUsed[t.ID] = t.LastUsedOn.UTC()
		}
	}
	// A credential made by someone with a lesser role sees only that person's tokens, so the list may be partial if it
	// lacks our own token. A user's credential is never in the list, and for it an empty list proves nothing. See also
	// [API.tokensLimitedTo].
	if own, known := f.api.ownTokenID(ctx, f.client, f.accountID); known {
		lacksOwn := lacksToken(listed, own)
		tokens.mayBePartial, tokens.ownID = lacksOwn, own
		if lacksOwn && f.prev.Token(own) != nil {
			return tokenList{}, incompleteReply("it leaves out this dashboard's own token")
		}
	}
	tokens.mayBePartial = tokens.mayBePartial || len(listed) == 0
	return tokens, nil
}

func toToken(t cf.APIToken) members.Token {
	token := members.Token{
		ID: t.ID, Name: strings.TrimSpace(t.Name), Status: members.TokenStatus(t.Status),
		Creator: strings.TrimSpace(t.CreatorEmail), ByOAuth: t.Provisioner != "",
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
