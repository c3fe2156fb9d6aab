package syncer

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/job"
)

const (
	// How long Cloudflare has to list the accounts: while the server is starting, and in the background.
	startTimeout, discoveryTimeout = 3 * time.Second, 30 * time.Second
	// How soon a retirement by command or on another replica is noticed, and a failed write is tried again.
	reconcileInterval = 5 * time.Second
)

// Watchlist is the accounts as they are known at one moment. It is replaced, and never changed.
type Watchlist struct {
	// Accounts are those that are watched. Retired ones only have their history.
	Accounts, Retired []*AccountSyncer
	// Unknown says why there may be more accounts, in words that any user may see.
	Unknown []string
}

func (w *Watchlist) refreshes() (total int) {
	for _, a := range w.Accounts {
		total += a.Current().Schedule.RefreshCount
	}
	return total
}

// reconciler is the loop round [reconcile]: it gathers the inputs, and makes the watchlist follow the plan.
type reconciler struct {
	log         *slog.Logger
	shared      *shared
	credentials []*credential
	watchlist   atomic.Pointer[Watchlist]
	loop        *job.Loop

	// Only start and step use these. refused holds the accounts whose syncs were being refused at the last step,
	// and refreshes is how many Refreshes all accounts had had by then.
	discovery *discovery
	refused   map[*AccountSyncer]bool
	refreshes int
	watched   savedAccounts

	// mu guards the rest. It is not held during a call to Cloudflare, so retiring an account never waits for one.
	mu           sync.Mutex
	visibilities []visibility
	// records is the watched accounts as the last plan had them, whether or not they could be stored.
	records []accountRecord
	// problems are those of the last plan. They have been logged.
	problems []Problem
}

// start makes the first watchlist. It fails if the settings must change, or if the database cannot be read.
func (r *reconciler) start(ctx context.Context, s Selection, interval time.Duration) (err error) {
	var apis []*fetch.API
	for _, c := range r.credentials {
		apis = append(apis, c.api)
	}
	r.discovery, err = newDiscovery(ctx, r.shared.store, apis, s, interval)
	if err != nil {
		return err
	}
	r.watched, err = loadWatched(ctx, r.shared.store)
	if err != nil {
		return err
	}
	r.records = r.watched.accounts
	r.watchlist.Store(&Watchlist{})
	plan, err := r.discover(ctx, startTimeout)
	if err != nil {
		return err
	}
	if err := plan.Fatal(); err != nil {
		return err
	}
	if err := r.update(ctx); err != nil {
		return err
	}
	_ = r.save(ctx) // the first step tries again, and logs a failure
	return nil
}

// step notices accounts that come, go, are retired or move to another credential. If the result cannot be stored, it is
// used anyway, and stored at a later step.
func (r *reconciler) step(ctx context.Context) (time.Duration, error) {
	_, err := r.discover(ctx, discoveryTimeout)
	if err == nil {
		err = r.update(ctx)
	}
	if err != nil {
		r.blameDatabase(err)
		return 0, err
	}
	return r.discovery.untilDue(reconcileInterval), r.save(ctx)
}

// save stores what has changed of the watched accounts, and of what each credential can read.
func (r *reconciler) save(ctx context.Context) error {
	r.mu.Lock()
	records, settled := r.records, r.problems == nil
	r.mu.Unlock()
	err := r.watched.save(ctx, records)
	// A credential stays new, even across a restart, until the accounts that disappeared with its arrival have been
	// stored.
	if err == nil && settled {
		err = r.discovery.saveCredentials(ctx)
	}
	return errors.Join(err, r.discovery.save(ctx))
}

// discover asks Cloudflare what is due to be asked, for at most timeout, and returns the plan that results.
func (r *reconciler) discover(ctx context.Context, timeout time.Duration) (Plan, error) {
	asking, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	d := r.discovery
	d.listDue(asking)
	plan, err := r.planWith(ctx, d.visibilities())
	if err != nil {
		return Plan{}, err
	}
	refreshes := r.watchlist.Load().refreshes()
	d.allowRetries(refreshes != r.refreshes)
	r.refreshes = refreshes

	wasRefused := r.refused
	r.refused = map[*AccountSyncer]bool{}
	for _, assigned := range plan.Accounts {
		a := r.existing(assigned)
		refused := a != nil && assigned.Missing == "" && a.isRefused()
		if refused {
			r.refused[a] = true
		}
		if refused && !wasRefused[a] {
			d.noteRefusal(assigned)
		}
		if refused || assigned.Missing != "" {
			d.findCredential(asking, assigned)
		}
	}
	return r.planWith(ctx, d.visibilities())
}

// planWith records what the credentials can read, and returns the plan for it.
func (r *reconciler) planWith(ctx context.Context, credentials []visibility) (Plan, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.visibilities = credentials
	return r.plan(ctx)
}

