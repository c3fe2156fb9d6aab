package syncer

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/store"
)

// Retirement records that an admin has stopped the watching of an account.
type Retirement struct {
	AccountID string    `json:"account_id"`
	At        time.Time `json:"at"`
	By        string    `json:"by"`
}

type retirements struct {
	Accounts []Retirement `json:"accounts"`
}

func storedRetirements(db *store.Store) store.SharedValue[retirements] {
	return store.NewSharedValue[retirements](db, "retired accounts")
}

// Retirements returns the retired accounts, in the order in which they were retired.
func Retirements(ctx context.Context, db *store.Store) ([]Retirement, error) {
	all, err := storedRetirements(db).Load(ctx)
	return all.Accounts, err
}

// Retire stops the watching of an account, and keeps its history readable. Running servers follow within a few
// seconds. Retiring it again changes nothing.
func Retire(ctx context.Context, db *store.Store, accountID, by string) error {
	return storedRetirements(db).Update(ctx, func(all *retirements) {
		if !slices.ContainsFunc(all.Accounts, func(r Retirement) bool { return r.AccountID == accountID }) {
			all.Accounts = append(all.Accounts, Retirement{AccountID: accountID, At: storedTime(time.Now()), By: by})
		}
	})
}

// Unretire undoes [Retire]. The account is watched again if the settings ask for it.
func Unretire(ctx context.Context, db *store.Store, accountID string) error {
	return storedRetirements(db).Update(ctx, func(all *retirements) {
		all.Accounts = slices.DeleteFunc(all.Accounts, func(r Retirement) bool { return r.AccountID == accountID })
	})
}
