package cf

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"cfmembers/internal/job"
	"cfmembers/internal/outbound"
)

// budget decides when a credential's calls may be sent. A call must fit both the credential's [Usage] and the
// limits of the [IPBudget], by the rule of its [Priority].
type budget struct {
	// usage is nil if calls are not counted.
	usage Stored[Usage]
	ip    *IPBudget
	// queue lines up the calls that wait for the budget to refill, so that only the first of them polls.
	queue *semaphore.Weighted
	// slowed is set while the usage has a slowdown. Without one, a reply whose limits are not low costs no write.
	slowed atomic.Bool
}

// acquire returns when a call may be sent. After a success, the caller must call [IPBudget.leave].
func (b *budget) acquire(ctx context.Context, p Priority, e endpoint) error {
	if p == Prefetch {
		// When the server is busy most prefetches are refused. Checking first saves a database write for each.
		if err := errors.Join(b.ip.checkIdle(ctx), b.checkUsage(ctx, p, e)); err != nil {
			return err
		}
	}
	wait, err := b.tryAcquire(ctx, p, e)
	if wait == 0 {
		return err
	}
	if err := b.queue.Acquire(ctx, 1); err != nil {
		return err
	}
	defer b.queue.Release(1)
	for {
		wait, err := b.tryAcquire(ctx, p, e)
		if wait == 0 {
			return err
		}
		if err := job.Sleep(ctx, wait); err != nil {
			return err
		}
	}
}

// tryAcquire returns how long to wait if the credential's budget is spent. In that case it has released the call's
// slot, so that the wait does not delay other credentials.
func (b *budget) tryAcquire(ctx context.Context, p Priority, e endpoint) (time.Duration, error) {
	if err := b.ip.enter(ctx, p); err != nil {
		return 0, err
	}
	wait, err := b.spend(ctx, p, e)
	if wait > 0 || err != nil {
		b.ip.leave(p)
	}
	return wait, err
}

func (b *budget) spend(ctx context.Context, p Priority, e endpoint) (wait time.Duration, err error) {
	if b.usage == nil {
		return 0, nil
	}
	var refusal *Error
	err = b.usage.Update(ctx, func(u *Usage) {
		wait, refusal = u.spend(p, e, job.Now())
		b.slowed.Store(len(u.Slowdowns) > 0)
	})
	switch {
	case err != nil:
		return 0, fmt.Errorf("record a call in the rate budget: %w", err)
	case refusal != nil:
		return 0, refusal
	case wait > 0:
		return wait, nil
	}
	waited, err := b.ip.spend(ctx, p)
	if err != nil || !waited {
		return 0, err
	}
	// Cloudflare may have asked for a pause in the meantime.
	usage, err := b.load(ctx)
	if err == nil && job.Now().Before(usage.PausedUntil) {
		err = usage.pauseError(job.Now())
	}
	return 0, err
}

// checkUsage returns the error that a call would get, without spending anything.
func (b *budget) checkUsage(ctx context.Context, p Priority, e endpoint) error {
	usage, err := b.load(ctx)
	if err != nil {
		return err
	}
	if _, refusal := usage.check(p, e, job.Now()); refusal != nil {
		return refusal
	}
	return nil
}

func (b *budget) load(ctx context.Context) (*Usage, error) {
	if b.usage == nil {
		return &Usage{}, nil
	}
	usage, err := b.usage.Load(ctx)
	if err != nil {
		return nil, fmt.Errorf("read the rate budget: %w", err)
	}
	usage.expire(job.Now())
	return &usage, nil
}

// applyRateHeaders holds calls back if a reply asks for that, and sets the failure's RetryAfter to match.
func (b *budget) applyRateHeaders(ctx context.Context, from endpoint, header http.Header, failure *Error) error {
	limited := failure != nil && (failure.Kind == RateLimited || failure.lockOut)
	reported := slowdowns(header, from, job.Now())
	low := !reported[from].Until.IsZero() || !reported[everyEndpoint].Until.IsZero()
	if b.usage == nil || !limited && !low && !b.slowed.Load() {
		return nil
	}
	return b.usage.Update(ctx, func(u *Usage) {
		now := job.Now()
		if u.Slowdowns == nil {
			u.Slowdowns = map[endpoint]slowdown{}
		}
		for scope, s := range reported {
			u.Slowdowns[scope] = slowdown{job.Later(u.Slowdowns[scope].Until, s.Until), s.Gap, now}
		}
		u.expire(now)
		if limited {
			// A call that was already under way must not turn a lock-out into a rate limit.
			u.LockedOut = failure.lockOut || u.LockedOut && now.Before(u.PausedUntil)
			u.pause(now, outbound.RetryAfter(header))
			failure.RetryAfter = u.PausedUntil.Sub(now)
		}
	})
}
