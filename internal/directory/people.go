package directory

import (
	"context"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
)

// Person returns what the set's accounts hold on an email address, with all of that person's changes.
func (s *AccountSet) Person(ctx context.Context, email string, timeout time.Duration) (*people.Report, error) {
	accounts, source, err := s.Snapshots(ctx, "", members.Parts(), timeout)
	if err != nil {
		return nil, err
	}
	finder, err := s.People(ctx, accounts)
	if err != nil {
		return nil, err
	}
	report := finder.Report(email, accounts, source)
	report.Changes, err = s.store.ChangesOf(ctx, report.Subjects())
	report.Total = len(report.Changes)
	return report, err
}

// People returns a finder that has each account's latest snapshot and history. The snapshots must be from this set's
// [AccountSet.Snapshots].
func (s *AccountSet) People(ctx context.Context, snapshots *search.Collection) (people.Finder, error) {
	finder := make(people.Finder, len(snapshots.Indexes))
	accounts := s.accounts
	for i, index := range snapshots.Indexes {
		// The snapshots are in the order of the accounts, less those that were left out.
		at := slices.IndexFunc(accounts, func(a *AccountReader) bool { return a.id == index.Account.ID })
		if at < 0 {
			return nil, ErrNoSuchAccount
		}
		history, err := accounts[at].historyUpTo(ctx, index.TakenAt)
		if err != nil {
			return nil, err
		}
		finder[i], accounts = people.AccountRecords{Index: index, History: history}, accounts[at+1:]
	}
	return finder, nil
}

// historyCache holds an account's history as of the snapshot that was last asked about.
type historyCache struct {
	mu      sync.Mutex
	history *people.History
	// takenAt is that snapshot's time, and changedAt that of the last one before it in which anything changed.
	takenAt, changedAt time.Time
}

// historyUpTo returns the account's history up to a snapshot. It loads it again only if something has changed, which is
// rare.
func (a *AccountReader) historyUpTo(ctx context.Context, takenAt time.Time) (*people.History, error) {
	cache := &a.history
	cache.mu.Lock()
	defer cache.mu.Unlock()
	if cache.history != nil && cache.takenAt.Equal(takenAt) {
		return cache.history, nil
	}
	changedAt, err := a.store.LastChangedAt(ctx, a.id, takenAt)
	if err != nil {
		return nil, err
	}
	if cache.history == nil || !cache.changedAt.Equal(changedAt) {
		addresses, err := a.store.KnownAddresses(ctx, a.id)
		if err != nil {
			return nil, err
		}
		tokens, err := a.store.KnownTokens(ctx, a.id)
		if err != nil {
			return nil, err
		}
		cache.history = people.NewHistory(addresses, tokens, takenAt)
	}
	cache.takenAt, cache.changedAt = takenAt, changedAt
	return cache.history, nil
}
