package directory

import (
	"context"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/search"
)

// Refresh does [AccountReader.Refresh] for all of the set's accounts at once.
func (s *AccountSet) Refresh(ctx context.Context) error {
	var group errgroup.Group
	for _, a := range s.accounts {
		group.Go(func() error { return a.Refresh(ctx) })
	}
	return group.Wait()
}

// SyncProgress says how far a Refresh of the set has come.
func (s *AccountSet) SyncProgress() search.SyncProgress {
	progress := search.SyncProgress{Accounts: len(s.accounts)}
	for _, a := range s.accounts {
		if state := a.synced.Current(); state.Awaited() {
			progress.Waiting++
		}
	}
	return progress
}
