package server

import (
	"context"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/alerts"
	"cfmembers/internal/cf"
	"cfmembers/internal/directory"
	"cfmembers/internal/findings"
	"cfmembers/internal/job"
	"cfmembers/internal/metrics"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/lastseen"
)

const cleanupInterval = 10 * time.Minute

// runInBackground runs work until the server begins to close. [Server.Close] waits for it to return.
func (s *Server) runInBackground(ctx context.Context, work func(context.Context)) {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	s.stopJobs = append(s.stopJobs, stop)
	s.onClose(running.Wait)
}

// startDirectory starts the jobs that fetch from Cloudflare, and returns the directory that answers from their data.
func (s *Server) startDirectory(
	ctx context.Context, c Config, db *store.Store, clients []*cf.Client, onSnapshot func(),
) (*directory.Directory, error) {
	var accounts *syncer.Syncer
	tracker, err := lastseen.New(ctx, lastseen.Options{
		Store: db, Log: s.log,
		Accounts: func() []lastseen.ReadableAccount { return readableAccounts(accounts.Watchlist()) },
	})
	if err != nil {
		return nil, err
	}
	accounts, err = syncer.Start(ctx, syncer.Options{
		Clients: clients, Selection: c.Accounts, Store: db, Interval: c.SyncInterval,
		Log: s.log,
		OnSnapshot: func() {
			tracker.Wake()
			onSnapshot()
		},
	})
	if err != nil {
		return nil, err
	}
	s.onClose(accounts.Close)
	s.runInBackground(ctx, tracker.Run)

	ctx, stop := context.WithCancel(ctx)
	s.onClose(stop)
	return directory.New(ctx, directory.Options{
		Syncer: accounts, Sightings: tracker.Sightings, Store: db,
		CacheTTL: c.CacheTTL, SyncInterval: c.SyncInterval,
		Domains: findings.Domains{Company: c.CompanyDomains, SSO: c.SSODomains},
	}), nil
}

// readableAccounts returns the accounts that have a snapshot and a credential that works.
func readableAccounts(watchlist *syncer.Watchlist) []lastseen.ReadableAccount {
	var accounts []lastseen.ReadableAccount
	for _, a := range watchlist.Accounts {
		if s := a.Current(); s.Snapshot != nil && s.Failure().Cause == "" {
			accounts = append(accounts, lastseen.ReadableAccount{Client: a.API().Client, Snapshot: s.Snapshot})
		}
	}
	return accounts
}

// deleteExpired removes expired sessions and links from time to time, until ctx ends.
func (s *Server) deleteExpired(ctx context.Context, db *store.Store) {
	job.NewLoop("delete expired", cleanupInterval, s.log).Run(ctx, func(ctx context.Context) (time.Duration, error) {
		return cleanupInterval, db.DeleteExpired(ctx)
	})
}

// newSender turns alerts on or off, as the settings say. It returns nil if they are off.
func (s *Server) newSender(
	ctx context.Context, c Config, db *store.Store, serverMetrics *metrics.Metrics,
) (*alerts.Sender, error) {
	if c.Webhook.URL == "" {
		return nil, alerts.TurnOff(ctx, db)
	}
	return alerts.NewSender(ctx, alerts.Options{
		Config: c.Webhook, Store: db, Origin: s.URL, SyncInterval: c.SyncInterval, Log: s.log,
		Observe: serverMetrics.AlertCounter(),
	})
}

// watchedAccounts returns the accounts that have pages.
func watchedAccounts(d *directory.Directory) []alerts.WatchedAccount {
	accounts, _ := d.Accounts() // its error only says why there are none
	var watched []alerts.WatchedAccount
	for _, a := range slices.Concat(accounts, d.Retired()) {
		watched = append(watched, alerts.WatchedAccount{
			Account: a.Details(), Failure: a.Failure(), Retired: a.IsRetired(),
		})
	}
	return watched
}
