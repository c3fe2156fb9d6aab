// Package reviewing runs saved access reviews: it starts them from the snapshots, records their decisions, and follows
// those up when asked. The rules themselves are in package review.
package reviewing

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/jellydator/ttlcache/v3"

	"cfmembers/internal/directory"
	"cfmembers/internal/review"
	"cfmembers/internal/store"
)

// Service is the saved reviews. It is safe for concurrent use, also by several replicas.
type Service struct {
	store     *store.Store
	directory *directory.Directory
	cache     *ttlcache.Cache[string, *cached]
}

// New returns a service.
func New(db *store.Store, accounts *directory.Directory) *Service {
	return &Service{store: db, directory: accounts, cache: newCache()}
}

func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// Start freezes one account, or all of them, and returns the review's id.
// Its errors include [review.Invalid] and [review.NotReady].
func (s *Service) Start(ctx context.Context, name, accountID, by string) (string, error) {
	header, err := review.NewHeader(name, strings.ToLower(accountID), by, now())
	if err != nil {
		return "", err
	}
	inputs, err := s.inputs(ctx, header.AccountID)
	if err != nil {
		return "", err
	}
	frozen, err := review.Freeze(header, inputs)
	if err != nil {
		return "", err
	}
	return s.store.AddReview(ctx, frozen)
}

func (s *Service) inputs(ctx context.Context, accountID string) ([]review.Input, error) {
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
		lastSigned, err := s.store.LastSignedDecisions(ctx, a.Account.ID)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, review.Input{Index: a.Index, Source: a.Source, Names: names, LastSigned: lastSigned})
	}
	return inputs, nil
}

// Decide records a reviewer's choice for some items, and returns their number.
func (s *Service) Decide(ctx context.Context, r *review.Review, form review.Form, by string) (int, error) {
	decisions, err := r.Decide(form, by, now())
	if err != nil {
		return 0, err
	}
	return len(decisions), s.store.AddDecisions(ctx, r.ID, decisions)
}

// KeepUnchanged keeps every item that was kept last time and has not changed, and returns their number.
// It leaves alone an item that has a decision, even one that a colleague is making at this moment.
func (s *Service) KeepUnchanged(ctx context.Context, r *review.Review, by string) (int, error) {
	return s.store.AddFirstDecisions(ctx, r.ID, r.KeepUnchanged(by, now()))
}

// SignOff locks a review in which every item is decided. seen is the revision that the admin was asked about.
func (s *Service) SignOff(ctx context.Context, r *review.Review, seen int, by string) error {
	if err := r.CheckSignOff(); err != nil {
		return err
	}
	err := s.store.SignOffReview(ctx, r.ID, seen, by, now())
	if errors.Is(err, store.ErrConflict) {
		return review.NotReady("Somebody has changed a decision since you looked. Check it, and sign off again.")
	}
	return err
}

// Delete deletes a review that is not signed off.
func (s *Service) Delete(ctx context.Context, r *review.Review) error {
	defer s.cache.Delete(r.ID)
	return s.store.DeleteReview(ctx, r.ID)
}
