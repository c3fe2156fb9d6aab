package syncer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

// How long a press of Refresh waits for its renewal before the page comes back.
const refreshPatience = 3 * time.Second

// Account is one account that is kept fresh with one credential.
type Account struct {
	ID         string
	credential *credential
	log        *slog.Logger
	shared     store.SharedValue[Schedule]

	earlyRequested atomic.Bool

	mu    sync.Mutex
	state State
}

// State is what this replica knows of an account at one moment.
type State struct {
	// Snapshot is nil until there is one.
	Snapshot *members.Snapshot
	Schedule Schedule
	// Name is the account's, as the list of accounts gave it.
	Name string
	// Missing says why no credential can read the account, or is "".
	Missing string

	pace     pace
	interval time.Duration
	// changed is closed when this state is replaced.
	changed chan struct{}
}

// SnapshotTime returns when the latest snapshot was taken, or zero.
func (s *State) SnapshotTime() time.Time {
	if s.Snapshot == nil {
		return time.Time{}
	}
	return s.Snapshot.TakenAt
}

// Failure returns why the account cannot be read just now. Its Cause is "" if it can.
func (s *State) Failure() Failure {
	switch {
	case s.Missing != "":
		return Failure{Cause: s.Missing, Kind: cf.Refused}
	case s.Schedule.Failure.Cause == "" && s.pace.dead():
		return s.pace.Refusal
	default:
		return s.Schedule.Failure
	}
}

// Due returns when the next renewal may begin.
func (s *State) Due() time.Time { return s.Schedule.due(s.interval, s.pace) }

// Awaited reports whether a renewal that somebody is waiting for is still to come or under way.
func (s *State) Awaited() bool { return s.Missing == "" && s.Schedule.Awaited() }

// API returns Cloudflare as the account's credential sees it.
func (a *Account) API() *fetch.API { return a.credential.api }

// Current returns the account's state.
func (a *Account) Current() State {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := a.state
	s.pace = *a.credential.pace.Load()
	return s
}

// Await returns the state once it is ready, or as it is at the deadline.
func (a *Account) Await(ctx context.Context, deadline time.Time, ready func(*State) bool) State {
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

// Refresh drops the cached replies on every replica and renews the snapshot, waiting a little for that.
func (a *Account) Refresh(ctx context.Context) error {
	if err := a.editSchedule(ctx, func(s *Schedule) { s.request(wallClock(), byPress) }); err != nil {
		return err
	}
	a.credential.wakeUp()
	deadline := time.Now().Add(refreshPatience)
	a.Await(ctx, deadline, func(s *State) bool {
		notInTime := s.Schedule.Holder == "" && s.Due().After(deadline)
		return !s.Awaited() || notInTime
	})
	if a.credential.shared.store.Replicated() {
		// The next page may come from another replica, which needs a poll to catch up.
		select {
		case <-ctx.Done():
		case <-time.After(pollInterval * 3 / 2):
		}
	}
	return nil
}

// RenewEarly asks for a renewal without making a viewer wait for the database.
func (a *Account) RenewEarly() {
	if a.Current().Schedule.NextReason == bySchedule && !a.earlyRequested.Swap(true) {
		a.credential.wakeUp()
	}
}

func (a *Account) publish(change func(*State)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	change(&a.state)
	close(a.state.changed)
	a.state.changed = make(chan struct{})
}

func (a *Account) editSchedule(ctx context.Context, change func(*Schedule)) error {
	return editShared(ctx, a.credential.shared, a.shared, change, func(edited Schedule) {
		a.publish(func(s *State) { s.Schedule = edited })
	})
}

// catchUp loads the stored snapshot, taken at latest, unless this replica has it.
func (a *Account) catchUp(ctx context.Context, latest time.Time) error {
	if s := a.Current(); latest.Equal(s.SnapshotTime()) {
		return nil
	}
	snapshot, err := a.credential.shared.store.LatestSnapshot(ctx, a.ID)
	// With none, the database was replaced.
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("load the snapshot of account %s: %w", a.ID, err)
	}
	a.adopt(snapshot)
	return nil
}

func (a *Account) adopt(snapshot *members.Snapshot) {
	a.publish(func(s *State) { s.Snapshot = snapshot })
	a.credential.shared.onSnapshot()
}
