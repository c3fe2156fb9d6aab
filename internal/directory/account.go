package directory

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/fetch"
)

// AccountReader answers questions about one Cloudflare account, from live calls and from its snapshots.
type AccountReader struct {
	id        string
	synced    *syncer.AccountSyncer
	directory *Directory
	store     *store.Store
	openedAt  time.Time

	pages     *liveCalls[fetch.Page]
	records   *liveCalls[fetch.Lookup]
	auditLogs *liveCalls[auditlog.Log]

	// index is the index of the latest snapshot and sightings that were asked about. indexing is held while a new one
	// is built.
	index           atomic.Pointer[search.Index]
	indexing        sync.Mutex
	exceptionsBasis exceptionsBasis
	// loadingPast is held while a past snapshot is loaded and indexed.
	loadingPast sync.Mutex
	// disagreement is the latest reply that differed from the snapshot, or nil.
	disagreement atomic.Pointer[disagreement]
}

// indexedState is an account's state with its snapshot indexed.
type indexedState struct {
	syncer.AccountState
	// index is nil until there is a snapshot.
	index *search.Index
}

// Details returns the account's id, and its name and settings once they are known.
func (a *AccountReader) Details() members.Account {
	s := a.synced.Current()
	if s.Snapshot == nil {
		return members.Account{ID: a.id, Name: cmp.Or(s.Schedule.AccountName, s.Name)}
	}
	return s.Snapshot.Account
}

// FetchedAt returns when the latest snapshot's members were read, or zero.
func (a *AccountReader) FetchedAt() time.Time {
	if s := a.synced.Current().Snapshot; s != nil {
		return s.FetchedAt
	}
	return time.Time{}
}

// Refresh drops the cached replies on every replica and syncs the snapshot, waiting a little for that.
func (a *AccountReader) Refresh(ctx context.Context) error { return a.synced.Refresh(ctx) }

// Zones returns one page of the account's zones.
func (a *AccountReader) Zones(ctx context.Context, q search.Query) (search.ZoneTable, error) {
	index, source, err := a.Snapshot(ctx, q.AsOf, PageTimeout)
	if err != nil {
		return search.ZoneTable{}, err
	}
	table := index.ZoneTable(q, source)
	table.DayChanges, err = a.asSet().DayChanges(ctx, q)
	return table, err
}

func (a *AccountReader) asSet() *AccountSet {
	return &AccountSet{store: a.store, accounts: []*AccountReader{a}}
}

func (a *AccountReader) current() indexedState {
	a.indexing.Lock()
	defer a.indexing.Unlock()
	s, o := a.synced.Current(), &a.directory.options
	if s.Snapshot == nil {
		return indexedState{AccountState: s}
	}
	index := a.index.Load()
	if index == nil || index.Snapshot != s.Snapshot {
		index = search.NewIndex(s.Snapshot, &o.Domains)
	}
	if sightings := o.Sightings(a.id); index.Sightings != sightings {
		index = index.WithSightings(sightings)
	}
	index = a.withExceptions(index)
	a.index.Store(index)
	return indexedState{s, index}
}
