package syncer

import (
	"context"
	"sync"
	"time"

	"cfmembers/internal/store"
)

// How often a replica looks at what the others have done, and extends its own lease.
const pollInterval = 500 * time.Millisecond

// The names of the cells start with these, and go on with a credential's
// fingerprint, so that a new credential starts without the old one's refusals.
const schedulePrefix, pacePrefix = "renewal ", "pace "

// shared is the part of the database through which replicas work together.
type shared struct {
	store      *store.Store
	onSnapshot func()
	// edits lets one small query tell that nothing has changed, however many accounts there are.
	edits store.SharedValue[editCount]
	// mu keeps an older reading of a cell from overwriting a newer one.
	mu sync.Mutex
}

type editCount struct {
	Count int `json:"count"`
}

// editShared changes a cell, publishes the result on this replica, and lets the others know.
func editShared[T any](ctx context.Context, sh *shared, cell store.SharedValue[T], change func(*T), publish func(T)) error {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	var edited T
	err := cell.Update(ctx, func(value *T) {
		change(value)
		edited = *value
	})
	if err != nil {
		return err
	}
	publish(edited)
	if !sh.store.Replicated() {
		return nil
	}
	return sh.edits.Update(ctx, func(e *editCount) { e.Count++ })
}

// load takes in what other replicas, or an earlier run, have stored of some accounts.
func (sh *shared) load(ctx context.Context, accounts []*Account) error {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	// In this order, a schedule that says "finished" never comes without its snapshot.
	schedules, err := store.LoadSharedValues[Schedule](ctx, sh.store, schedulePrefix)
	if err != nil {
		return err
	}
	paces, err := store.LoadSharedValues[pace](ctx, sh.store, pacePrefix)
	if err != nil {
		return err
	}
	latest, err := sh.store.LatestSnapshots(ctx)
	if err != nil {
		return err
	}
	for _, a := range accounts {
		if err := a.catchUp(ctx, latest[a.ID]); err != nil {
			return err
		}
		c := a.credential
		c.pace.Store(new(paces[c.fingerprint]))
		a.publish(func(s *State) { s.Schedule = schedules[c.fingerprint+" "+a.ID] })
		c.wakeUp()
	}
	return nil
}
