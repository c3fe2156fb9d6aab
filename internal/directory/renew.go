package directory

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

const (
	// How often a replica looks at what the others have done, and extends its own lease.
	pollInterval = 500 * time.Millisecond
	// How long a press of Refresh waits for its renewal before the page comes back.
	refreshPatience = 3 * time.Second
)

// Refresh drops the cached replies on every replica and renews the snapshot, waiting a little for that.
func (a *Account) Refresh(ctx context.Context) error {
	if err := a.editSchedule(ctx, func(s *schedule) { s.want(time.Now(), byPress) }); err != nil {
		return err
	}
	a.wakeUp()
	deadline := time.Now().Add(refreshPatience)
	a.await(ctx, deadline, func(s state) bool {
		return !s.schedule.awaited() || s.schedule.Holder == "" && s.schedule.due(a.interval).After(deadline)
	})
	if a.store.Replicated() {
		// The next page may come from another replica, which needs a poll to catch up.
		select {
		case <-ctx.Done():
		case <-time.After(pollInterval * 3 / 2):
		}
	}
	return nil
}

// renewEarly asks for a renewal without making a viewer wait for the database.
func (a *Account) renewEarly() {
	if a.current().schedule.Wanted == notAsked && !a.earlyWanted.Swap(true) {
		a.wakeUp()
	}
}

func (a *Account) wakeUp() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// keepFresh follows the shared schedule until ctx ends.
func (a *Account) keepFresh(ctx context.Context) {
	failing := false
	for {
		err := a.renewIfDue(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil && !failing {
			a.log.ErrorContext(ctx, "the database is not answering, so the snapshot cannot be renewed", "error", err)
		}
		failing = err != nil
		wait := pollInterval
		if s := a.current().schedule; !failing {
			wait = min(wait, time.Until(s.due(a.interval)))
		}
		select {
		case <-ctx.Done():
		case <-a.wake:
		case <-time.After(wait):
		}
	}
}

func (a *Account) renewIfDue(ctx context.Context) error {
	if a.earlyWanted.Swap(false) {
		if err := a.editSchedule(ctx, func(s *schedule) { s.want(time.Now(), byDisagreement) }); err != nil {
			return err
		}
	}
	if err := a.catchUp(ctx); err != nil {
		return err
	}
	if s := a.current().schedule; time.Now().Before(s.due(a.interval)) {
		return nil
	}
	holder := rand.Text()
	err := a.editSchedule(ctx, func(s *schedule) {
		if now := time.Now(); !now.Before(s.due(a.interval)) {
			s.begin(now, holder)
		}
	})
	if err != nil || a.current().schedule.Holder != holder {
		return err
	}
	// Another replica may have finished just before we began.
	if err := a.catchUp(ctx); err != nil {
		return err
	}
	return a.renew(ctx, holder)
}

// renew takes a snapshot under holder's lease. Its error is the database's; Cloudflare's goes on the schedule.
func (a *Account) renew(ctx context.Context, holder string) error {
	began, before := time.Now(), a.current()
	r := &renewal{account: a, holder: holder, reader: newReader(a.client, a.id, before.snapshot(), a.log)}

	leased, release := context.WithCancel(ctx)
	var heartbeat sync.WaitGroup
	heartbeat.Go(func() { r.keepLease(leased, release) })
	next, failure := r.take(leased, before.schedule.Failure.Cause != "")
	interrupted := failure != nil && (leased.Err() != nil || errors.Is(failure, store.ErrConflict))
	release()
	heartbeat.Wait()

	partial := false
	if failure == nil {
		partial = slices.Contains([]members.Gap{next.Account.GroupsGap, next.Account.ZonesGap, next.Account.SettingsGap}, members.GapFailed)
		a.log.InfoContext(ctx, "snapshot renewed", "members", len(next.Members), "calls", r.reader.meter.Sent(), "took", time.Since(began))
	} else if !interrupted {
		a.log.WarnContext(ctx, "the snapshot could not be renewed", "error", failure)
	}
	// Also during a shutdown, so that another replica can take over at once.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lease)
	defer cancel()
	_, err := r.report(ctx, func(s *schedule) {
		if interrupted {
			s.LeaseUntil = time.Now()
		} else {
			s.finish(time.Now(), a.interval, failure, partial)
		}
	})
	return err
}

// renewal is one replica's turn at renewing an account.
type renewal struct {
	account *Account
	holder  string
	reader  *reader
	// charged and answered are the meter's readings at the last report.
	charged, answered int
}

func (r *renewal) take(ctx context.Context, afterFailure bool) (*members.Snapshot, error) {
	if afterFailure {
		if err := r.reader.probe(ctx); err != nil {
			return nil, err
		}
	}
	next, err := r.reader.read(ctx)
	if err != nil {
		return nil, err
	}
	if err := save(ctx, r.account.store, r.reader.previous, next, time.Now()); err != nil {
		return nil, err
	}
	r.account.adopt(next)
	return next, nil
}

func (r *renewal) keepLease(ctx context.Context, lost func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
		}
		// If this fails the lease may lapse, and the store then lets only one of two snapshots in.
		held, err := r.report(ctx, func(s *schedule) { s.LeaseUntil = time.Now().Add(lease) })
		if err == nil && !held {
			lost()
		}
	}
}

// report charges the calls made since the last report and, if the lease is still ours, applies change.
func (r *renewal) report(ctx context.Context, change func(*schedule)) (held bool, err error) {
	sent, answered := r.reader.meter.Sent(), r.reader.meter.Answered()
	err = r.account.editSchedule(ctx, func(s *schedule) {
		s.PaidUntil = s.PaidUntil.Add(time.Duration(sent-r.charged) * r.account.callCost)
		if held = s.Holder == r.holder; !held {
			return
		}
		if answered > r.answered {
			s.Progress, s.ProgressAt = r.reader.progress(), time.Now()
		}
		if name := r.reader.accountName.Load(); name != nil {
			s.AccountName = *name
		}
		change(s)
	})
	if err == nil {
		r.charged, r.answered = sent, answered
	}
	return held, err
}
