package job_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/job"
)

type state struct {
	job.Lease
	Extensions, Finished int
}

// stored stands in for a row that the replicas share.
type stored struct {
	mu    sync.Mutex
	state state
	down  bool
}

func (s *stored) update(ctx context.Context, change func(*state)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.down || ctx.Err() != nil {
		return errors.New("no database")
	}
	change(&s.state)
	return nil
}

func (s *stored) setDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = down
}

func (s *stored) begin(t *testing.T) *job.Run[state] {
	t.Helper()
	run, err := job.Begin(t.Context(), s.update, func(*state) bool { return true })
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func finish(s *state) { s.Finished++ }

func TestALeaseIsHeldUntilItsRunEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var row stored
		run, err := job.Begin(t.Context(), row.update, func(*state) bool { return false })
		if run != nil || err != nil {
			t.Fatalf("a job that is not due began: %v, %v", run, err)
		}
		run = row.begin(t)
		run.OnExtend = func(s *state) { s.Extensions++ }
		err = run.Do(t.Context(), func(ctx context.Context) error {
			time.Sleep(time.Minute + time.Millisecond)
			if row.begin(t) != nil {
				t.Error("a second run began beside the first")
			}
			return ctx.Err()
		})
		shuttingDown, cancel := context.WithCancel(t.Context())
		cancel()
		if err := errors.Join(err, run.End(shuttingDown, finish)); err != nil {
			t.Fatal(err)
		}
		if want := (state{Extensions: 120, Finished: 1}); row.state != want {
			t.Errorf("got %+v, want %+v", row.state, want)
		}
	})
}

func TestARunThatLosesItsLeaseIsCancelledAndRecordsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var row stored
		first := row.begin(t)
		err := first.Do(t.Context(), func(ctx context.Context) error {
			row.setDown(true)
			if job.Sleep(ctx, job.LeaseTime+time.Millisecond) != nil {
				t.Error("the work was cancelled though nobody had taken over")
			}
			row.setDown(false)
			if row.begin(t) == nil {
				t.Error("a lapsed lease could not be taken")
			}
			return job.Sleep(ctx, time.Second)
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("the first run ended with %v", err)
		}
		if err := first.End(t.Context(), finish); err != nil || row.state.Finished > 0 || !row.state.Held(job.Now()) {
			t.Errorf("after its end: %+v, %v", row.state, err)
		}
	})
}

func TestAWaitFromBeforeTheClockWasSetBackIsOver(t *testing.T) {
	now := job.Now()
	for until, want := range map[time.Duration]time.Duration{
		-time.Second: 0, time.Minute: time.Minute, 70 * time.Second: 70 * time.Second, time.Hour: 0,
	} {
		if got := job.Remaining(now.Add(until), now, time.Minute); got != want {
			t.Errorf("a wait that ends in %v has %v left, want %v", until, got, want)
		}
	}
	lease := job.Lease{Holder: "gone", LeaseUntil: now.Add(time.Hour)}
	if job.Remaining(time.Time{}, now, time.Minute) != 0 || lease.Held(now) {
		t.Error("no wait, or a lease from the future, holds the job up")
	}
}

func TestABackoffDoublesUpToItsLongestDelay(t *testing.T) {
	now, delays := job.Now(), job.Delays{First: time.Second, Longest: 10 * time.Second}
	var b job.Backoff
	var waits []time.Duration
	for _, atLeast := range []time.Duration{0, 0, time.Minute, 0, 0, 0} {
		b.Fail(now, delays, atLeast)
		waits = append(waits, b.RetryAt.Sub(now)/time.Second)
	}
	if !slices.Equal(waits, []time.Duration{1, 2, 60, 8, 10, 10}) || delays.After(1<<30) != delays.Longest {
		t.Errorf("waits in seconds: %d", waits)
	}
}

func TestALoopWaitsAsAskedAndRetriesErrors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		loop := job.NewLoop("test", time.Minute, slog.New(slog.NewTextHandler(&log, nil)))
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		last := time.Now()
		var waits []time.Duration
		loop.Run(ctx, func(context.Context) (time.Duration, error) {
			waits, last = append(waits, time.Since(last)), time.Now()
			switch len(waits) {
			case 1:
				return 3 * time.Second, nil
			case 3, 4:
				return time.Hour, errors.New("no database")
			case 5:
				loop.Wake()
			case 6:
				cancel()
			}
			return time.Hour, nil
		})
		want := []time.Duration{0, 3 * time.Second, time.Minute, time.Second / 2, time.Second, 0}
		if !slices.Equal(waits, want) {
			t.Errorf("waits: %v, want %v", waits, want)
		}
		if text := log.String(); strings.Count(text, "no database") != 1 || strings.Count(text, "works again") != 1 {
			t.Errorf("log: %s", text)
		}
	})
}
