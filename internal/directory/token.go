package directory

import (
	"context"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// Token returns all that is known of a present or removed API token, with its latest changes.
func (a *AccountReader) Token(ctx context.Context, id string) (search.TokenProfile, error) {
	index, source, err := a.snapshot(ctx, "", members.TokenParts(), time.Now().Add(PageTimeout))
	if err != nil {
		return search.TokenProfile{}, err
	}
	if !index.Account.Has(members.TokensPart) {
		return search.TokenProfile{}, index.Lacking(members.TokensPart, "")
	}
	profile := search.TokenProfile{Account: index.Account, Source: source, Token: index.TokenAccess(id)}
	if profile.Token != nil {
		profile.Findings = index.FindingsOf(id)
	} else if index.History.Token(id) == nil {
		return search.TokenProfile{}, ErrNoSuchToken
	} else {
		last, err := a.store.LastWithToken(ctx, a.id, id)
		if err != nil {
			return search.TokenProfile{}, err
		}
		profile.Token, profile.Former = index.FormerToken(id, last), true
	}
	profile.Changes, profile.ChangeCount, err = a.store.Changes(ctx, []string{a.id}, search.TokenChanges(id))
	return profile, err
}
