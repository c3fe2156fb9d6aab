package reviewing

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/directory"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
)

// follower follows up one review's decisions in one account, and caches the results until there is a newer snapshot.
type follower struct {
	account    *review.FrozenAccount
	snapshotAt time.Time
	results    map[decisionKey]review.FollowUp
}

type decisionKey struct {
	item   int
	choice review.Choice
}

func keyOf(d review.Decided) decisionKey { return decisionKey{d.Item.Number, d.Decision.Choice} }

// FollowUps says what has become of each of a review's items that is to be changed or removed.
func (s *Service) FollowUps(ctx context.Context, r *review.Review) (review.FollowUps, error) {
	byAccount := map[string][]review.Decided{}
	decided := r.DecidedWhere((*review.Decision).NeedsFollowUp)
	for _, d := range decided {
		byAccount[d.Item.AccountID] = append(byAccount[d.Item.AccountID], d)
	}
	c := s.cachedFor(&r.Header)
	c.mu.Lock()
	defer c.mu.Unlock()
	followUps := make(review.FollowUps, len(decided))
	for id, decided := range byAccount {
		if c.followers[id] == nil {
			c.followers[id] = &follower{account: r.Account(id)}
		}
		if err := s.follow(ctx, c.followers[id], decided, followUps); err != nil {
			return nil, err
		}
	}
	return followUps, nil
}

// follow adds the follow-ups of some decisions about the follower's account.
func (s *Service) follow(ctx context.Context, f *follower, decided []review.Decided, into review.FollowUps) error {
	index, source, err := s.latestSnapshot(ctx, f.account.ID)
	if err != nil {
		for _, d := range decided {
			into[d.Item.Number] = review.FollowUp{State: review.Unknown, Detail: whyNoSnapshot(err)}
		}
		return nil
	}
	if !index.TakenAt.Equal(f.snapshotAt) {
		f.snapshotAt, f.results = index.TakenAt, map[decisionKey]review.FollowUp{}
	}
	if err := s.workOutMissing(ctx, f, index, decided); err != nil {
		return err
	}
	for _, d := range decided {
		into[d.Item.Number] = f.results[keyOf(d)]
		if cause := review.WhyUnknown(d, source.Caveats); cause != "" {
			into[d.Item.Number] = review.FollowUp{State: review.Unknown, Detail: cause}
		}
	}
	return nil
}

func (s *Service) workOutMissing(ctx context.Context, f *follower, x *search.Index, decided []review.Decided) error {
	var missing []review.Decided
	var items []*review.Item
	for _, d := range decided {
		if _, known := f.results[keyOf(d)]; !known {
			missing, items = append(missing, d), append(items, d.Item)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	changes, err := s.store.ChangesToFollowUp(ctx, f.account.ID, f.account.SnapshotAt, items)
	if err != nil {
		return err
	}
	present, history := review.NewPresent(x), review.NewHistory(changes)
	for _, d := range missing {
		f.results[keyOf(d)] = present.FollowUp(d, history)
	}
	return nil
}

func (s *Service) latestSnapshot(ctx context.Context, accountID string) (*search.Index, search.Source, error) {
	account, err := s.directory.Account(accountID)
	if err != nil {
		return nil, search.Source{}, err
	}
	return account.Snapshot(ctx, "", 0)
}

func whyNoSnapshot(err error) string {
	if errors.Is(err, directory.ErrNoSuchAccount) {
		return "This dashboard is no longer set up to read the account."
	}
	return err.Error()
}

// Summaries returns the reviews that cover an account, or for [search.AllAccounts] all reviews, newest first.
// It counts the follow-ups of that account alone.
func (s *Service) Summaries(ctx context.Context, accountID string) ([]review.Summary, error) {
	summaries, err := s.store.Reviews(ctx)
	if err != nil {
		return nil, err
	}
	inScope := func(a review.FrozenAccount) bool { return accountID == search.AllAccounts || a.ID == accountID }
	summaries = slices.DeleteFunc(summaries, func(r review.Summary) bool {
		return !slices.ContainsFunc(r.Accounts, inScope)
	})
	counted := map[string]bool{}
	for _, r := range summaries {
		for _, a := range r.Accounts {
			if !inScope(a) || counted[a.ID] {
				continue
			}
			counted[a.ID] = true
			if err := s.countFollowUps(ctx, a.ID, summaries); err != nil {
				return nil, err
			}
		}
	}
	return summaries, nil
}

// countFollowUps adds an account's follow-ups to the reviews that they are from. It loads no review whole.
func (s *Service) countFollowUps(ctx context.Context, accountID string, summaries []review.Summary) error {
	decided, err := s.store.DecisionsToFollowUp(ctx, accountID)
	if err != nil {
		return err
	}
	byReview := map[string][]review.Decided{}
	for _, d := range decided {
		byReview[d.ReviewID] = append(byReview[d.ReviewID], d)
	}
	for i := range summaries {
		r, followUps := &summaries[i], review.FollowUps{}
		if byReview[r.ID] == nil {
			continue
		}
		if err := s.follow(ctx, &follower{account: r.Account(accountID)}, byReview[r.ID], followUps); err != nil {
			return err
		}
		for _, f := range followUps {
			r.FollowUps.Add(f)
		}
	}
	return nil
}
