package directory

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/cf"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
	"cfmembers/internal/words"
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

// Change returns a recorded change, with the entries of Cloudflare's audit log that concern it.
// If the log cannot be read, the profile says why, and that is no error.
func (s *AccountSet) Change(ctx context.Context, id string) (search.ChangeProfile, error) {
	change, err := s.store.Change(ctx, s.accountIDs(), id)
	if errors.Is(err, store.ErrNotFound) {
		err = ErrNoSuchChange
	}
	if err != nil {
		return search.ChangeProfile{}, err
	}
	before, after, err := s.store.SnapshotsAround(ctx, change)
	if err != nil {
		return search.ChangeProfile{}, err
	}
	account := s.accounts[slices.Index(s.accountIDs(), change.AccountID)]
	filter := auditlog.NewChangeFilter(change, before, after)
	window := filter.Window
	profile := search.ChangeProfile{Account: account.Details(), Change: change, Window: window}
	if latest := account.synced.Current().Snapshot; latest != nil && latest.Roster.Token(change.TokenID) != nil {
		profile.Creator = latest.Roster.Token(change.TokenID).Creator
	}

	log, fetchedAt, err := account.auditLogs.get(ctx, window.From.String()+window.To.String(),
		func(ctx context.Context, client *cf.Client) (auditlog.Log, error) {
			return fetch.ChangeLog(ctx, client, account.id, window, "", false)
		})
	if err != nil {
		failure := unavailable(err)
		profile.LogFailure = "Cloudflare's audit log could not be read, so who made this change is not known. " +
			failure.Cause
		profile.RetryAfter = failure.RetryAfter
		return profile, ctx.Err()
	}
	profile.Entries, profile.EntriesRead = log.Concerning(filter), log.Read
	profile.Source = search.Source{Live: true, FetchedAt: fetchedAt}
	if !log.StoppedAt.IsZero() {
		profile.Source.Warn("The log is long, so only its newest " + words.Number(log.Read) + " entries were read. " +
			"Those from before " + words.Time(log.StoppedAt) + " were not looked at.")
	}
	return profile, nil
}
