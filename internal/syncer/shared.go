package syncer

import (
	"context"
	"sync"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/store"
)

// pollInterval is how often a replica looks at what the others have done.
const pollInterval = 500 * time.Millisecond

// A schedule is stored under this prefix, its credential's fingerprint and its account's id. A new credential therefore
// starts without the old one's refusals. The prefix is a stored format.
const schedulePrefix = "renewal "

// shared is the part of the database through which replicas work together.
type shared struct {
	store      *store.Store
	onSnapshot func()
	// edits counts the changes to all schedules, so one small query can tell that there has been none.
	edits store.SharedValue[editCount]
	// seenEdits is the count at the last poll. Only poll uses it.
	seenEdits editCount
	// mu keeps a schedule that was loaded earlier from replacing one that was edited later.
	mu sync.Mutex
}

type editCount struct {
	Count int `json:"count"`
}

// editSchedule changes the stored schedule, publishes the result on this replica, and lets the others know.
func (a *AccountSyncer) editSchedule(ctx context.Context, change func(*Schedule)) error {
	sh := a.credential.shared
	sh.mu.Lock()
	defer sh.mu.Unlock()
	var edited Schedule
	err := a.schedule.Update(ctx, func(s *Schedule) {
		change(s)
		edited = *s
	})
	if err != nil {
		return err
	}
	a.publish(func(s *AccountState) { s.Schedule = edited })
	if !sh.store.Replicated() {
		return nil
	}
	return sh.edits.Update(ctx, func(e *editCount) { e.Count++ })
}

// open loads what is stored of accounts that this replica has not had before.
func (sh *shared) open(ctx context.Context, accounts []*AccountSyncer) error {
	if len(accounts) == 0 {
		return nil
	}
	if sh.store.Replicated() {
		return sh.load(ctx, accounts)
	}
	for _, a := range accounts {
		// With no other replica, nobody has watched the account since the last run, and any lease is that run's.
		err := a.editSchedule(ctx, func(s *Schedule) {
			s.abandon()
			s.fixClock(job.Now())
			s.request(job.Now(), byRestart)
		})
		if err != nil {
			// A database that cannot be written must not hide the account. It is synced when it is next due.
			a.log.WarnContext(ctx, "a sync could not be scheduled", "error", err)
		}
	}
	return sh.load(ctx, accounts)
}

// poll loads the accounts again if any replica has changed a schedule.
func (sh *shared) poll(ctx context.Context, accounts []*AccountSyncer) error {
	edits, err := sh.edits.Load(ctx)
	if err != nil || edits == sh.seenEdits {
		return err
	}
	if err := sh.load(ctx, accounts); err != nil {
		return err
	}
	sh.seenEdits = edits
	return nil
}

// load loads the accounts' schedules and snapshots, which other replicas or an earlier run may have changed.
func (sh *shared) load(ctx context.Context, accounts []*AccountSyncer) error {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	// Schedules are loaded first, so that one that says "finished" never comes without its snapshot.
	schedules, err := store.LoadSharedValues[Schedule](ctx, sh.store, schedulePrefix)
	if err != nil {
		return err
	}
	latest, err := sh.store.LatestSnapshots(ctx)
	if err != nil {
		return err
	}
	for _, a := range accounts {
		if err := a.loadSnapshot(ctx, latest[a.ID]); err != nil {
			return err
		}
		a.publish(func(s *AccountState) { s.Schedule = schedules[a.key] })
	}
	for _, a := range accounts {
		a.credential.loop.Wake()
	}
	return nil
}
