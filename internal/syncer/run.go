package syncer

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

// syncRun is one sync of an account, on this replica.
type syncRun struct {
	account *AccountSyncer
	began   time.Time
	// before is the account's state when the sync began.
	before  AccountState
	fetcher *fetch.Fetcher
	// answered is how many calls had been answered at the last report of progress.
	answered int
}

// sync takes a snapshot under a lease. Its error is the database's; Cloudflare's goes into the schedule.
func (a *AccountSyncer) sync(ctx context.Context, lease *job.Run[Schedule]) error {
	c := a.credential
	// Another replica may have finished just before we began.
	latest, err := c.shared.store.LatestSnapshots(ctx)
	if err == nil {
		err = a.loadSnapshot(ctx, latest[a.ID])
	}
	if err != nil {
		return err // the lease lapses, and the sync is tried again
	}
	r := &syncRun{account: a, began: job.Now(), before: a.Current()}
	schedule := &r.before.Schedule
	r.fetcher = c.api.NewFetcher(a.ID, r.before.Snapshot, schedule.priority(schedule.Reason), a.log)

	var next *members.Snapshot
	var interrupted bool
	lease.OnExtend = r.reportProgress
	failure := lease.Do(ctx, func(ctx context.Context) (err error) {
		next, err = r.takeSnapshot(ctx)
		interrupted = err != nil && (ctx.Err() != nil || errors.Is(err, store.ErrConflict))
		return err
	})
	switch {
	case interrupted:
		// The phase stays Syncing with the lease free, so that any replica takes over at once.
		return lease.End(ctx, nil)
	case failure != nil:
		a.log.WarnContext(ctx, "the snapshot could not be synced", "error", failure)
	default:
		c.succeeded.Store(true)
		a.log.InfoContext(ctx, "snapshot synced",
			"members", len(next.Members), "calls", r.fetcher.Meter.Sent(), "took", time.Since(r.began))
	}
	return r.finish(ctx, lease, next, failure)
}

// takeSnapshot fetches the account and stores the result.
func (r *syncRun) takeSnapshot(ctx context.Context) (*members.Snapshot, error) {
	c, prev, extent := r.account.credential, r.before.Snapshot, r.before.Schedule.Extent
	if prev == nil {
		extent = fetch.Everything
	}
	// If Cloudflare may be failing, or the credential may be refused, find that out with one call and not dozens.
	if r.before.Failure().Cause != "" || !c.succeeded.Load() && c.running.Load() > 1 {
		if err := r.fetcher.Probe(ctx); err != nil {
			return nil, err
		}
	}
	next, err := r.fetcher.Fetch(ctx, extent)
	if err != nil {
		return nil, err
	}
	now := storedTime(job.Now())
	next.BeganAt, next.FetchedAt = storedTime(r.began), now
	if extent == fetch.FailedParts {
		if maps.Equal(next.Account.Gaps, prev.Account.Gaps) {
			return prev, nil
		}
		next.BeganAt, next.FetchedAt = prev.BeganAt, prev.FetchedAt
	}
	if err := save(ctx, c.shared.store, prev, next, now); err != nil {
		return nil, err
	}
	r.account.adopt(next)
	return next, nil
}

// finish records the sync's outcome and frees the lease.
func (r *syncRun) finish(ctx context.Context, lease *job.Run[Schedule], next *members.Snapshot, failure error) error {
	c := r.account.credential
	// The usage comes first, so that whoever waits for this sync sees when the next one can begin.
	_ = c.loadUsage(ctx) // if this fails, the loop's next step tries again and reports it
	partsFailed := next != nil && next.Account.FailedParts(members.Parts()) != nil
	err := lease.End(ctx, func(s *Schedule) {
		r.reportProgress(s)
		s.finish(job.Now(), c.interval, failure, partsFailed)
	})
	if kind := cf.KindOf(failure); isRefusal(kind) && r.before.Schedule.Failure.Kind != kind {
		c.onRefusal()
	}
	return err
}

// reportProgress lets pages on every replica say how far the sync has come, and what it is waiting for.
func (r *syncRun) reportProgress(s *Schedule) {
	answered, waiting := r.fetcher.Meter.Answered(), r.fetcher.Meter.WaitingForBudget()
	// Cloudflare's time to answer starts when the wait for the budget ends.
	if answered > r.answered || s.WaitingForBudget && !waiting {
		s.ProgressAt = job.Now()
	}
	r.answered = answered
	s.Progress, s.WaitingForBudget = r.fetcher.Progress(), waiting
	s.AccountName = cmp.Or(r.fetcher.AccountName(), s.AccountName)
}

// TakeSnapshot fetches an account and stores it as the snapshot of the given time, outside any schedule.
func TakeSnapshot(ctx context.Context, client *cf.Client, db *store.Store, accountID string, at time.Time) error {
	prev, err := db.LatestSnapshot(ctx, accountID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	api := fetch.NewAPI(client, db.Snapshot)
	fetcher := api.NewFetcher(accountID, prev, cf.FirstSync, slog.New(slog.DiscardHandler))
	next, err := fetcher.Fetch(ctx, fetch.Everything)
	if err != nil {
		return err
	}
	next.BeganAt, next.FetchedAt = storedTime(at), storedTime(at)
	return save(ctx, db, prev, next, at)
}

// storedTime rounds a time as the database does.
func storedTime(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// save stores next as the snapshot that follows prev.
func save(ctx context.Context, db *store.Store, prev, next *members.Snapshot, at time.Time) error {
	next.TakenAt = storedTime(at)
	// History must not run backwards, even if the clock was set back or another replica's is ahead.
	if prev != nil && !next.TakenAt.After(prev.TakenAt) {
		next.TakenAt = prev.TakenAt.Add(time.Millisecond)
	}
	next.Follow(prev)
	memory, err := db.Memory(ctx, next.Account.ID)
	if err != nil {
		return err
	}
	return db.SaveSnapshot(ctx, prev, next, members.Diff(prev, next, memory))
}
