package directory

import (
	"context"
	"time"

	"github.com/jellydator/ttlcache/v3"

	"cfmembers/internal/search"
)

const (
	// pastIndexTTL is how long the index of a past view is kept after its last use.
	pastIndexTTL = 5 * time.Minute
	// maxPastRows bounds the members, tokens and zones in the past indexes of all accounts together. An index larger
	// than that replaces all the others.
	maxPastRows = 30_000
	// minPastRows is what even the smallest index counts as, for its role tables.
	minPastRows = 1_000
)

type pastKey struct {
	accountID string
	atMillis  int64
}

// pastIndexes caches the indexes of past views, since people page through one and filter it.
type pastIndexes = ttlcache.Cache[pastKey, *search.Index]

// newPastIndexes returns a cache that frees its unused indexes until ctx ends.
func newPastIndexes(ctx context.Context) *pastIndexes {
	rows := func(item ttlcache.CostItem[pastKey, *search.Index]) uint64 {
		x := item.Value
		return min(max(uint64(len(x.Members))+uint64(len(x.Tokens))+uint64(len(x.Zones)), minPastRows), maxPastRows)
	}
	cache := ttlcache.New(
		ttlcache.WithTTL[pastKey, *search.Index](pastIndexTTL), ttlcache.WithMaxCost(maxPastRows, rows))
	// The cache's own Start would run for ever if ctx ended before it had begun.
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(time.Minute):
				cache.DeleteExpired()
			}
		}
	}()
	return cache
}

// pastIndex returns the index of the account as it was at a time before its latest snapshot.
func (a *AccountReader) pastIndex(ctx context.Context, at time.Time) (*search.Index, error) {
	cache, key := a.directory.past, pastKey{a.id, at.UnixMilli()}
	if item := cache.Get(key); item != nil {
		return item.Value(), nil
	}
	// An account loads one at a time, which bounds the memory and lets equal requests share the work.
	a.loadingPast.Lock()
	defer a.loadingPast.Unlock()
	if item := cache.Get(key); item != nil {
		return item.Value(), nil
	}
	snapshot, err := a.store.Snapshot(ctx, a.id, at)
	if err != nil {
		return nil, err
	}
	index := search.NewIndex(snapshot, &a.directory.options.Domains)
	cache.Set(key, index, ttlcache.DefaultTTL)
	return index, nil
}
