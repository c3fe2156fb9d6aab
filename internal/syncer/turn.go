package syncer

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

// turn is one replica's turn at renewing an account.
type turn struct {
	account *Account
	holder  string
	began   time.Time
	before  State
	reader  *fetch.Reader
	// answered is the meter's reading at the last report.
	answered int
}

// renew takes a snapshot under holder's lease. Its error is the database's; Cloudflare's goes on the schedule.
func (a *Account) renew(ctx context.Context, holder string) error {
	c := a.credential
	// Another replica may have finished just before we began.
	latest, err := c.shared.store.LatestSnapshots(ctx)
	if err == nil {
		err = a.catchUp(ctx, latest[a.ID])
	}
	if err != nil {
		return err
	}
	t := &turn{account: a, holder: holder, began: wallClock(), before: a.Current()}
	t.reader = c.api.NewReader(a.ID, t.before.Snapshot, cf.Sync, a.log)

	leased, release := context.WithCancel(ctx)
	var heartbeat sync.WaitGroup
	heartbeat.Go(func() { t.keepLease(leased, release) })
	next, failure := t.take(leased)
	interrupted := failure != nil && (leased.Err() != nil || errors.Is(failure, store.ErrConflict))
	release()
	heartbeat.Wait()

	if failure == nil {
		c.proven.Store(true)
		a.log.InfoContext(ctx, "snapshot renewed",
			"members", len(next.Members), "calls", t.reader.Meter().Sent(), "took", time.Since(t.began))
	} else if !interrupted {
		a.log.WarnContext(ctx, "the snapshot could not be renewed", "error", failure)
	}
	// Also during a shutdown, so that another replica can take over at once.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lease)
	defer cancel()
	return t.end(ctx, next, failure, interrupted)
}

// take reads the account and stores the result.
func (t *turn) take(ctx context.Context) (*members.Snapshot, error) {
	c, previous, extent := t.account.credential, t.before.Snapshot, t.before.Schedule.Extent
	if previous == nil {
		extent = fetch.Everything
	}
	// One call spares a failing API or a refused credential the many of a reading.
	if t.before.Failure().Cause != "" || !c.proven.Load() && c.running.Load() > 1 {
		if err := t.reader.Probe(ctx); err != nil {
			return nil, err
		}
	}
	next, err := t.reader.Read(ctx, extent)
	if err != nil {
		return nil, err
	}
	now := stored(wallClock())
	next.BeganAt, next.ReadAt = stored(t.began), now
	if extent == fetch.FailedParts {
		if maps.Equal(next.Account.Gaps, previous.Account.Gaps) {
			return previous, nil
		}
		next.BeganAt, next.ReadAt = previous.BeganAt, previous.ReadAt
	}
	if err := save(ctx, c.shared.store, previous, next, now); err != nil {
		return nil, err
	}
	t.account.adopt(next)
	return next, nil
}

// end charges the turn's calls to the credential, and records its outcome.
func (t *turn) end(ctx context.Context, next *members.Snapshot, failure error, interrupted bool) error {
	c, was := t.account.credential, &t.before.Schedule
	err := c.editPace(ctx, func(p *pace) {
		p.charge(t.began, wallClock(), t.reader.Meter().Sent(), was.FinishedAt.IsZero())
		if !interrupted {
			p.note(wallClock(), failure, was.Failure.Cause != "")
		}
	})
	if err != nil {
		return err
	}
	if kind := cf.KindOf(failure); (kind == cf.Refused || kind == cf.NotFound) && was.Failure.Kind != kind {
		c.onRefusal()
	}
	partsFailed := next != nil && next.Account.FailedParts(members.Parts()) != nil
	_, err = t.report(ctx, func(s *Schedule) {
		if interrupted {
			s.LeaseUntil = wallClock()
		} else {
			s.finish(wallClock(), c.interval, failure, partsFailed)
		}
	})
	return err
}

func (t *turn) keepLease(ctx context.Context, lost func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
		}
		// If this fails the lease may lapse, and the store then lets only one of two snapshots in.
		held, err := t.report(ctx, func(s *Schedule) { s.LeaseUntil = wallClock().Add(lease) })
		if err == nil && !held {
			lost()
		}
	}
}

// report records the reading's progress and applies change, if the lease is still ours.
func (t *turn) report(ctx context.Context, change func(*Schedule)) (held bool, err error) {
	answered := t.reader.Meter().Answered()
	err = t.account.editSchedule(ctx, func(s *Schedule) {
		if held = s.Holder == t.holder; !held {
			return
		}
		if answered > t.answered {
			s.Progress, s.ProgressAt = t.reader.Progress(), wallClock()
		}
		s.AccountName = cmp.Or(t.reader.AccountName(), s.AccountName)
		change(s)
	})
	if err == nil {
		t.answered = answered
	}
	return held, err
}
