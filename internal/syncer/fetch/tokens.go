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

func (f *Fetcher) fetchTokens(ctx context.Context) error {
	listed, err := confirmedList(ctx, f.client.APITokens(f.accountID), func(byID map[string]cf.APIToken) bool {
		return slices.ContainsFunc(f.prev.Tokens, func(known members.Token) bool {
			now, found := byID[known.ID]
			return !found || len(now.Policies) == 0 && len(known.Grants) > 0 || now.Status == "" && known.Status != ""
		})
	})
	if err != nil {
		return err
	}
	// A credential made by someone with a lesser role sees only that person's tokens, so the list may be partial if it
	// lacks our own token. A user's credential is never in the list, and for it an empty list proves nothing. See also
	// [API.tokensLimitedTo].
	s := f.next
	if own, known := f.api.ownTokenID(ctx, f.client, f.accountID); known {
		lacksOwn := lacksToken(listed, own)
		if lacksOwn && f.prev.Token(own) != nil {
			return incompleteReply("it leaves out this dashboard's own token")
		}
		s.Account.TokensMayBePartial, s.Account.OwnTokenID = lacksOwn, own
	}
	s.Account.TokensMayBePartial = s.Account.TokensMayBePartial || len(listed) == 0
	s.Tokens, s.TokenUse = nil, map[string]time.Time{}
	// A use that is known stays known, though the reply lacks the time or the token has been removed.
	maps.Copy(s.TokenUse, f.prev.TokenUse)
	for _, t := range listed {
		s.Tokens = append(s.Tokens, toToken(t))
		if !t.LastUsedOn.IsZero() {
			s.TokenUse[t.ID] = t.LastUsedOn.UTC()
		}
	}
	return nil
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
func toTokenPlaces(resources map[string]cf.NestedKeys) []members.Place {
	if len(resources) == 0 {
		return []members.Place{{Scope: members.ScopeUnknown}}
	}
	var places []members.Place
	for resource, within := range resources {
		if len(within) == 0 {
			places = append(places, toPlace(resource, "*"))
		}
		for _, key := range within {
			places = append(places, toPlace(resource, key))
		}
	}
	return places
}
