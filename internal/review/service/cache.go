package service

import (
	"context"
	"sync"

	"github.com/jellydator/ttlcache/v3"

	"cfmembers/internal/review"
)

// cached is a review in memory. Its items never change and its decisions are only added to, so a request reads from
// the database just the header and the decisions that are new.
type cached struct {
	itemCount int

	mu sync.Mutex
	// review is nil until it has been loaded.
	review *review.Review
	// digest is what the rows of a signed review gave when it was loaded.
	digest string
}

// maxCachedItems bounds the items of all cached reviews together. A larger review replaces all the others.
const maxCachedItems = 25_000

// newCache holds the reviews that were last used.
func newCache() *ttlcache.Cache[string, *cached] {
	cost := func(entry ttlcache.CostItem[string, *cached]) uint64 {
		return uint64(min(entry.Value.itemCount, maxCachedItems)) //nolint:gosec // a count is not negative
	}
	return ttlcache.New(ttlcache.WithMaxCost(maxCachedItems, cost))
}

func (s *Reviews) cachedFor(h *review.Header) *cached {
	entry, _ := s.cache.GetOrSet(h.ID, &cached{itemCount: h.ItemCount})
	return entry.Value()
}

// Review returns a review with all of its decisions so far. Its errors include [review.ErrNotFound] and
// [review.ErrDamaged].
func (s *Reviews) Review(ctx context.Context, id string) (*review.Review, error) {
	return s.load(ctx, id, false)
}

// Verified is [Reviews.Review], but checks a signed review against its digest even if it is cached.
func (s *Reviews) Verified(ctx context.Context, id string) (*review.Review, error) {
	return s.load(ctx, id, true)
}

func (s *Reviews) load(ctx context.Context, id string, verify bool) (*review.Review, error) {
	header, err := s.store.ReviewHeader(ctx, id)
	if err != nil {
		return nil, err
	}
	c := s.cachedFor(&header)
	c.mu.Lock()
	defer c.mu.Unlock()
	outdated, err := s.isOutdated(ctx, c, header, verify)
	if err != nil {
		return nil, err
	}
	if outdated { // the follow-up must not go by the old decisions either
		c.review = nil
		s.dropFollowers(func(reviewID string) bool { return reviewID == id })
	}
	if c.review == nil {
		frozen, err := s.store.FrozenReview(ctx, header)
		if err != nil {
			return nil, err
		}
		c.review = review.Open(frozen)
	}
	if header.Revision < c.review.Newest.Revision { // another request has overtaken this one
		return c.review, nil
	}
	decisions, err := s.store.Decisions(ctx, header, c.review.Newest.Revision)
	if err != nil {
		return nil, err
	}
	c.review = c.review.With(header, decisions)
	c.review.Altered = header.Digest != "" && header.Digest != c.digest
	return c.review, nil
}

// isOutdated reports whether a cached review differs from the stored one by more than new decisions.
// It also brings c.digest up to date.
func (s *Reviews) isOutdated(ctx context.Context, c *cached, h review.Header, verify bool) (bool, error) {
	if h.Digest != "" && (verify || c.digest != h.Digest) {
		digest, err := s.store.ReviewDigest(ctx, h.ID)
		if err != nil {
			return false, err
		}
		if digest != c.digest {
			c.digest = digest
			return c.review != nil, nil
		}
	}
	if c.review == nil {
		return false, nil
	}
	stored, err := s.store.HasDecision(ctx, h.ID, c.review.Newest)
	return !stored, err
}
