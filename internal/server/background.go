package server

import (
	"context"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/directory"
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
	var renewer *syncer.Renewer
	tracker, err := lastseen.New(ctx, lastseen.Options{
		Store: db, Log: s.log, Accounts: func() []lastseen.Account { return readable(renewer.Watchlist()) },
	})
	if err != nil {
		return nil, err
	}
	renewer, err = syncer.Start(ctx, syncer.Options{
		Clients: clients, Selection: c.Accounts, Store: db, Interval: c.SyncInterval,
		OnSnapshot: tracker.Wake, Log: s.log,
	})
	if err != nil {
		return nil, err
	}
	s.onClose(renewer.Close)
	s.background(ctx, tracker.Run)

	ctx, stop := context.WithCancel(ctx)
	s.onClose(stop)
	return directory.New(ctx, directory.Options{
		Renewer: renewer, Sightings: tracker.Sightings, Store: db,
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
	for ctx.Err() == nil {
		if err := db.DeleteExpired(ctx); err != nil && ctx.Err() == nil {
			s.log.WarnContext(ctx, "expired sessions could not be deleted", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(cleanupInterval):
		}
	}
}
