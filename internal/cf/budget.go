package cf

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/sync/semaphore"

	"cfmembers/internal/job"
)

// budget decides when a credential's calls may be sent. A call must fit both the credential's [Usage] and the
// limits of the [IPBudget], by the rule of its [Priority].
type budget struct {
	// usage is nil if calls are not counted.
	usage Stored[Usage]
	ip    *IPBudget
	// queue lines up the calls that wait for the budget to refill, so that only the first of them polls.
	queue *semaphore.Weighted
}

// acquire returns when a call may be sent. After a success, the caller must call release.
func (b *budget) acquire(ctx context.Context, p Priority) error {
	if p == Prefetch {
		// When the server is busy most prefetches are refused. Checking first saves a database write for each.
		if err := errors.Join(b.ip.checkIdle(ctx), b.checkUsage(ctx, p)); err != nil {
			return err
		}
	}
	wait, err := b.tryAcquire(ctx, p)
	if wait == 0 {
		return err
	}
	if err := b.queue.Acquire(ctx, 1); err != nil {
		return err
	}
	defer b.queue.Release(1)
	for {
		wait, err := b.tryAcquire(ctx, p)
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
func (b *budget) tryAcquire(ctx context.Context, p Priority) (time.Duration, error) {
	if err := b.ip.enter(ctx, p); err != nil {
		return 0, err
	}
	wait, err := b.spend(ctx, p)
	if wait > 0 || err != nil {
		b.release(p)
	}
	return wait, err
}

func (b *budget) release(p Priority) { b.ip.leave(p) }

func (b *budget) spend(ctx context.Context, p Priority) (wait time.Duration, err error) {
	if b.usage == nil {
		return 0, nil
	}
	var refusal *Error
	err = b.usage.Update(ctx, func(u *Usage) { wait, refusal = u.spend(p, job.Now()) })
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
func (b *budget) checkUsage(ctx context.Context, p Priority) error {
	usage, err := b.load(ctx)
	if err != nil {
		return err
	}
	if _, refusal := usage.check(p, job.Now()); refusal != nil {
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
func (b *budget) applyRateHeaders(ctx context.Context, header http.Header, failure *Error) error {
	limited := failure != nil && (failure.Kind == RateLimited || failure.lockOut)
	asked := untilRefill(header)
	if limited {
		asked = retryAfter(header)
	}
	pauses, low := limited || asked > 0, untilNotLow(header)
	if b.usage == nil || !pauses && low <= 0 {
		return nil
	}
	return b.usage.Update(ctx, func(u *Usage) {
		now := job.Now()
		u.expire(now)
		if until := now.Add(low); low > 0 && until.After(u.LowUntil) {
			u.LowUntil = until
		}
		if !pauses {
			return
		}
		// A call that was already under way must not turn a lock-out into a rate limit.
		u.LockedOut = limited && failure.lockOut || u.LockedOut && now.Before(u.PausedUntil)
		u.pause(now, asked)
		if limited {
			failure.RetryAfter = u.PausedUntil.Sub(now)
		}
	})
}
