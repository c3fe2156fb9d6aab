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

// TakeSnapshot reads an account and stores it as the snapshot of the given time, outside any schedule.
func TakeSnapshot(ctx context.Context, client *cf.Client, db *store.Store, accountID string, at time.Time) error {
	previous, err := db.LatestSnapshot(ctx, accountID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	api := &fetch.API{Client: client}
	reader := api.NewReader(accountID, previous, cf.FirstSync, slog.New(slog.DiscardHandler))
	next, err := reader.Read(ctx, fetch.Everything)
	if err != nil {
		return err
	}
	next.BeganAt, next.ReadAt = stored(at), stored(at)
	return save(ctx, db, previous, next, at)
}

// stored returns a time as the database will give it back.
func stored(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// save stores next as the snapshot that follows previous.
func save(ctx context.Context, db *store.Store, previous, next *members.Snapshot, at time.Time) error {
	next.TakenAt = stored(at)
	// Clocks get set back, and replicas' differ.
	if previous != nil && !next.TakenAt.After(previous.TakenAt) {
		next.TakenAt = previous.TakenAt.Add(time.Millisecond)
	}
	next.Follow(previous)
	memory, err := db.Memory(ctx, next.Account.ID)
	if err != nil {
		return err
	}
	return db.SaveSnapshot(ctx, previous, next, members.Diff(previous, next, memory))
}
