package syncer

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

const (
	// Several syncs run at once, so that a slow account holds up no other. A Refresh has as many places again.
	parallelSyncs = 4
	// callsOfASync is about what a small account takes.
	callsOfASync = 15
	// The loop takes a step at least this often, so that it notices when the clock has been set.
	longestSleep = 10 * time.Second
)

// credential syncs the accounts that one credential reads. They share its budget.
type credential struct {
	api      *fetch.API
	interval time.Duration
	log      *slog.Logger
	shared   *shared
	loop     *job.Loop
	// onRefusal is called when an account is newly refused, which may mean that it has gone.
	onRefusal func()

	accounts atomic.Pointer[[]*AccountSyncer]
	// usage and refusal are updated at each step, so that pages can read them without I/O.
	usage   atomic.Pointer[cf.Usage]
	refusal atomic.Pointer[credentialRefusal]

	syncs   sync.WaitGroup
	running atomic.Int32
	// succeeded is set once a sync with this credential has succeeded.
	succeeded atomic.Bool
}

func newCredential(o Options, position int, sh *shared, onRefusal func()) *credential {
	c := &credential{
		api: fetch.NewAPI(o.Clients[position], sh.store.Snapshot), interval: o.Interval, log: o.Log,
		shared: sh, onRefusal: onRefusal,
	}
	if label := TokenLabel(position, len(o.Clients)); label != "" {
		c.log = o.Log.With("credential", label)
	}
	c.loop = job.NewLoop("sync", longestSleep, c.log)
	c.accounts.Store(new([]*AccountSyncer))
	c.usage.Store(&cf.Usage{})
	c.refusal.Store(&credentialRefusal{})
	return c
}

func (c *credential) newAccount(id string) *AccountSyncer {
	key := c.api.Client.Fingerprint() + " " + id
	return &AccountSyncer{
		ID: id, credential: c, log: c.log.With("account", id),
		key: key, schedule: store.NewSharedValue[Schedule](c.shared.store, schedulePrefix+key),
		state: AccountState{interval: c.interval, changed: make(chan struct{})},
	}
}

// run starts each sync when it is due, until ctx ends.
func (c *credential) run(ctx context.Context) {
	defer c.syncs.Wait()
	c.loop.Run(ctx, c.step)
}

// step starts the most overdue sync, if one is due.
func (c *credential) step(ctx context.Context) (time.Duration, error) {
	if err := c.updateSchedules(ctx); err != nil {
		return 0, err
	}
	if err := c.loadUsage(ctx); err != nil {
		return 0, err
	}
	c.updateRefusal(job.Now())
	next, wait := c.mostOverdue(job.Now())
	if next == nil {
		return wait, nil
	}
	lease, err := job.Begin(ctx, next.editSchedule, func(s *Schedule) bool {
		// Another replica may have synced it since we last looked.
		now := job.Now()
		if now.Before(s.due(c.interval, c.usage.Load(), *c.refusal.Load())) {
			return false
		}
		s.begin(now, c.interval)
		return true
	})
	if lease == nil {
		return 0, err
	}
	c.running.Add(1)
	next.syncingHere.Store(true)
	c.syncs.Go(func() {
		defer c.loop.Wake()
		defer c.running.Add(-1)
		defer next.syncingHere.Store(false)
		err := next.sync(ctx, lease)
		if err != nil && ctx.Err() == nil {
			next.log.ErrorContext(ctx, "a sync could not use the database", "error", err)
		}
	})
	return 0, nil
}

// updateSchedules stores the early syncs that viewers have asked for, and deals with a clock that was set back.
func (c *credential) updateSchedules(ctx context.Context) error {
	for _, a := range *c.accounts.Load() {
		s, disagreed := a.Current(), a.disagreed.Swap(false)
		early := a.earlyRequested.Swap(false) || disagreed
		if !early && !s.Schedule.clockWasSetBack(job.Now()) {
			continue
		}
		err := a.editSchedule(ctx, func(s *Schedule) {
			s.fixClock(job.Now())
			if early {
				s.request(job.Now(), byDisagreement)
			}
			if disagreed {
				s.DisagreedAt = job.Now().Truncate(time.Millisecond) // as a snapshot's times are
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *credential) loadUsage(ctx context.Context) error {
	usage, err := c.api.Client.Usage(ctx)
	if err == nil {
		c.usage.Store(usage)
	}
	return err
}

func (c *credential) updateRefusal(now time.Time) {
	accounts := *c.accounts.Load()
	states := make([]AccountState, 0, len(accounts))
	for _, a := range accounts {
		if s := a.Current(); s.Missing == "" {
			states = append(states, s)
		}
	}
	c.refusal.Store(new(findRefusal(states, now)))
}

// mostOverdue returns the account to sync now: one that somebody has asked to refresh,
// or else the one that has waited longest. If none is due, it returns how long to wait.
func (c *credential) mostOverdue(now time.Time) (next *AccountSyncer, wait time.Duration) {
	wait = longestSleep
	running := int(c.running.Load())
	full := running >= parallelSyncs || running > 0 && c.refusal.Load().failure.Cause != ""
	var nextIsRefresh bool
	var nextSince time.Time
	for _, a := range *c.accounts.Load() {
		s := a.Current()
		isRefresh := s.Schedule.NextReason == byRefresh
		if s.Missing != "" || a.syncingHere.Load() || full && !isRefresh || running >= 2*parallelSyncs {
			continue
		}
		due := s.Due()
		if running > 0 {
			// The budget goes to the syncs that have begun, or they would all wait for it under their leases.
			due = job.Later(due, s.usage.RoomAt(s.Schedule.priority(s.Schedule.NextReason), running*callsOfASync, now))
		}
		if due.After(now) {
			wait = min(wait, due.Sub(now))
			continue
		}
		since := s.Schedule.wantedAt(c.interval, s.refusal)
		if next == nil || cmp.Or(members.CompareBools(nextIsRefresh, isRefresh), since.Compare(nextSince)) < 0 {
			next, nextIsRefresh, nextSince = a, isRefresh, since
		}
	}
	return next, wait
}
