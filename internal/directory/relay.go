package directory

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/syncer"
)

const (
	maxCachedReplies = 256
	longestCall      = 10 * time.Second
	// How long a viewer waits for Cloudflare when a snapshot could answer instead.
	patienceWhenWell, patienceWhenFailing = 3 * time.Second, time.Second
	// How long no call is made after one has failed, and none ahead of its viewer.
	cooldown, aheadCooldown = 2 * time.Second, 30 * time.Second
)

// relay is the cache in front of the calls that viewers wait on. Equal requests share
// a call and its reply, and a failure holds further calls back for a moment.
type relay[T any] struct {
	// lifetime bounds the calls, so that no one viewer's leaving cancels them.
	lifetime context.Context
	ttl      time.Duration

	mu sync.Mutex
	// calls holds those under way, and finished ones until they expire.
	calls                     map[callKey]*call[T]
	failure                   error
	failedAt                  time.Time
	holdUntil, holdAheadUntil time.Time
}

type callKey struct {
	request string
	presses int
}

// call's value, err and at are set when done is closed.
type call[T any] struct {
	// ahead is set if no viewer had asked for it yet.
	ahead bool
	done  chan struct{}
	value T
	err   error
	at    time.Time
}

type fetcher[T any] = func(context.Context) (T, error)

func newRelay[T any](lifetime context.Context, ttl time.Duration) *relay[T] {
	return &relay[T]{lifetime: lifetime, ttl: ttl, calls: map[callKey]*call[T]{}}
}

// get returns load's result and when it was read.
func (r *relay[T]) get(
	ctx context.Context, s syncer.State, request string, load fetcher[T],
) (value T, at time.Time, err error) {
	if failure := s.Failure(); failure.Kind == cf.Refused {
		// Only the renewal tries a refused credential again, and rarely.
		return value, at, &Unavailable{Cause: failure.Cause, RetryAfter: time.Until(s.Due())}
	}
	c, patience, err := r.join(&s, request, load)
	if err != nil {
		return value, at, err
	}
	var impatient <-chan time.Time
	if s.Snapshot != nil {
		impatient = time.After(patience)
	}
	select {
	case <-c.done:
		if c.ahead && c.err != nil { // it had only spare budget, and no second try
			return r.get(ctx, s, request, load)
		}
		return c.value, c.at, c.err
	case <-ctx.Done():
		return value, at, ctx.Err()
	case <-impatient:
		r.mu.Lock()
		defer r.mu.Unlock()
		r.note(cf.TimedOut())
		return value, at, r.failure
	}
}

// join returns the call that answers a request, starting one if need be, and how long to wait for it.
func (r *relay[T]) join(s *syncer.State, request string, load fetcher[T]) (*call[T], time.Duration, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if s.Snapshot != nil && s.Snapshot.ReadAt.After(r.failedAt) && !syncer.InTheFuture(s.Snapshot.ReadAt, time.Now()) {
		r.failure, r.holdUntil = nil, time.Time{} // a renewal has succeeded since
	}
	key := callKey{request, s.Schedule.Presses}
	c := r.calls[key]
	if c != nil && !c.at.IsZero() {
		if time.Since(c.at) < r.ttl {
			return c, patienceWhenWell, nil
		}
		c = nil
	}
	if time.Now().Before(r.holdUntil) {
		return nil, 0, r.failure
	}
	if c == nil {
		c = r.start(key, false, load)
	}
	if r.failure != nil {
		return c, patienceWhenFailing, nil
	}
	return c, patienceWhenWell, nil
}

// ahead starts a call that no viewer has asked for yet, unless
// Cloudflare is failing or the first snapshot is being read.
func (r *relay[T]) ahead(s syncer.State, request string, load fetcher[T]) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	failing := s.Failure().Kind != "" || r.failure != nil || now.Before(r.holdAheadUntil)
	if r.ttl == 0 || failing || s.Snapshot == nil && !s.Failure().TooLarge {
		return
	}
	key := callKey{request, s.Schedule.Presses}
	// A reply that is about to expire would not last until the click.
	if c := r.calls[key]; c == nil || !c.at.IsZero() && now.Sub(c.at) > r.ttl*3/4 {
		r.start(key, true, load)
	}
}

// start makes a call. The caller holds mu.
func (r *relay[T]) start(key callKey, ahead bool, load fetcher[T]) *call[T] {
	c := &call[T]{ahead: ahead, done: make(chan struct{})}
	r.makeRoom()
	r.calls[key] = c
	go r.run(key, c, load)
	return c
}

func (r *relay[T]) run(key callKey, c *call[T], load fetcher[T]) {
	ctx, cancel := context.WithTimeout(r.lifetime, longestCall)
	defer cancel()
	value, err := load(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		err = cf.TimedOut()
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	c.value, c.err, c.at = value, err, time.Now()
	close(c.done)
	if err != nil || r.ttl == 0 {
		delete(r.calls, key)
	} else {
		time.AfterFunc(r.ttl, r.dropExpired)
	}
	if kind := cf.KindOf(err); err != nil && kind != cf.OverBudget {
		r.holdAheadUntil = c.at.Add(aheadCooldown)
	}
	// A call ahead is tried only once, so its failure is no reason to hold back viewers' calls, which are retried.
	if !c.ahead || cf.KindOf(err) == cf.Refused {
		r.note(err)
	}
}

// note records how a call went. The caller holds mu.
func (r *relay[T]) note(err error) {
	now := time.Now()
	switch kind := cf.KindOf(err); {
	case err == nil:
		r.failure, r.holdUntil = nil, time.Time{}
	case kind == cf.OverBudget: // no fault of Cloudflare's, and nothing was sent
	case kind == cf.Refused:
		r.failure, r.failedAt, r.holdUntil = err, now, now.Add(syncer.FirstRefusedRetry)
	case kind == cf.RateLimited: // the client keeps the pause
		r.failure, r.failedAt = err, now
	default:
		r.failure, r.failedAt, r.holdUntil = err, now, now.Add(cooldown)
	}
}

func (r *relay[T]) dropExpired() {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.calls, func(_ callKey, c *call[T]) bool { return !c.at.IsZero() && time.Since(c.at) >= r.ttl })
}

// makeRoom drops the oldest reply if there are too many. The caller holds mu.
func (r *relay[T]) makeRoom() {
	if len(r.calls) < maxCachedReplies {
		return
	}
	var oldestKey callKey
	oldest := time.Now()
	for key, c := range r.calls {
		if !c.at.IsZero() && c.at.Before(oldest) {
			oldestKey, oldest = key, c.at
		}
	}
	delete(r.calls, oldestKey)
}

// newest returns the latest cached reply that passes a test, and when it was read. With none, that time is zero.
func (r *relay[T]) newest(s *syncer.State, pass func(T) bool) (value T, at time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for key, c := range r.calls {
		if key.presses == s.Schedule.Presses && c.at.After(at) && time.Since(c.at) < r.ttl && pass(c.value) {
			value, at = c.value, c.at
		}
	}
	return value, at
}

// troubleSince returns the failure of the latest call, if that was after t.
func (r *relay[T]) troubleSince(t time.Time) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failedAt.After(t) {
		return r.failure
	}
	return nil
}
