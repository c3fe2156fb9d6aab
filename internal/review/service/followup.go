package service

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"cfmembers/internal/directory"
	"cfmembers/internal/job"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
)

// pollInterval is how soon a replica notices a review that was started or decided on another.
const pollInterval = 30 * time.Second

// NewLoop returns the loop for [Reviews.Step]. Wake it after each snapshot.
func NewLoop(log *slog.Logger) *job.Loop { return job.NewLoop("follow-up", pollInterval, log) }

// Step records what the latest snapshots show, so that no record depends on somebody looking.
func (s *Reviews) Step(ctx context.Context) (time.Duration, error) {
	s.countWaiting(ctx)
	_, err := s.Summaries(ctx, search.AllAccounts)
	return pollInterval, err
}

// Answer returns a review with what has become of its items that are to be changed or removed. It has no page yet.
func (s *Reviews) Answer(ctx context.Context, r *review.Review) (review.Answer, error) {
	a, latest := review.Answer{Review: r, FollowUps: review.FollowUps{}}, snapshots{}
	load := func() (*review.Review, error) { return r, nil }
	_, err := s.follow(ctx, r.Header, load, latest, func(t *review.Task, whyUnknown string) {
		a.FollowUps[t.Item] = t.FollowUp(whyUnknown)
	})
	for _, snapshot := range latest {
		if at := snapshot.source.FetchedAt; snapshot.err == nil && (a.FollowedAt.IsZero() || at.Before(a.FollowedAt)) {
			a.FollowedAt = at
		}
	}
	return a, err
}

// Summaries returns the reviews that cover an account, or for [search.AllAccounts] all reviews, newest first.
// It counts the follow-ups of that account alone.
func (s *Reviews) Summaries(ctx context.Context, accountID string) ([]review.Summary, error) {
	headers, err := s.store.Reviews(ctx)
	if err != nil {
		return nil, err
	}
	s.forgetDeleted(headers)
	var summaries []review.Summary
	latest := snapshots{}
	for _, h := range headers {
		summary := review.Summary{Header: h}
		load := func() (*review.Review, error) { return s.Review(ctx, h.ID) }
		summary.Accounts, err = s.follow(ctx, h, load, latest, func(t *review.Task, whyUnknown string) {
			if accountID == search.AllAccounts || t.Account.ID == accountID {
				summary.FollowUps.Add(t.State(whyUnknown))
			}
		})
		summary.Damaged = errors.Is(err, review.ErrDamaged)
		// A review that has just been deleted says so on its own page.
		if err != nil && !summary.Damaged && !errors.Is(err, review.ErrNotFound) {
			return nil, err
		}
		if accountID == search.AllAccounts || summary.Account(accountID) != nil {
			summaries = append(summaries, summary)
		}
	}
	return summaries, nil
}

// follow brings a review's follow-up up to date, and reports each task. It returns the review's accounts.
func (s *Reviews) follow(
	ctx context.Context, h review.Header, load func() (*review.Review, error), latest snapshots,
	report func(t *review.Task, whyUnknown string),
) ([]review.FrozenAccount, error) {
	f := s.followerOf(h.ID)
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.update(ctx, h, load); err != nil {
		return f.header.Accounts, err
	}
	for accountID, tasks := range f.tasks {
		snapshot := latest.of(ctx, s.directory, accountID)
		if snapshot.index != nil {
			if err := f.check(ctx, snapshot.index); err != nil {
				return f.header.Accounts, err
			}
		}
		for _, t := range tasks {
			report(&t.Task, snapshot.whyUnknown(&t.Task))
		}
	}
	return f.header.Accounts, nil
}

func (s *Reviews) followerOf(reviewID string) *follower {
	s.followersMu.Lock()
	defer s.followersMu.Unlock()
	if s.followers[reviewID] == nil {
		s.followers[reviewID] = &follower{store: s.store}
	}
	return s.followers[reviewID]
}

func (s *Reviews) forgetDeleted(existing []review.Header) {
	s.dropFollowers(func(id string) bool {
		return !slices.ContainsFunc(existing, func(h review.Header) bool { return h.ID == id })
	})
}

func (s *Reviews) dropFollowers(drop func(reviewID string) bool) {
	s.followersMu.Lock()
	defer s.followersMu.Unlock()
	maps.DeleteFunc(s.followers, func(id string, _ *follower) bool { return drop(id) })
}

// snapshots holds the latest snapshot of each account that one request has asked about, by its id.
type snapshots map[string]*snapshot

type snapshot struct {
	index  *search.Index
	source search.Source
	err    error
}

func (all snapshots) of(ctx context.Context, accounts *directory.Directory, id string) *snapshot {
	if all[id] == nil {
		account, err := accounts.Account(id)
		s := &snapshot{err: err}
		if err == nil {
			s.index, s.source, s.err = account.Snapshot(ctx, "", 0)
		}
		all[id] = s
	}
	return all[id]
}

func (s *snapshot) whyUnknown(t *review.Task) string {
	switch {
	case errors.Is(s.err, directory.ErrNoSuchAccount):
		return "This dashboard is no longer set up to read the account."
	case s.err != nil:
		return s.err.Error()
	default:
		return t.WhyUnknown(s.source.Caveats)
	}
}
