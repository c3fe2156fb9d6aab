package fetch

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
)

// JudgeTokens applies a sync's rules for a partial list of API tokens to records that the caller has read itself.
// The answer is in the snapshot's TokensMayBePartial. The rest of that snapshot is incomplete, so do not store it.
// Set allMembers if people holds every member: the account is then small enough to be fetched again, with its groups.
func (api *API) JudgeTokens(
	ctx context.Context, accountID string, earlier members.Roster,
	listed []cf.APIToken, people []cf.Member, allMembers bool,
) (*members.Snapshot, error) {
	own, _ := api.ownTokenID(ctx, api.Client, accountID)
	s := &members.Snapshot{Account: members.Account{ID: accountID, OwnTokenID: own, Asked: members.Parts()}}
	for _, t := range listed {
		s.Tokens = append(s.Tokens, toToken(t))
	}
	for _, m := range people {
		s.Members = append(s.Members, toMember(m))
	}
	s.Sort()
	creator, err := api.tokensLimitedTo(ctx, s, earlier)
	if creator != "" && allMembers {
		return api.fetchTokensAndGroups(ctx, accountID, earlier) // they may have a role through a user group
	}
	s.Account.TokensLimitedTo = creator
	s.Account.TokensMayBePartial = creator != "" || len(listed) == 0 || lacksToken(listed, own)
	return s, err
}

func (api *API) fetchTokensAndGroups(ctx context.Context, accountID string, r members.Roster) (*members.Snapshot, error) {
	skipped := map[members.Part]members.Gap{}
	for _, part := range members.Parts() {
		if part != members.TokensPart && part != members.GroupsPart {
			skipped[part] = members.Gap{Kind: members.Refused}
		}
	}
	prev := &members.Snapshot{Account: members.Account{Gaps: skipped}, Roster: r}
	return api.NewFetcher(accountID, prev, cf.Viewer, slog.New(slog.DiscardHandler)).Fetch(ctx, AllButRefused)
}

// lacksToken reports whether a token is missing from the list. With no id to look for, it reports false.
func lacksToken(listed []cf.APIToken, id string) bool {
	return id != "" && !slices.ContainsFunc(listed, func(t cf.APIToken) bool { return t.ID == id })
}

// tokensLimitedTo returns the address of the one person whose API tokens may be all that Cloudflare lists, or "".
// Only Super Administrators and Administrators see every token. Anyone else sees their own, and so may a token that
// they made. So a list may be limited if all of it is by one creator, and they had neither role or our token was made
// through OAuth. A token that names no creator may be theirs too.
func (api *API) tokensLimitedTo(ctx context.Context, s *members.Snapshot, earlier members.Roster) (string, error) {
	named := slices.DeleteFunc(slices.Clone(s.Tokens), func(t members.Token) bool { return t.Creator == "" })
	if len(named) == 0 {
		return "", nil
	}
	dated := *s // the caller has yet to give the snapshot its time
	dated.TakenAt = time.Now()
	dated.Roster = members.NewRosterBuilder(earlier).Finish(&dated)
	maker := identity.Finder{identity.NewHistory(&dated)}.Maker(dated.Roster.Token(named[0].ID))
	theirs := maker.SubjectIDs()
	if slices.ContainsFunc(named, func(t members.Token) bool { return !slices.Contains(theirs, t.ID) }) {
		return "", nil
	}
	seesAll := seesAllTokens(s, theirs)
	// A token keeps the access that its maker had. The first snapshot that lists it is the best record of that.
	if own := earlier.Token(s.Account.OwnTokenID); own != nil && slices.Contains(theirs, own.ID) {
		then, err := api.history(ctx, s.Account.ID, own.From, theirs...)
		if err != nil {
			return "", err
		}
		if then.Account.Has(members.GroupsPart) {
			seesAll = seesAllTokens(then, theirs) && (seesAll || own.IssuedOn.After(then.RecordsBegin))
		}
	}
	if seesAll && !s.OwnTokenByOAuth() {
		return "", nil
	}
	return named[0].Creator, nil
}

// seesAllTokens reports whether a snapshot has one of some memberships, with a role that sees every token.
func seesAllTokens(s *members.Snapshot, ids []string) bool {
	seesAll := func(g members.Grant) bool {
		return !g.Deny && (g.TopRole || strings.EqualFold(g.Role, "Administrator"))
	}
	return slices.ContainsFunc(ids, func(id string) bool {
		m := s.Member(id)
		return m != nil && m.Status != members.Pending && m.Status != members.Rejected &&
			slices.ContainsFunc(slices.Concat(m.Grants, s.Inherited(m)), seesAll)
	})
}
