// Package syncer decides which account is synced when, and by which replica, and saves the result.
package syncer

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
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

// Syncer keeps the snapshots of the selected accounts fresh. Its own loop gathers the inputs of [reconcile], and makes
// the watchlist follow the plan. Each credential has a loop for its syncs.
type Syncer struct {
	log         *slog.Logger
	shared      *shared
	credentials []*credential
	watchlist   atomic.Pointer[Watchlist]
	stop        context.CancelFunc
	running     sync.WaitGroup

	// Only Start and step use these. refused holds the accounts whose syncs were being refused at the last step,
	// and refreshes is how many Refreshes all accounts had had by then.
	discovery *discovery
	refused   map[*AccountSyncer]bool
	refreshes int

	// mu guards the rest. It is not held during a call to Cloudflare, so retiring an account never waits for one.
	mu           sync.Mutex
	visibilities []visibility
	// records is the watched accounts as the last plan had them, whether or not they could be stored.
	records []accountRecord
	// problems are those of the last plan. They have been logged.
	problems []Problem
}

// Start loads the stored snapshots and keeps them fresh until [Syncer.Close]. It fails if the settings must change, or
// if the database cannot be read. Cloudflare being down is no error.
func Start(ctx context.Context, o Options) (*Syncer, error) {
	loop := job.NewLoop("accounts", reconcileInterval, o.Log)
	s := &Syncer{log: o.Log, shared: &shared{
		store: o.Store, onSnapshot: o.OnSnapshot, edits: store.NewSharedValue[editCount](o.Store, "renewals"),
	}}
	var apis []*fetch.API
	for i := range o.Clients {
		c := newCredential(o, i, s.shared, loop.Wake)
		s.credentials, apis = append(s.credentials, c), append(apis, c.api)
	}
	d, err := newDiscovery(ctx, o.Store, apis, o.Selection, o.Interval)
	if err != nil {
		return nil, err
	}
	s.discovery, s.records = d, d.watched.accounts
	s.watchlist.Store(&Watchlist{})
	plan, err := s.discover(ctx, startTimeout)
	if err != nil {
		return nil, err
	}
	if err := plan.Fatal(); err != nil {
		return nil, err
	}
	if err := s.Reconcile(ctx); err != nil {
		return nil, err
	}
	_ = s.save(ctx) // the first step tries again, and logs a failure

	ctx, s.stop = context.WithCancel(ctx)
	for _, c := range s.credentials {
		s.running.Go(func() { c.run(ctx) })
	}
	s.running.Go(func() { loop.Run(ctx, s.step) })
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
func (s *Syncer) Watchlist() *Watchlist { return s.watchlist.Load() }

// Close stops the background work and waits for it.
func (s *Syncer) Close() {
	s.stop()
	s.running.Wait()
}
