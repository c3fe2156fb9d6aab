package syncer

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

const (
	// Several renewals run at once, so that a slow account holds up no other. A Refresh waits for none of them.
	parallelRenewals = 4
	// A loop looks up this often in any case, so that it notices when the clock has been set.
	longestSleep = 10 * time.Second
)

// credential renews the accounts that one credential reads. They share its budget.
type credential struct {
	api         *fetch.API
	fingerprint string
	interval    time.Duration
	log         *slog.Logger
	shared      *shared
	// onRefusal is called when an account is newly refused, which may mean that it has gone.
	onRefusal func()

	accounts   atomic.Pointer[[]*Account]
	pace       atomic.Pointer[pace]
	sharedPace store.SharedValue[pace]
	wake       chan struct{}

	renewals sync.WaitGroup
	running  atomic.Int32
	// proven is set once a renewal with this credential has succeeded.
	proven atomic.Bool
}

func (c *credential) newAccount(id string) *Account {
	return &Account{
		ID: id, credential: c, log: c.log.With("account", id),
		shared: store.NewSharedValue[Schedule](c.shared.store, schedulePrefix+c.fingerprint+" "+id),
		state:  State{interval: c.interval, changed: make(chan struct{})},
	}
}

func (c *credential) wakeUp() { signal(c.wake) }

func signal(to chan<- struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

// run starts each renewal when it is due, until ctx ends.
func (c *credential) run(ctx context.Context) {
	defer c.renewals.Wait()
	for failing := false; ; {
		wait, err := c.startNext(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil && !failing {
			c.log.ErrorContext(ctx, "the database is not answering, so snapshots cannot be renewed", "error", err)
		}
		if failing = err != nil; failing {
			wait = pollInterval
		}
		select {
		case <-ctx.Done():
		case <-c.wake:
		case <-time.After(min(wait, longestSleep)):
		}
	}
}

// startNext starts the most overdue renewal if one is due, and returns how long to wait before looking again.
func (c *credential) startNext(ctx context.Context) (time.Duration, error) {
	if err := c.updateSchedules(ctx); err != nil {
		return 0, err
	}
	next, wait := c.mostOverdue(wallClock())
	if next == nil {
		return wait, nil
	}
	holder := rand.Text()
	err := next.editSchedule(ctx, func(s *Schedule) {
		// Another replica may have been quicker.
		if now := wallClock(); !now.Before(s.due(c.interval, *c.pace.Load())) {
			s.begin(now, c.interval, holder)
		}
	})
	if err != nil || next.Current().Schedule.Holder != holder {
		return 0, err
	}
	c.running.Add(1)
	c.renewals.Go(func() {
		defer c.wakeUp()
		defer c.running.Add(-1)
		if err := next.renew(ctx, holder); err != nil && ctx.Err() == nil {
			next.log.ErrorContext(ctx, "the end of a renewal could not be recorded", "error", err)
		}
	})
	return 0, nil
}

// updateSchedules records the early renewals that viewers have asked for, and makes up for a clock that was set back.
func (c *credential) updateSchedules(ctx context.Context) error {
	if InTheFuture(c.pace.Load().ChargedAt, wallClock()) {
		if err := c.editPace(ctx, func(p *pace) { p.rewind(wallClock()) }); err != nil {
			return err
		}
	}
	for _, a := range *c.accounts.Load() {
		s, early := a.Current(), a.earlyRequested.Swap(false)
		if !early && !InTheFuture(s.Schedule.latestEvent(), wallClock()) {
			continue
		}
		err := a.editSchedule(ctx, func(s *Schedule) {
			if s.rewind(wallClock()); early {
				s.request(wallClock(), byDisagreement)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// mostOverdue returns the account to renew now: one that somebody has pressed Refresh
// on, or else the one that has waited longest. With none, it returns how long to wait.
func (c *credential) mostOverdue(now time.Time) (next *Account, wait time.Duration) {
	wait = longestSleep
	running := c.running.Load()
	full := running >= parallelRenewals || running > 0 && c.pace.Load().dead()
	var nextPressed bool
	var nextSince time.Time
	for _, a := range *c.accounts.Load() {
		s := a.Current()
		pressed := s.Schedule.NextReason == byPress
		if s.Missing != "" || full && !pressed {
			continue
		}
		if due := s.Due(); due.After(now) {
			wait = min(wait, due.Sub(now))
			continue
		}
		since, _ := s.Schedule.earliestStart(c.interval)
		if next == nil || cmp.Or(members.CompareBools(nextPressed, pressed), since.Compare(nextSince)) < 0 {
			next, nextPressed, nextSince = a, pressed, since
		}
	}
	return next, wait
}

func (c *credential) editPace(ctx context.Context, change func(*pace)) error {
	return editShared(ctx, c.shared, c.sharedPace, change, func(edited pace) { c.pace.Store(&edited) })
}
