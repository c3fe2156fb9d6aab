package directory

import (
	"time"

	"cfmembers/internal/syncer"

	"github.com/jellydator/ttlcache/v3"
)

const maxCachedResponses = 256

// response is a reply from Cloudflare, and when it came.
type response[T any] struct {
	value     T
	fetchedAt time.Time
}

// cacheKey includes the account's version, so that no reply is served that is older than a change that we know of.
type cacheKey struct {
	request string
	version syncer.Version
}

// responseCache keeps Cloudflare's replies for a short time. With a ttl of 0 it keeps none.
type responseCache[T any] struct {
	ttl     time.Duration
	entries *ttlcache.Cache[cacheKey, response[T]]
}

func newResponseCache[T any](ttl time.Duration) responseCache[T] {
	return responseCache[T]{ttl, ttlcache.New(
		ttlcache.WithCapacity[cacheKey, response[T]](maxCachedResponses),
		ttlcache.WithDisableTouchOnHit[cacheKey, response[T]](),
	)}
}

// get returns a reply, if there is one no older than maxAge.
func (c responseCache[T]) get(key cacheKey, maxAge time.Duration) (response[T], bool) {
	entry := c.entries.Get(key)
	if entry == nil || time.Since(entry.Value().fetchedAt) > maxAge {
		return response[T]{}, false
	}
	return entry.Value(), true
}

func (c responseCache[T]) set(key cacheKey, r response[T]) {
	if c.ttl > 0 {
		c.entries.Set(key, r, c.ttl)
		// A timer for each reply, unlike the library's own loop, costs an idle account nothing.
		time.AfterFunc(c.ttl, c.entries.DeleteExpired)
	}
}

// newest returns the latest reply that matches. If there is none, its fetchedAt is zero.
func (c responseCache[T]) newest(version syncer.Version, matches func(T) bool) response[T] {
	var newest response[T]
	for key, entry := range c.entries.Items() {
		r := entry.Value()
		if key.version == version && r.fetchedAt.After(newest.fetchedAt) && matches(r.value) {
			newest = r
		}
	}
	return newest
}
