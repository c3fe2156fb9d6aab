package cf

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"cfmembers/internal/job"
)

const (
	// Cloudflare allows an IP address 200 calls a second. Calls that were sent in the previous second may arrive in
	// this one, so the sum of these two must stay below 200.
	callsPerSecond, maxInFlight = 150, 48
	// One call in flight is always left for a viewer.
	maxInBackground = maxInFlight - 1
	// A prefetch is made only while fewer calls than this are in flight or waiting.
	maxBesidePrefetch = maxInFlight / 2
)

// IPBudget is the part of the budget that all credentials share, because Cloudflare also limits each IP address.
type IPBudget struct {
	usage Stored[IPUsage]

	inFlight, inBackground *semaphore.Weighted
	// demand counts the calls that are in flight or waiting to be.
	demand atomic.Int64
}

// IPUsage holds the calls of the last second. The JSON name is a stored format.
type IPUsage struct {
	Calls callTimes `json:"calls"`
}

// NewIPBudget returns the limits of one IP address. Replicas that may share the address must share usage.
func NewIPBudget(usage Stored[IPUsage]) *IPBudget {
	return &IPBudget{
		usage:        usage,
		inFlight:     semaphore.NewWeighted(maxInFlight),
		inBackground: semaphore.NewWeighted(maxInBackground),
	}
}

// checkIdle returns an error unless a prefetch would neither wait nor make another call wait.
func (b *IPBudget) checkIdle(ctx context.Context) error {
	usage, err := b.usage.Load(ctx)
	if err != nil {
		return fmt.Errorf("read the rate budget: %w", err)
	}
	usage.Calls.expire(job.Now(), time.Second)
	wait := usage.Calls.untilBelow(Prefetch.rule().perSecond, time.Second, job.Now())
	if wait > 0 || b.demand.Load() >= maxBesidePrefetch {
		return optionalCallRefused("other calls are under way", wait)
	}
	return nil
}

// enter waits until one more call may be in flight. After a success, the caller must call leave.
func (b *IPBudget) enter(ctx context.Context, p Priority) error {
	b.demand.Add(1)
	if p != Viewer {
		if err := b.inBackground.Acquire(ctx, 1); err != nil {
			b.demand.Add(-1)
			return err
		}
	}
	if err := b.inFlight.Acquire(ctx, 1); err != nil {
		b.leaveQueue(p)
		return err
	}
	return nil
}

func (b *IPBudget) leave(p Priority) {
	b.inFlight.Release(1)
	b.leaveQueue(p)
}

func (b *IPBudget) leaveQueue(p Priority) {
	if p != Viewer {
		b.inBackground.Release(1)
	}
	b.demand.Add(-1)
}

// spend waits until the last second has room for a call, and records it.
func (b *IPBudget) spend(ctx context.Context, p Priority) (waited bool, err error) {
	for ; ; waited = true {
		var wait time.Duration
		err := b.usage.Update(ctx, func(u *IPUsage) {
			now := job.Now()
			u.Calls.expire(now, time.Second)
			wait = u.Calls.untilBelow(p.rule().perSecond, time.Second, now)
			if wait == 0 {
				u.Calls.add(now)
			}
		})
		if err != nil {
			return waited, fmt.Errorf("record a call in the rate budget: %w", err)
		}
		if wait == 0 {
			return waited, nil
		}
		if err := job.Sleep(ctx, wait); err != nil {
			return waited, err
		}
	}
}
