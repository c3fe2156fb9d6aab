// Package syncer decides which account is read when, and by which replica, and saves the result.
package syncer

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/job"
	"cfmembers/internal/store"
)

// Options configures a [Renewer].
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

// Renewer keeps the snapshots of the selected accounts fresh.
type Renewer struct {
	log         *slog.Logger
	shared      *shared
	credentials []*credential
	accounts    *reconciler

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start loads the stored snapshots and keeps them fresh until [Renewer.Close]. Cloudflare being down is no error.
func Start(ctx context.Context, o Options) (*Renewer, error) {
	r := &Renewer{
		log: o.Log,
		shared: &shared{
			store: o.Store, onSnapshot: o.OnSnapshot,
			edits: store.NewSharedValue[editCount](o.Store, "renewals"),
		},
	}
	for i := range o.Clients {
		r.credentials = append(r.credentials, r.newCredential(o, i))
	}
	r.accounts = &reconciler{
		log: o.Log, shared: r.shared, credentials: r.credentials,
		loop: job.NewLoop("accounts", reconcileInterval, o.Log),
	}
	if err := r.accounts.start(ctx, o.Selection, o.Interval); err != nil {
		return nil, err
	}

	ctx, r.stop = context.WithCancel(ctx)
	for _, c := range r.credentials {
		r.running.Go(func() { c.run(ctx) })
	}
	r.running.Go(func() { r.accounts.loop.Run(ctx, r.accounts.step) })
	if o.Store.Replicated() {
		r.running.Go(func() { r.followReplicas(ctx) })
	}
	return r, nil
}

func (r *Renewer) newCredential(o Options, position int) *credential {
	client := o.Clients[position]
	c := &credential{
		api: &fetch.API{Client: client}, fingerprint: client.Fingerprint(), interval: o.Interval, log: o.Log,
		shared: r.shared, sharedPace: store.NewSharedValue[pace](o.Store, pacePrefix+client.Fingerprint()),
		wake: make(chan struct{}, 1), onRefusal: func() { r.accounts.loop.Wake() },
	}
	if label := TokenLabel(position, len(o.Clients)); label != "" {
		c.log = o.Log.With("credential", label)
	}
	c.accounts.Store(new([]*Account))
	c.pace.Store(&pace{})
	return c
}

// Watchlist returns the accounts.
func (r *Renewer) Watchlist() *Watchlist { return r.accounts.watchlist.Load() }

// Reconcile updates the watchlist at once, after [Retire] or [Unretire]. It makes no call to Cloudflare.
func (r *Renewer) Reconcile(ctx context.Context) error { return r.accounts.update(ctx) }

// Close stops the background work and waits for it.
func (r *Renewer) Close() {
	r.stop()
	r.running.Wait()
}

// followReplicas takes in what the other replicas do.
func (r *Renewer) followReplicas(ctx context.Context) {
	var seen editCount
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
		}
		edits, err := r.shared.edits.Load(ctx)
		if err == nil && edits != seen {
			if err = r.shared.load(ctx, r.Watchlist().Accounts); err == nil {
				seen = edits
			}
		}
		if err != nil && !failing && ctx.Err() == nil {
			r.log.ErrorContext(ctx, "the database is not answering, so other replicas' work is not seen", "error", err)
		}
		failing = err != nil
	}
}

// open loads what is stored of accounts that this replica has not had before.
func (sh *shared) open(ctx context.Context, accounts []*Account) error {
	if len(accounts) == 0 {
		return nil
	}
	if sh.store.Replicated() {
		return sh.load(ctx, accounts)
	}
	for _, a := range accounts {
		// With no other replica, nobody has watched the account since the last run, and any lease is that run's.
		err := a.editSchedule(ctx, func(s *Schedule) {
			s.Holder, s.RunningReason = "", bySchedule
			s.rewind(wallClock())
			s.request(wallClock(), byRestart)
		})
		if err != nil {
			// A database that cannot be written must not hide the account. It is synced when it is next due.
			a.log.WarnContext(ctx, "a sync could not be scheduled", "error", err)
		}
	}
	return sh.load(ctx, accounts)
}
