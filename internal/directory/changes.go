package directory

import (
	"context"
	"time"

	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// Changes returns a page of the accounts' history.
func (s *AccountSet) Changes(
	ctx context.Context, q search.ChangeQuery, timeout time.Duration,
) (search.Timeline, error) {
	t, err := s.emptyTimeline(ctx, q, timeout)
	if err != nil {
		return t, err
	}
	if !s.all {
		t.Headcounts, err = s.store.Headcounts(ctx, t.Account.ID)
		if err != nil {
			return t, err
		}
	}
	t.Changes, t.Total, err = s.store.Changes(ctx, t.AccountIDs(), t.Query)
	return t, err
}

// AllChanges is for an export. The timeline has no changes in it: the caller streams them from the selection.
func (s *AccountSet) AllChanges(
	ctx context.Context, q search.ChangeQuery,
) (search.Timeline, store.ChangeSelection, error) {
	t, err := s.emptyTimeline(ctx, q, ExportTimeout)
	if err != nil {
		return t, store.ChangeSelection{}, err
	}
	selection, err := s.store.SelectChanges(ctx, t.AccountIDs(), t.Query)
	t.Total = selection.Total
	return t, selection, err
}

// emptyTimeline returns a timeline with its accounts and caveats, and no changes yet.
func (s *AccountSet) emptyTimeline(
	ctx context.Context, q search.ChangeQuery, timeout time.Duration,
) (search.Timeline, error) {
	collection, source, err := s.Snapshots(ctx, "", q.Parts(), timeout)
	if err != nil {
		return search.Timeline{}, err
	}
	source.Caveats = q.Caveats(source.Caveats)
	t := collection.Timeline(source)
	t.Query = q.About(collection.People())
	t.RoleNames = collection.RoleNames()
	ofHistory, err := s.historyCaveats(ctx, collection, q)
	t.Source.Add(ofHistory...)
	return t, err
}
