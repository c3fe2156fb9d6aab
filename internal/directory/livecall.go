package directory

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jellydator/ttlcache/v3"
	"golang.org/x/sync/singleflight"

	"cfmembers/internal/cf"
	"cfmembers/internal/syncer"
)

const (
	maxCachedResponses = 256
	callTimeout        = 10 * time.Second
	// How long a viewer waits for Cloudflare when a snapshot could answer instead.
	fallbackTimeout, fallbackTimeoutInOutage = 3 * time.Second, time.Second
)

// liveCalls makes one kind of call to Cloudflare for an account's viewers. Equal requests share one call. The account's
// syncer knows whether Cloudflare is failing, so each call asks it first and reports to it afterwards.
type liveCalls[T any] struct {
	// lifetime bounds the calls, so that a viewer who leaves cancels none that others share.
	lifetime context.Context
	account  *syncer.AccountSyncer
	// cache keeps Cloudflare's replies for ttl. With a ttl of 0 it keeps none.
	cache   *ttlcache.Cache[cacheKey, response[T]]
	ttl     time.Duration
	flights singleflight.Group
	meter   cf.Meter
	// priority is [cf.Viewer] for calls about members, and otherwise [cf.LogLookup]. The snapshot cannot answer in
	// place of a lookup, and a lookup's failure does not make the account's answers stale.
	priority cf.Priority
}

type fetcher[T any] = func(context.Context, *cf.Client) (T, error)

// response is the result of a call: Cloudflare's reply, when it came, and the priority that it was asked with.
type response[T any] struct {
	value     T
	fetchedAt time.Time
	priority  cf.Priority
}

// cacheKey includes the account's version, so that no reply is served that is older than a change that we know of.
type cacheKey struct {
	request string
	version syncer.Version
}

func newLiveCalls[T any](lifetime context.Context, account *syncer.AccountSyncer, ttl time.Duration) *liveCalls[T] {
	return &liveCalls[T]{lifetime: lifetime, account: account, ttl: ttl, cache: ttlcache.New(
		ttlcache.WithCapacity[cacheKey, response[T]](maxCachedResponses),
		ttlcache.WithDisableTouchOnHit[cacheKey, response[T]](),
	)}
}

// get returns Cloudflare's reply to a request, and when it came.
func (l *liveCalls[T]) get(ctx context.Context, request string, load fetcher[T]) (value T, at time.Time, err error) {
	s := l.account.Current()
	key := cacheKey{request, s.Version()}
	held, until := s.CallsHeld(time.Now())
	// Once the credential is refused, cached replies are not served as live any more.
	if cached, found := l.cached(key, l.ttl); found && held.Kind != cf.Refused {
		return cached.value, cached.fetchedAt, nil
	}
	if held.Cause != "" {
		return value, at, &Unavailable{Cause: held.Cause, RetryAfter: time.Until(until)}
	}

	select {
	case result := <-l.start(key, l.priority, l.ttl, load):
		r, _ := result.Val.(response[T])
		if result.Err != nil && r.priority == cf.Prefetch {
			// We joined a prefetch, which had less of the budget than we do, and no retry.
			return l.get(ctx, request, load)
		}
		return r.value, r.fetchedAt, result.Err
	case <-ctx.Done():
		return value, at, ctx.Err()
	case <-l.fallbackTimer(&s):
		err = cf.TimedOut()
		if l.meter.WaitingForBudget() {
			err = cf.WaitingForBudget()
		}
		l.account.RecordCall(err)
		return value, at, err
	}
}

// fallbackTimer fires when the snapshot should answer in a call's place. Without a snapshot it never does.
func (l *liveCalls[T]) fallbackTimer(s *syncer.AccountState) <-chan time.Time {
	switch kind := s.Failure().Kind; {
	case s.Snapshot == nil || l.priority == cf.LogLookup:
		return nil
	case kind == cf.Unavailable || kind == cf.RateLimited:
		return time.After(fallbackTimeoutInOutage)
	default:
		return time.After(fallbackTimeout)
	}
}

// start returns the result of the call for a key. It joins a call that is under way, or uses a cached reply no older
// than maxAge, or else makes the call.
func (l *liveCalls[T]) start(
	key cacheKey, priority cf.Priority, maxAge time.Duration, load fetcher[T],
) <-chan singleflight.Result {
	return l.flights.DoChan(fmt.Sprint(key.version, key.request), func() (any, error) {
		if cached, found := l.cached(key, maxAge); found {
			return cached, nil
		}
		r, err := l.call(priority, load)
		if err == nil {
			l.keep(key, r)
		}
		return r, err
	})
}

func (l *liveCalls[T]) call(priority cf.Priority, load fetcher[T]) (response[T], error) {
	ctx, cancel := context.WithTimeout(l.lifetime, callTimeout)
	defer cancel()
	value, err := load(ctx, l.account.API().Client.With(priority).Metered(&l.meter))
	if errors.Is(err, context.DeadlineExceeded) {
		err = cf.TimedOut()
	}
	switch priority {
	case cf.LogLookup:
	case cf.Prefetch:
		l.account.RecordPrefetch(err)
	default:
		l.account.RecordCall(err)
	}
	return response[T]{value, time.Now(), priority}, err
}

// cached returns a reply, if there is one no older than maxAge.
func (l *liveCalls[T]) cached(key cacheKey, maxAge time.Duration) (response[T], bool) {
	entry := l.cache.Get(key)
	if entry == nil || time.Since(entry.Value().fetchedAt) > maxAge {
		return response[T]{}, false
	}
	return entry.Value(), true
}

func (l *liveCalls[T]) keep(key cacheKey, r response[T]) {
	if l.ttl > 0 {
		l.cache.Set(key, r, l.ttl)
		// A timer for each reply, unlike the library's own loop, costs an idle account nothing.
		time.AfterFunc(l.ttl, l.cache.DeleteExpired)
	}
}
