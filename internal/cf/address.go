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
	// Cloudflare allows an IP address 200 calls a second. The calls in flight from the second before may arrive late,
	// so these two must add up to less than that.
	callsPerSecond, maxInFlight = 150, 48
	// One call in flight is always left for a viewer.
	maxInBackground = maxInFlight - 1
	// A prefetch is made only while fewer calls than this are in flight or waiting.
	maxBesidePrefetch = maxInFlight / 2
)

// Address is the part of the budget that all credentials share, because Cloudflare counts it for each IP address.
type Address struct {
	usage Stored[AddressUsage]

	inFlight, inBackground *semaphore.Weighted
	// demand counts the calls that are in flight or waiting to be.
	demand atomic.Int64
}

// AddressUsage is the calls of the last second. The JSON name is a stored format.
type AddressUsage struct {
	Calls callTimes `json:"calls"`
}

// NewAddress returns the limits of one IP address. Replicas that may share the address must share usage.
func NewAddress(usage Stored[AddressUsage]) *Address {
	return &Address{
		usage:        usage,
		inFlight:     semaphore.NewWeighted(maxInFlight),
		inBackground: semaphore.NewWeighted(maxInBackground),
	}
}

// checkIdle returns an error unless a prefetch would neither wait nor make another call wait.
func (a *Address) checkIdle(ctx context.Context) error {
	usage, err := a.usage.Load(ctx)
	if err != nil {
		return fmt.Errorf("read the rate budget: %w", err)
	}
	usage.Calls.expire(job.Now(), time.Second)
	wait := usage.Calls.untilBelow(Prefetch.rule().perSecond, time.Second, job.Now())
	if wait > 0 || a.demand.Load() >= maxBesidePrefetch {
		return noSpareCalls("other calls are under way", wait)
	}
	return nil
}

// enter waits until one more call may be in flight. After a success, the caller must call leave.
func (a *Address) enter(ctx context.Context, p Priority) error {
	a.demand.Add(1)
	if p != Viewer {
		if err := a.inBackground.Acquire(ctx, 1); err != nil {
			a.demand.Add(-1)
			return err
		}
	}
	if err := a.inFlight.Acquire(ctx, 1); err != nil {
		a.leaveQueue(p)
		return err
	}
	return nil
}

func (a *Address) leave(p Priority) {
	a.inFlight.Release(1)
	a.leaveQueue(p)
}

func (a *Address) leaveQueue(p Priority) {
	if p != Viewer {
		a.inBackground.Release(1)
	}
	a.demand.Add(-1)
}

// spend waits until the last second has room for a call, and records it.
func (a *Address) spend(ctx context.Context, p Priority) (waited bool, err error) {
	for ; ; waited = true {
		var wait time.Duration
		err := a.usage.Update(ctx, func(u *AddressUsage) {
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
