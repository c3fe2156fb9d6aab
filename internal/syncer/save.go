package syncer

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

// TakeSnapshot fetches an account and stores it as the snapshot of the given time, outside any schedule.
func TakeSnapshot(ctx context.Context, client *cf.Client, db *store.Store, accountID string, at time.Time) error {
	prev, err := db.LatestSnapshot(ctx, accountID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	api := fetch.NewAPI(client, db.Snapshot)
	fetcher := api.NewFetcher(accountID, prev, cf.FirstSync, slog.New(slog.DiscardHandler))
	next, err := fetcher.Fetch(ctx, fetch.Everything)
	if err != nil {
		return err
	}
	next.BeganAt, next.FetchedAt = storedTime(at), storedTime(at)
	return save(ctx, db, prev, next, at)
}

// storedTime rounds a time as the database does.
func storedTime(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// save stores next as the snapshot that follows prev.
func save(ctx context.Context, db *store.Store, prev, next *members.Snapshot, at time.Time) error {
	next.TakenAt = storedTime(at)
	// History must not run backwards, even if the clock was set back or another replica's is ahead.
	if prev != nil && !next.TakenAt.After(prev.TakenAt) {
		next.TakenAt = prev.TakenAt.Add(time.Millisecond)
	}
	next.Follow(prev)
	memory, err := db.Memory(ctx, next.Account.ID)
	if err != nil {
		return err
	}
	return db.SaveSnapshot(ctx, prev, next, members.Diff(prev, next, memory))
}
