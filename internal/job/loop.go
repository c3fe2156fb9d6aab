// Package job has what every background job needs: a [Loop] that polls for work, a [Lease] that lets one replica at
// a time do it, and a [Backoff] for when it fails. [InTheFuture] and [Remaining] deal with a clock that is set back.
//
// The package reads only the standard clock, so tests control time with testing/synctest.
package job

import (
	"context"
	"log/slog"
	"time"
)

// firstRetry is how long a loop waits after a step has failed. It doubles up to the loop's interval.
const firstRetry = 500 * time.Millisecond

// Step does whatever work is due, and returns how long to wait before the next step.
// Its error is for faults that the job cannot record itself, such as the database being down.
type Step func(ctx context.Context) (wait time.Duration, err error)

// Loop calls a job's step again and again.
type Loop struct {
	interval time.Duration
	log      *slog.Logger
	wake     chan struct{}
}

// NewLoop returns a loop that never waits longer than interval. name identifies the job in the log.
func NewLoop(name string, interval time.Duration, log *slog.Logger) *Loop {
	return &Loop{interval: interval, log: log.With("job", name), wake: make(chan struct{}, 1)}
}

// Wake ends the loop's current or next wait. It never blocks.
func (l *Loop) Wake() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Run calls step until ctx ends, the first time at once. Of several errors in a row, it logs only the first.
func (l *Loop) Run(ctx context.Context, step Step) {
	failures := 0
	for ctx.Err() == nil {
		wait, err := step(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			failures++
			wait = Delays{firstRetry, l.interval}.After(failures)
			if failures == 1 {
				l.log.ErrorContext(ctx, "a background job failed, and will be retried", "error", err)
			}
		case failures > 0:
			failures = 0
			l.log.InfoContext(ctx, "a background job works again")
		}
		select {
		case <-ctx.Done():
		case <-l.wake:
		case <-time.After(min(wait, l.interval)):
		}
	}
}

// Sleep waits for d. If ctx ends first, it returns ctx's error.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
