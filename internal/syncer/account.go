package syncer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

// refreshTimeout is how long a Refresh waits for its sync before the page comes back.
const refreshTimeout = 3 * time.Second

// AccountSyncer syncs one account with one credential, and holds its latest state.
type AccountSyncer struct {
	ID         string
	credential *credential
	log        *slog.Logger
	// key identifies the stored schedule.
	key      string
	schedule store.SharedValue[Schedule]

	// earlyRequested is set when an early sync has been asked for, until that has been stored.
	earlyRequested atomic.Bool
	// disagreed is set when a live reply has differed from the snapshot, until that has been stored.
	disagreed atomic.Bool
	// syncingHere keeps this replica from taking over its own sync when a busy database lets the lease lapse.
	syncingHere atomic.Bool

	mu    sync.Mutex
	state AccountState
}

// AccountState is what this replica knows of an account at one moment.
type AccountState struct {
	// Snapshot is nil until there is one.
	Snapshot *members.Snapshot
	Schedule Schedule
	// Name is the account's, as the list of accounts gave it.
	Name string
	// Missing says why no credential can read the account, or is "".
	Missing string
	// LeftOut is set for a retired account that would not be watched if it were not retired.
	LeftOut bool

	// memberEdits counts the snapshots whose members differed from those of the one before.
	memberEdits int

	live     liveHealth
	usage    *cf.Usage
	refusal  credentialRefusal
	interval time.Duration
	// changed is closed when this state is replaced.
	changed chan struct{}
}

// SnapshotTime returns when the latest snapshot was taken, or zero.
func (s *AccountState) SnapshotTime() time.Time {
	if s.Snapshot == nil {
		return time.Time{}
	}
	return s.Snapshot.TakenAt
}

// Version changes with each Refresh, and whenever the members are known to have changed.
// A reply from Cloudflare is of no use after its version.
type Version struct {
	refreshes, memberEdits int
	disagreedAt            int64
}

// Version returns the account's present version.
func (s *AccountState) Version() Version {
	return Version{s.Schedule.RefreshCount, s.memberEdits, s.Schedule.DisagreedAt.UnixMilli()}
}

// Refreshing reports whether somebody has pressed Refresh, and its sync has not ended.
func (s *AccountState) Refreshing() bool {
	return s.Missing == "" && max(s.Schedule.NextReason, s.Schedule.runningReason()) == byRefresh
}

// Due returns when the next sync may begin.
func (s *AccountState) Due() time.Time { return s.Schedule.due(s.interval, s.usage, s.refusal) }

// Awaited reports whether a sync that somebody is waiting for is still to come or under way.
func (s *AccountState) Awaited() bool { return s.Missing == "" && s.Schedule.Awaited() }

// API returns Cloudflare as the account's credential sees it.
func (a *AccountSyncer) API() *fetch.API { return a.credential.api }

// Current returns the account's state.
func (a *AccountSyncer) Current() AccountState {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := a.state
	s.usage, s.refusal = a.credential.usage.Load(), *a.credential.refusal.Load()
	return s
}

// Await waits until ready returns true or the deadline passes, and returns the state at that moment.
func (a *AccountSyncer) Await(ctx context.Context, deadline time.Time, ready func(*AccountState) bool) AccountState {
	for {
		s := a.Current()
		if ready(&s) || !time.Now().Before(deadline) || ctx.Err() != nil {
			return s
		}
		select {
		case <-s.changed:
		case <-ctx.Done():
		case <-time.After(time.Until(deadline)):
		}
	}
}

// Refresh drops the cached replies on every replica and syncs the account, waiting a little for that.
func (a *AccountSyncer) Refresh(ctx context.Context) error {
	if err := a.editSchedule(ctx, func(s *Schedule) { s.request(job.Now(), byRefresh) }); err != nil {
		return err
	}
	a.credential.loop.Wake()
	deadline := time.Now().Add(refreshTimeout)
	a.Await(ctx, deadline, func(s *AccountState) bool {
		notInTime := s.Schedule.Phase != Syncing && s.Due().After(deadline)
		return !s.Awaited() || notInTime
	})
	if a.credential.shared.store.Replicated() {
		// The next page may come from another replica, which needs a poll to catch up.
		_ = job.Sleep(ctx, pollInterval*3/2) // the Refresh is stored, even if the viewer has left
	}
	return nil
}

// SyncEarly asks for a sync without making a viewer wait for the database.
func (a *AccountSyncer) SyncEarly() {
	if a.Current().Schedule.NextReason != bySchedule {
		return // one has been asked for already
	}
	if alreadyRequested := a.earlyRequested.Swap(true); !alreadyRequested {
		a.credential.loop.Wake()
	}
}

// ReportDisagreement is [AccountSyncer.SyncEarly] for a live reply that differs from the snapshot.
// It also tells every replica that the snapshot is behind.
func (a *AccountSyncer) ReportDisagreement() {
	if s := a.Current(); s.Behind() {
		a.SyncEarly()
		return
	}
	a.disagreed.Store(true)
	a.credential.loop.Wake()
}

// Behind reports whether any replica has seen a change that the snapshot lacks.
func (s *AccountState) Behind() bool {
	return s.Snapshot != nil && s.Schedule.DisagreedAt.After(s.Snapshot.BeganAt)
}

// publish changes the state, and wakes everyone who is in Await.
func (a *AccountSyncer) publish(change func(*AccountState)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	change(&a.state)
	close(a.state.changed)
	a.state.changed = make(chan struct{})
}

// loadSnapshot loads the stored snapshot, whose time is latest, unless this replica already has it.
func (a *AccountSyncer) loadSnapshot(ctx context.Context, latest time.Time) error {
	if s := a.Current(); latest.Equal(s.SnapshotTime()) {
		return nil
	}
	snapshot, err := a.credential.shared.store.LatestSnapshot(ctx, a.ID)
	// If there is no snapshot, the database has been replaced, and ours is dropped too.
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("load the snapshot of account %s: %w", a.ID, err)
	}
	a.adopt(snapshot)
	return nil
}

// adopt makes a stored snapshot the one that this replica answers from.
func (a *AccountSyncer) adopt(snapshot *members.Snapshot) {
	prev := a.Current().Snapshot
	edited := prev != nil && snapshot != nil &&
		!slices.EqualFunc(prev.Members, snapshot.Members, func(x, y members.Member) bool { return x.Agrees(&y) })
	a.publish(func(s *AccountState) {
		if edited {
			s.memberEdits++
		}
		// A retry of failed parts keeps FetchedAt, and does not show that the members can be fetched.
		if snapshot != nil && (s.Snapshot == nil || !snapshot.FetchedAt.Equal(s.Snapshot.FetchedAt)) {
			s.live.recover()
		}
		s.Snapshot = snapshot
	})
	a.credential.shared.onSnapshot()
}
