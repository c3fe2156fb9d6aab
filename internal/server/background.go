package server

import (
	"context"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/directory"
	"cfmembers/internal/job"
	"cfmembers/internal/lastseen"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
)

// background runs work until the server closes, which waits for it.
func (s *Server) background(ctx context.Context, work func(context.Context)) {
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	s.onClose(func() {
		stop()
		running.Wait()
	})
}

// startDirectory starts all that reads Cloudflare, and returns what answers from it.
func (s *Server) startDirectory(
	ctx context.Context, c Config, db *store.Store, clients []*cf.Client,
) (*directory.Directory, error) {
	var accounts *syncer.Syncer
	tracker, err := lastseen.New(ctx, lastseen.Options{
		Store: db, Log: s.log, Accounts: func() []lastseen.Account { return readable(accounts.Watchlist()) },
	})
	if err != nil {
		return nil, err
	}
	accounts, err = syncer.Start(ctx, syncer.Options{
		Clients: clients, Selection: c.Accounts, Store: db, Interval: c.SyncInterval,
		OnSnapshot: tracker.Wake, Log: s.log,
	})
	if err != nil {
		return nil, err
	}
	s.onClose(accounts.Close)
	s.background(ctx, tracker.Run)

	ctx, stop := context.WithCancel(ctx)
	s.onClose(stop)
	return directory.New(ctx, directory.Options{
		Syncer: accounts, Sightings: tracker.Sightings, Store: db,
		CacheTTL: c.CacheTTL, SyncInterval: c.SyncInterval, CompanyDomains: c.CompanyDomains,
	}), nil
}

// readable returns the accounts that have a snapshot and a credential that works.
func readable(watchlist *syncer.Watchlist) []lastseen.Account {
	var accounts []lastseen.Account
	for _, a := range watchlist.Accounts {
		if s := a.Current(); s.Snapshot != nil && s.Failure().Cause == "" {
			accounts = append(accounts, lastseen.Account{Client: a.API().Client, Snapshot: s.Snapshot})
		}
	}
	return accounts
}

func (s *Server) keepTidy(ctx context.Context, db *store.Store) {
	job.NewLoop("delete expired", cleanupInterval, s.log).Run(ctx, func(ctx context.Context) (time.Duration, error) {
		return cleanupInterval, db.DeleteExpired(ctx)
	})
}