// plan needs r.mu to be held.
func (r *reconciler) plan(ctx context.Context) (Plan, error) {
	retired, err := Retirements(ctx, r.shared.store)
	return reconcile(r.discovery.selection, r.visibilities, r.records, retired), err
}

// update makes the watchlist follow the plan. An account that moves to another credential is opened anew.
func (r *reconciler) update(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	plan, err := r.plan(ctx)
	if err != nil {
		return err
	}
	prev, next := r.watchlist.Load(), &Watchlist{}
	next.Accounts, err = r.accountsFor(ctx, plan.Accounts)
	if err != nil {
		return err
	}
	next.Retired, err = r.accountsFor(ctx, plan.Retired)
	if err != nil {
		return err
	}
	for _, p := range plan.Problems {
		if p.Summary != "" && r.discovery.selection.IDs == nil {
			next.Unknown = append(next.Unknown, p.Summary)
		}
	}
	r.remember(ctx, plan)
	if slices.Equal(next.Accounts, prev.Accounts) && slices.Equal(next.Retired, prev.Retired) &&
		slices.Equal(next.Unknown, prev.Unknown) {
		return nil
	}
	r.watchlist.Store(next)
	for _, c := range r.credentials {
		own := slices.DeleteFunc(slices.Clone(next.Accounts), func(a *AccountSyncer) bool { return a.credential != c })
		c.accounts.Store(&own)
		c.wakeUp()
	}
	return nil
}

// accountsFor returns an account for each assignment, and opens those that are new.
func (r *reconciler) accountsFor(ctx context.Context, assignments []Assignment) ([]*AccountSyncer, error) {
	var accounts, added []*AccountSyncer
	for _, assigned := range assignments {
		a := r.existing(assigned)
		if a == nil {
			a = r.credentials[assigned.Credential].newAccount(assigned.ID)
			added = append(added, a)
		}
		accounts = append(accounts, a)
		was := a.Current()
		if was.Name == assigned.Name && was.Missing == assigned.Missing && was.LeftOut == assigned.LeftOut {
			continue
		}
		if assigned.Missing != "" && assigned.Missing != was.Missing {
			a.log.WarnContext(ctx, "the account is not being read", "reason", assigned.Missing)
		}
		a.publish(func(s *State) { s.Name, s.Missing, s.LeftOut = assigned.Name, assigned.Missing, assigned.LeftOut })
		a.credential.wakeUp()
	}
	return accounts, r.shared.open(ctx, added)
}

// existing returns the account on the watchlist that has the assignment's id and credential, or nil.
func (r *reconciler) existing(assigned Assignment) *AccountSyncer {
	w := r.watchlist.Load()
	for _, accounts := range [][]*AccountSyncer{w.Accounts, w.Retired} {
		for _, a := range accounts {
			if a.ID == assigned.ID && a.credential == r.credentials[assigned.Credential] {
				return a
			}
		}
	}
	return nil
}

// remember keeps a plan's accounts and problems for the next plan, and logs what is new in it.
func (r *reconciler) remember(ctx context.Context, plan Plan) {
	for _, p := range plan.Problems {
		if !slices.ContainsFunc(r.problems, func(known Problem) bool { return known.Credential == p.Credential }) {
			r.log.WarnContext(ctx, "a credential did not give its accounts", "error", p.Err)
		}
	}
	var records []accountRecord
	for _, a := range plan.Accounts {
		records = append(records, accountRecord{ID: a.ID, Name: a.Name, GoneAt: a.GoneAt})
	}
	for _, a := range r.records {
		switch {
		case find(records, a.ID) != nil:
		case slices.ContainsFunc(plan.Retired, func(retired Assignment) bool { return retired.ID == a.ID }):
			records = append(records, a) // so that undoing the retirement puts it back as it was
		default:
			r.log.WarnContext(ctx, "an account is not watched any more, because the settings leave it out",
				"account", a.ID)
		}
	}
	r.records, r.problems = records, plan.Problems
}

// blameDatabase makes a database error the watchlist's reason why there may be more accounts. The earlier reasons
// cannot be updated while the database fails, and may name a fault at Cloudflare that has ended.
func (r *reconciler) blameDatabase(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	failure, _ := Explain(err)
	if w := r.watchlist.Load(); len(w.Unknown) > 0 && w.Unknown[0] != failure.Cause {
		r.watchlist.Store(&Watchlist{Accounts: w.Accounts, Retired: w.Retired, Unknown: []string{failure.Cause}})
	}
}

// isRefused reports whether Cloudflare refused the account's last sync.
func (a *AccountSyncer) isRefused() bool {
	s := a.Current()
	kind := s.syncFailure().Kind
	return kind == cf.Refused || kind == cf.NotFound
}
