// Package service runs saved access reviews: it starts them from the snapshots, records their decisions, and follows
// those up. The rules themselves are in package review.
package service

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jellydator/ttlcache/v3"

	"cfmembers/internal/directory"
	"cfmembers/internal/review"
	"cfmembers/internal/store"
)

// Reviews is the saved reviews. It is safe for concurrent use, also by several replicas.
type Reviews struct {
	store     *store.Store
	directory *directory.Directory
	// alerts is set if there is a webhook to tell of a sign-off.
	alerts bool
	cache  *ttlcache.Cache[string, *cached]
	// deciding keeps this replica's own requests from conflicting.
	deciding sync.Mutex
	waiting  atomic.Int64

	followersMu sync.Mutex
	// followers has one for each review, by its id.
	followers map[string]*follower
}

// New returns a service.
func New(db *store.Store, accounts *directory.Directory, alerts bool) *Reviews {
	return &Reviews{store: db, directory: accounts, alerts: alerts, cache: newCache(), followers: map[string]*follower{}}
}

// Waiting returns how many reviews have an undecided item. Every page asks, so it does not query the database.
func (s *Reviews) Waiting() int { return int(s.waiting.Load()) }

// countWaiting keeps the last count if the query fails, since it is only a reminder.
func (s *Reviews) countWaiting(ctx context.Context) {
	if n, err := s.store.ReviewsWaiting(ctx); err == nil {
		s.waiting.Store(int64(n))
	}
}

func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// Start freezes one account, or all of them, and returns the review's id.
// Its errors include [review.Invalid] and [review.NotReady].
func (s *Reviews) Start(ctx context.Context, name, accountID, by string) (string, error) {
	header, err := review.NewHeader(name, strings.ToLower(accountID), by, now())
	if err != nil {
		return "", err
	}
	inputs, err := s.inputs(ctx, header.AccountID)
	if err != nil {
		return "", err
	}
	// This makes room for the new one. After the cache's DeleteAll, the old ones would still count against its limit.
	for _, id := range s.cache.Keys() {
		s.cache.Delete(id)
	}
	frozen, err := review.Freeze(header, inputs)
	if err != nil {
		return "", err
	}
	defer s.countWaiting(ctx)
	return s.store.AddReview(ctx, frozen)
}

func (s *Reviews) inputs(ctx context.Context, accountID string) ([]review.Input, error) {
	set, err := s.directory.AccountSet(accountID)
	if err != nil {
		return nil, err
	}
	accounts, unknown := set.EachAccount(ctx, directory.PageTimeout)
	if len(unknown) > 0 {
		return nil, review.NotReady("A review of all accounts could miss some. " + unknown.String())
	}
	var inputs []review.Input
	names := s.directory.Names()
	for _, a := range accounts {
		if a.Err != nil {
			return nil, review.NotReady(
				"“" + names.Of(a.Account) + "” has never been read, so it cannot be reviewed. " + a.Err.Error())
		}
		lastSigned := func() ([]review.Decided, error) { return s.store.LastSignedDecisions(ctx, a.Account.ID) }
		inputs = append(inputs, review.Input{Index: a.Index, Source: a.Source, Names: names, LastSigned: lastSigned})
	}
	return inputs, nil
}

// Decide records a reviewer's choice for some items.
func (s *Reviews) Decide(ctx context.Context, id string, form review.Form, by string) (review.Outcome, error) {
	return s.record(ctx, id, func(r *review.Review) (review.Outcome, error) { return r.Decide(form, by, now()) })
}

// KeepUnchanged keeps every undecided item that was kept last time and has not changed.
func (s *Reviews) KeepUnchanged(ctx context.Context, id, by string) (review.Outcome, error) {
	return s.record(ctx, id, func(r *review.Review) (review.Outcome, error) { return r.KeepUnchanged(by, now()) })
}

// record stores the outcome of a rule. If a colleague's decision gets in between, it applies the rule again.
func (s *Reviews) record(
	ctx context.Context, id string, rule func(*review.Review) (review.Outcome, error),
) (review.Outcome, error) {
	s.deciding.Lock()
	defer s.deciding.Unlock()
	defer s.countWaiting(ctx)
	for {
		r, err := s.Review(ctx, id)
		if err != nil {
			return review.Outcome{}, err
		}
		outcome, err := rule(r)
		if err != nil || len(outcome.Decisions) == 0 {
			return outcome, err
		}
		if err := s.store.AddDecisions(ctx, id, r.Revision, outcome.Decisions); !errors.Is(err, store.ErrConflict) {
			return outcome, err
		}
	}
}

// SignOff locks a review in which every item is decided. seen is the revision that the admin was asked about.
func (s *Reviews) SignOff(ctx context.Context, id string, seen int, by string) error {
	err := s.store.SignOffReview(ctx, store.SignOff{ReviewID: id, Revision: seen, By: by, At: now(), Alert: s.alerts})
	if !errors.Is(err, store.ErrConflict) {
		return err
	}
	s.cache.Delete(id) // the reason must come from the database, as the refusal did
	r, err := s.Review(ctx, id)
	if err != nil {
		return err
	}
	const changed = review.NotReady("The review has changed since you looked. Check it, and sign off again.")
	return cmp.Or[error](r.CheckSignOff(seen), changed)
}

// Delete deletes a review that is not signed off.
func (s *Reviews) Delete(ctx context.Context, r *review.Review) error {
	defer s.countWaiting(ctx)
	defer s.cache.Delete(r.ID)
	return s.store.DeleteReview(ctx, r.ID)
}
