package directory

import (
	"context"

	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// DayChanges returns how access changed on the day that a list is of, or nil if it did not or the list is of no day.
func (s *AccountSet) DayChanges(ctx context.Context, q search.Query) (*search.DayChanges, error) {
	return dayChanges(ctx, s.store, s.accountIDs(), q)
}

// DayChanges is [AccountSet.DayChanges] for one account.
func (a *AccountReader) DayChanges(ctx context.Context, q search.Query) (*search.DayChanges, error) {
	return dayChanges(ctx, a.store, []string{a.id}, q)
}

func dayChanges(ctx context.Context, db *store.Store, accountIDs []string, q search.Query) (*search.DayChanges, error) {
	changeQuery, isOfADay := q.ChangesOnItsDay()
	if !isOfADay {
		return nil, nil
	}
	changes, total, err := db.Changes(ctx, accountIDs, changeQuery)
	if err != nil || total == 0 {
		return nil, err
	}
	return &search.DayChanges{Query: changeQuery, Changes: changes, Total: total}, nil
}
