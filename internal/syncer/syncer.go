// Package syncer decides which account is read when, and by which replica, and saves the result.
package syncer

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/store"
)

// How long Cloudflare has to name the accounts: at the start, which waits for it, and later.
const startPatience, lookPatience = 3 * time.Second, 30 * time.Second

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
	finder      *Finder
	credentials []*credential
	roster      atomic.Pointer[Roster]
	// troubled holds the positions of the credentials whose trouble the log has been told of.
	troubled []int
	// lookAgain asks for the credentials' accounts before their time.
	lookAgain chan struct{}

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start loads the stored snapshots and keeps them fresh until [Renewer.Close]. Cloudflare being down is no error.
func Start(ctx context.Context, o Options) (*Renewer, error) {
	r := &Renewer{
		log: o.Log, lookAgain: make(chan struct{}, 1),
		shared: &shared{
			store: o.Store, onSnapshot: o.OnSnapshot,
			edits: store.NewSharedValue[editCount](o.Store, "renewals"),
		},
	}
	r.roster.Store(&Roster{})
	var apis []*fetch.API
	for i := range o.Clients {
		c := r.newCredential(o, i)
		r.credentials, apis = append(r.credentials, c), append(apis, c.api)
	}
	var err error
	if r.finder, err = NewFinder(ctx, o.Store, apis, o.Selection, o.Interval); err != nil {
		return nil, err
	}
	if err := r.finder.Look(ctx, startPatience); err != nil {
		return nil, err
	}
	if err := r.finder.Fatal(); err != nil {
		return nil, err
	}
	if err := r.updateRoster(ctx); err != nil {
		return nil, err
	}

	ctx, r.stop = context.WithCancel(ctx)
	for _, c := range r.credentials {
		r.running.Go(func() { c.run(ctx) })
	}
	r.running.Go(func() { r.keepLooking(ctx) })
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
		wake: make(chan struct{}, 1), onRefusal: func() { signal(r.lookAgain) },
	}
	if label := TokenLabel(position, len(o.Clients)); label != "" {
		c.log = o.Log.With("credential", label)
	}
	c.accounts.Store(new([]*Account))
	c.pace.Store(&pace{})
	return c
}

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
			if err = r.shared.load(ctx, r.Roster().Accounts); err == nil {
				seen = edits
			}
		}
		if err != nil && !failing && ctx.Err() == nil {
			r.log.ErrorContext(ctx, "the database is not answering, so other replicas' work is not seen", "error", err)
		}
		failing = err != nil
	}
}
