// Package syncer decides which account is synced when, and by which replica, and saves the result.
package syncer

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/store"
)

// Options configures a [Syncer].
type Options struct {
	// Clients holds one for each credential.
	Clients   []*cf.Client
	Selection Selection
	Store     *store.Store
	Interval  time.Duration
	// OnSnapshot is called whenever an account has a new snapshot. It must not block.
	OnSnapshot func()
	Log        *slog.Logger
}

// Syncer keeps the snapshots of the selected accounts fresh.
type Syncer struct {
	shared      *shared
	credentials []*credential
	accounts    *reconciler

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start loads the stored snapshots and keeps them fresh until [Syncer.Close]. Cloudflare being down is no error.
func Start(ctx context.Context, o Options) (*Syncer, error) {
	s := &Syncer{
		shared: &shared{
			store: o.Store, onSnapshot: o.OnSnapshot,
			edits: store.NewSharedValue[editCount](o.Store, "renewals"),
		},
	}
	for i := range o.Clients {
		s.credentials = append(s.credentials, newCredential(o, i, s.shared, func() { s.accounts.loop.Wake() }))
	}
	s.accounts = &reconciler{
		log: o.Log, shared: s.shared, credentials: s.credentials,
		loop: job.NewLoop("accounts", reconcileInterval, o.Log),
	}
	if err := s.accounts.start(ctx, o.Selection, o.Interval); err != nil {
		return nil, err
	}

	ctx, s.stop = context.WithCancel(ctx)
	for _, c := range s.credentials {
		s.running.Go(func() { c.run(ctx) })
	}
	s.running.Go(func() { s.accounts.loop.Run(ctx, s.accounts.step) })
	if o.Store.Replicated() {
		s.running.Go(func() {
			job.NewLoop("replicas", pollInterval, o.Log).Run(ctx, func(ctx context.Context) (time.Duration, error) {
				return pollInterval, s.shared.poll(ctx, s.Watchlist().Accounts)
			})
		})
	}
	return s, nil
}

// Watchlist returns the accounts.
func (s *Syncer) Watchlist() *Watchlist { return s.accounts.watchlist.Load() }

// Reconcile updates the watchlist at once, after [Retire] or [Unretire]. It makes no call to Cloudflare.
func (s *Syncer) Reconcile(ctx context.Context) error { return s.accounts.update(ctx) }

// Close stops the background work and waits for it.
func (s *Syncer) Close() {
	s.stop()
	s.running.Wait()
}
