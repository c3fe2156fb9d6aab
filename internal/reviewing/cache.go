package reviewing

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
	// followers holds a follower for each of the review's accounts, by its id.
	followers map[string]*follower
}

// newCache holds the reviews that were last used, with as many items in all as the largest review may have.
func newCache() *ttlcache.Cache[string, *cached] {
	cost := func(entry ttlcache.CostItem[string, *cached]) uint64 {
		return uint64(entry.Value.itemCount) //nolint:gosec // a count is not negative
	}
	return ttlcache.New(ttlcache.WithMaxCost(review.MaxItems, cost))
}

func (s *Service) cachedFor(h *review.Header) *cached {
	entry, _ := s.cache.GetOrSet(h.ID, &cached{itemCount: h.ItemCount, followers: map[string]*follower{}})
	return entry.Value()
}

// Review returns a review with all of its decisions so far, or [review.ErrNotFound].
func (s *Service) Review(ctx context.Context, id string) (*review.Review, error) {
	header, err := s.store.ReviewHeader(ctx, id)
	if err != nil {
		return nil, err
	}
	c := s.cachedFor(&header)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.review != nil && header.Revision < c.review.Revision {
		// Either another request has overtaken this one, or the database was put back to an earlier state.
		header, err = s.store.ReviewHeader(ctx, id)
		if err != nil {
			return nil, err
		}
	}
	if c.review == nil || header.Revision < c.review.Revision {
		frozen, err := s.store.FrozenReview(ctx, header)
		if err != nil {
			return nil, err
		}
		c.review = review.Open(frozen)
	}
	if header.Revision > c.review.Revision {
		decisions, err := s.store.Decisions(ctx, id, c.review.Revision, header.Revision)
		if err != nil {
			return nil, err
		}
		c.review = c.review.With(header, decisions)
	}
	return c.review, nil
}
