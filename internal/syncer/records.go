package syncer

import (
	"context"
	"maps"
	"slices"
	"time"

	"cfmembers/internal/store"
)

// savedAccounts is a list of accounts in the database, with a copy of what was last loaded or saved.
type savedAccounts struct {
	value    store.SharedValue[accountRecords]
	accounts []accountRecord
}

func loadAccounts(ctx context.Context, db *store.Store, name string) (savedAccounts, error) {
	value := store.NewSharedValue[accountRecords](db, name)
	records, err := value.Load(ctx)
	if records.OnlyID != "" {
		records.Accounts = []accountRecord{{ID: records.OnlyID}}
	}
	return savedAccounts{value, records.Accounts}, err
}

// save stores accounts unless they are stored already, so calling it again after a failure tries again.
func (s *savedAccounts) save(ctx context.Context, accounts []accountRecord) error {
	if slices.Equal(accounts, s.accounts) {
		return nil
	}
	// The list is never stored as null, which loadWatched would mistake for a list that was never stored.
	next := accountRecords{Accounts: append([]accountRecord{}, accounts...)}
	if err := s.value.Update(ctx, func(records *accountRecords) { *records = next }); err != nil {
		return err
	}
	s.accounts = accounts
	return nil
}

// loadWatched returns the accounts that the last run watched. Formats 1 and 2 have no such list, so there it is
// every account that has a snapshot.
func loadWatched(ctx context.Context, db *store.Store) (savedAccounts, error) {
	watched, err := loadAccounts(ctx, db, "watched accounts")
	if err != nil || watched.accounts != nil {
		return watched, err
	}
	latest, err := db.LatestSnapshots(ctx)
	for _, id := range slices.Sorted(maps.Keys(latest)) {
		watched.accounts = append(watched.accounts, accountRecord{ID: id})
	}
	return watched, err
}

// KnownAccount is an account that the database knows of.
type KnownAccount struct {
	ID, Name string
	// SnapshotAt is when its latest snapshot was taken, or zero.
	SnapshotAt time.Time
	// Watched is set if the server watched it when it last ran, and GoneAt if it had disappeared by then.
	Watched bool
	GoneAt  time.Time
	// Retirement is nil unless it is retired.
	Retirement *Retirement
}

// KnownAccounts returns every account that is watched, is retired or has a snapshot, in the order of their ids.
func KnownAccounts(ctx context.Context, db *store.Store) ([]KnownAccount, error) {
	watched, err := loadWatched(ctx, db)
	if err != nil {
		return nil, err
	}
	retired, err := Retirements(ctx, db)
	if err != nil {
		return nil, err
	}
	latest, err := db.LatestSnapshots(ctx)
	if err != nil {
		return nil, err
	}
	byID := map[string]KnownAccount{}
	for id := range latest {
		byID[id] = KnownAccount{}
	}
	for _, a := range watched.accounts {
		byID[a.ID] = KnownAccount{Name: a.Name, Watched: true, GoneAt: a.GoneAt}
	}
	for _, r := range retired {
		byID[r.AccountID] = KnownAccount{Name: byID[r.AccountID].Name, Retirement: &r}
	}
	var known []KnownAccount
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		a := byID[id]
		a.ID, a.SnapshotAt = id, latest[id]
		if !a.SnapshotAt.IsZero() {
			details, err := db.AccountAt(ctx, id, a.SnapshotAt)
			if err != nil {
				return nil, err
			}
			a.Name = details.Name
		}
		known = append(known, a)
	}
	return known, nil
}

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
