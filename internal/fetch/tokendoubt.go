package fetch

import (
	"context"
	"log/slog"
	"slices"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// JudgeTokens applies a sync's rules for a partial list of API tokens to records that the caller has read itself.
// The answer is in the snapshot's TokensMayBePartial. The rest of that snapshot is incomplete, so do not store it.
// Set allMembers if people holds every member: the account is then small enough to be fetched again, with its groups.
func (api *API) JudgeTokens(
	ctx context.Context, accountID string, listed []cf.APIToken, people []cf.Member, allMembers bool,
) (*members.Snapshot, error) {
	s := &members.Snapshot{}
	for _, t := range listed {
		s.Tokens = append(s.Tokens, toToken(t))
	}
	for _, m := range people {
		s.Members = append(s.Members, toMember(m))
	}
	limited := s.TokensLimitedTo() != ""
	if limited && allMembers {
		return api.fetchTokensAndGroups(ctx, accountID) // their creator may have a role through a user group
	}
	own, _ := api.ownTokenID(ctx, api.Client, accountID)
	s.Account.TokensMayBePartial = limited || len(listed) == 0 || lacksToken(listed, own)
	return s, nil
}

func (api *API) fetchTokensAndGroups(ctx context.Context, accountID string) (*members.Snapshot, error) {
	skipped := map[members.Part]members.Gap{}
	for _, part := range members.Parts() {
		if part != members.TokensPart && part != members.GroupsPart {
			skipped[part] = members.Gap{Kind: members.Refused}
		}
	}
	prev := &members.Snapshot{Account: members.Account{Gaps: skipped}}
	return api.NewFetcher(accountID, prev, cf.Viewer, slog.New(slog.DiscardHandler)).Fetch(ctx, AllButRefused)
}

// lacksToken reports whether a token is missing from the list. With no id to look for, it reports false.
func lacksToken(listed []cf.APIToken, id string) bool {
	return id != "" && !slices.ContainsFunc(listed, func(t cf.APIToken) bool { return t.ID == id })
}
