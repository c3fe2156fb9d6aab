// Package lastseen keeps track of each member's latest entry in Cloudflare's audit log.
package lastseen

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

const (
	// pollInterval is how often to look for work, and for what other replicas have found.
	pollInterval = 15 * time.Second
	// followInterval takes its place while another replica holds the lease.
	followInterval = 2 * time.Second
)

// ReadableAccount is an account that has a snapshot and a working credential.
type ReadableAccount struct {
	Client   *cf.Client
	Snapshot *members.Snapshot
}

// Options configures a [Tracker].
type Options struct {
	Store *store.Store
	// Accounts is called often, and only from [Tracker.Run].
	Accounts func() []ReadableAccount
	Log      *slog.Logger
}

// Tracker asks the audit log about each accepted member once a day.
type Tracker struct {
	Options
	loop *job.Loop
	// lease lets one replica at a time ask, so that no member is asked about twice.
	lease store.SharedValue[job.Lease]
	// states is keyed by account id. Only Run uses it.
	states map[string]*accountState

	mu          sync.RWMutex
	published   map[string]*members.Sightings
	noSightings *members.Sightings
}

// New returns a tracker that knows what is stored.
func New(ctx context.Context, o Options) (*Tracker, error) {
	t := &Tracker{
		Options: o, loop: job.NewLoop("last seen", pollInterval, o.Log),
		lease: store.NewSharedValue[job.Lease](o.Store, "last seen"), states: map[string]*accountState{},
		published: map[string]*members.Sightings{}, noSightings: &members.Sightings{},
	}
	if err := t.reload(ctx, nil); err != nil {
		return nil, fmt.Errorf("load when members were last seen: %w", err)
	}
	return t, nil
}

// Sightings returns what is known of an account, without I/O. The result is never nil and
// must not be changed. It is the same pointer until there is something new.
func (t *Tracker) Sightings(accountID string) *members.Sightings {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if sightings, found := t.published[accountID]; found {
		return sightings
	}
	return t.noSightings
}

// Wake tells the tracker that a snapshot has arrived. It never waits.
func (t *Tracker) Wake() { t.loop.Wake() }

// Run keeps the sightings current until ctx ends. Call it once.
func (t *Tracker) Run(ctx context.Context) { t.loop.Run(ctx, t.step) }

// step runs one batch, if one is due. It writes nothing otherwise.
func (t *Tracker) step(ctx context.Context) (time.Duration, error) {
	batch, wait, err := t.nextBatch(ctx)
	if batch == nil {
		return wait, err
	}
	run, err := job.Begin(ctx, t.lease.Update, func(*job.Lease) bool { return true })
	if run == nil {
		return followInterval, err
	}
	err = run.Do(ctx, func(ctx context.Context) (err error) {
		// Another replica may have run that batch just before we took the lease.
		batch, wait, err = t.nextBatch(ctx)
		if batch != nil {
			wait, err = t.runBatch(ctx, batch)
		}
		return err
	})
	return wait, errors.Join(err, run.End(ctx, nil))
}

// nextBatch returns the most urgent batch that the budget allows. If there is none, it returns how long to wait.
func (t *Tracker) nextBatch(ctx context.Context) (*auditBatch, time.Duration, error) {
	accounts := t.Accounts()
	if err := t.reload(ctx, accounts); err != nil {
		return nil, 0, err
	}
	now := job.Now()
	due, wait := t.dueAccounts(accounts, now)
	// Only the most urgent account of each credential is tried, so that small ones cannot starve a large one.
	tried := map[string]bool{}
	for _, a := range due {
		credential := a.Client.Fingerprint()
		if tried[credential] {
			continue
		}
		tried[credential] = true
		usage, err := a.Client.Usage(ctx)
		if err != nil {
			return nil, 0, err
		}
		state := t.stateOf(a)
		size := min(membersPerBatch, usage.Left(cf.Audit, now)-probeCalls)
		if state.audit.Failures > 0 {
			size = min(size, 1)
		}
		if size < 1 {
			continue
		}
		asked := state.due(a.Snapshot, now, size)
		if readyAt := usage.ReadyAt(cf.Audit, probeCalls+len(asked)); readyAt.After(now) {
			wait = min(wait, readyAt.Sub(now))
			continue
		}
		log := fetch.NewAuditLog(a.Client.With(cf.Audit), state.id, now)
		return &auditBatch{log: log, members: asked, began: now, account: state}, 0, nil
	}
	return nil, wait, nil
}

// dueAccounts returns the accounts that have members to ask about, the most urgent first,
// and how long it is until the next back-off ends.
func (t *Tracker) dueAccounts(accounts []ReadableAccount, now time.Time) (due []ReadableAccount, wait time.Duration) {
	wait = pollInterval
	for _, a := range accounts {
		state := t.stateOf(a)
		switch backoff := job.Remaining(state.audit.RetryAt, now, checkInterval); {
		case !state.hasDue(now):
		case backoff > 0:
			wait = min(wait, backoff)
		default:
			due = append(due, a)
		}
	}
	slices.SortStableFunc(due, func(a, b ReadableAccount) int { return t.stateOf(a).compareUrgency(t.stateOf(b)) })
	return due, wait
}

func (t *Tracker) stateOf(a ReadableAccount) *accountState { return t.states[a.Snapshot.Account.ID] }

// runBatch runs a batch, stores its answers, and returns how long to wait before the next. Its error is the database's.
func (t *Tracker) runBatch(ctx context.Context, b *auditBatch) (wait time.Duration, err error) {
	b.account.lastBatch = b.began
	b.run(ctx)
	interrupted := cf.IsHeldBack(b.err) || ctx.Err() != nil
	if interrupted {
		wait = pollInterval
	} else if b.err != nil {
		t.Log.WarnContext(ctx, "the audit log could not be read", "account", b.account.id, "error", b.err)
	}

	ctx, cancel := job.Detach(ctx)
	defer cancel()
	err = t.Store.SaveSightings(ctx, b.account.id, b.nextState(interrupted, job.Now()), b.answers)
	if errors.Is(err, store.ErrConflict) {
		return wait, nil // our lease lapsed, and another replica has saved the same answers
	}
	return wait, err
}

// reload updates the states from new snapshots, and from what any replica has stored. If there is neither, it makes
// one query.
func (t *Tracker) reload(ctx context.Context, accounts []ReadableAccount) error {
	states, err := t.Store.AuditStates(ctx)
	if err != nil {
		return err
	}
	for _, a := range accounts {
		id := a.Snapshot.Account.ID
		if err := t.reloadAccount(ctx, id, states[id], a.Snapshot); err != nil {
			return err
		}
		delete(states, id)
	}
	for id, state := range states {
		if err := t.reloadAccount(ctx, id, state, nil); err != nil {
			return err
		}
	}
	return nil
}

// reloadAccount is [Tracker.reload] for one account, whose snapshot may be nil.
func (t *Tracker) reloadAccount(ctx context.Context, id string, audit store.AuditState, s *members.Snapshot) error {
	state := t.states[id]
	if state == nil {
		state = &accountState{
			id: id, checked: map[string]members.Sighting{},
			askedAt: map[string]time.Time{}, failedAt: map[string]time.Time{},
		}
		t.states[id] = state
	}
	if state.audit.Revision == audit.Revision && (s == nil || s.TakenAt.Equal(state.scannedSnapshot)) {
		return nil
	}
	if err := state.load(ctx, t.Store, audit, s, job.Now()); err != nil {
		return err
	}
	if next := state.sightings(); !sameSightings(next, t.Sightings(id)) {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.published[id] = next
	}
	return nil
}
