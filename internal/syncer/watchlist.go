package syncer

import (
	"context"
	"errors"
	"slices"
	"time"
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

// step notices accounts that come, go, are retired or move to another credential. If the result cannot be stored, it is
// used anyway, and stored at a later step.
func (s *Syncer) step(ctx context.Context) (time.Duration, error) {
	_, err := s.discover(ctx, discoveryTimeout)
	if err == nil {
		err = s.Reconcile(ctx)
	}
	if err != nil {
		s.blameDatabase(err)
		return 0, err
	}
	return s.discovery.untilDue(reconcileInterval), s.save(ctx)
}

// save stores what has changed of the watched accounts, and of what each credential can read.
func (s *Syncer) save(ctx context.Context) error {
	s.mu.Lock()
	records, settled := s.records, s.problems == nil
	s.mu.Unlock()
	err := s.discovery.watched.save(ctx, records)
	// A credential stays new, even across a restart, until the accounts that disappeared with its arrival have been
	// stored.
	if err == nil && settled {
		err = s.discovery.saveCredentials(ctx)
	}
	return errors.Join(err, s.discovery.save(ctx))
}

// discover asks Cloudflare what is due to be asked, for at most timeout, and returns the plan that results.
func (s *Syncer) discover(ctx context.Context, timeout time.Duration) (Plan, error) {
	asking, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	d := s.discovery
	d.listDue(asking)
	plan, err := s.planWith(ctx, d.visibilities())
	if err != nil {
		return Plan{}, err
	}
	refreshes := s.watchlist.Load().refreshes()
	d.allowRetries(refreshes != s.refreshes)
	s.refreshes = refreshes

	wasRefused := s.refused
	s.refused = map[*AccountSyncer]bool{}
	for _, assigned := range plan.Accounts {
		a := s.existing(assigned)
		refused := a != nil && assigned.Missing == "" && a.isRefused()
		s.refused[a] = refused
		if refused && !wasRefused[a] {
			d.noteRefusal(assigned)
		}
		if refused || assigned.Missing != "" {
			d.findCredential(asking, assigned)
		}
	}
	return s.planWith(ctx, d.visibilities())
}

// planWith records what the credentials can read, and returns the plan for it.
func (s *Syncer) planWith(ctx context.Context, credentials []visibility) (Plan, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.visibilities = credentials
	return s.plan(ctx)
}

// plan needs s.mu to be held.
func (s *Syncer) plan(ctx context.Context) (Plan, error) {
	retired, err := Retirements(ctx, s.shared.store)
	return reconcile(s.discovery.selection, s.visibilities, s.records, retired), err
}

// Reconcile makes the watchlist follow the plan, without a call to Cloudflare. Call it after [Retire] or [Unretire].
// An account that moves to another credential is opened anew.
func (s *Syncer) Reconcile(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	plan, err := s.plan(ctx)
	if err != nil {
		return err
	}
	prev, next := s.watchlist.Load(), &Watchlist{}
	next.Accounts, err = s.accountsFor(ctx, plan.Accounts)
	if err != nil {
		return err
	}
	next.Retired, err = s.accountsFor(ctx, plan.Retired)
	if err != nil {
		return err
	}
	for _, p := range plan.Problems {
		if p.Summary != "" && s.discovery.selection.IDs == nil {
			next.Unknown = append(next.Unknown, p.Summary)
		}
	}
	s.remember(ctx, plan)
	if slices.Equal(next.Accounts, prev.Accounts) && slices.Equal(next.Retired, prev.Retired) &&
		slices.Equal(next.Unknown, prev.Unknown) {
		return nil
	}
	s.watchlist.Store(next)
	for _, c := range s.credentials {
		own := slices.DeleteFunc(slices.Clone(next.Accounts), func(a *AccountSyncer) bool { return a.credential != c })
		c.accounts.Store(&own)
		c.loop.Wake()
	}
	return nil
}

// accountsFor returns an account for each assignment, and opens those that are new.
func (s *Syncer) accountsFor(ctx context.Context, assignments []Assignment) ([]*AccountSyncer, error) {
	var accounts, added []*AccountSyncer
	for _, assigned := range assignments {
		a := s.existing(assigned)
		if a == nil {
			a = s.credentials[assigned.Credential].newAccount(assigned.ID)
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
		a.publish(func(s *AccountState) {
			s.Name, s.Missing, s.LeftOut = assigned.Name, assigned.Missing, assigned.LeftOut
		})
		a.credential.loop.Wake()
	}
	return accounts, s.shared.open(ctx, added)
}

// existing returns the account on the watchlist that has the assignment's id and credential, or nil.
func (s *Syncer) existing(assigned Assignment) *AccountSyncer {
	w := s.watchlist.Load()
	for _, a := range slices.Concat(w.Accounts, w.Retired) {
		if a.ID == assigned.ID && a.credential == s.credentials[assigned.Credential] {
			return a
		}
	}
	return nil
}

// remember keeps a plan's accounts and problems for the next plan, and logs what is new in it.
func (s *Syncer) remember(ctx context.Context, plan Plan) {
	for _, p := range plan.Problems {
		if !slices.ContainsFunc(s.problems, func(known Problem) bool { return known.Credential == p.Credential }) {
			s.log.WarnContext(ctx, "a credential did not give its accounts", "error", p.Err)
		}
	}
	var records []accountRecord
	for _, a := range plan.Accounts {
		records = append(records, accountRecord{ID: a.ID, Name: a.Name, GoneAt: a.GoneAt})
	}
	for _, a := range s.records {
		switch {
		case find(records, a.ID) != nil:
		case slices.ContainsFunc(plan.Retired, func(retired Assignment) bool { return retired.ID == a.ID }):
			records = append(records, a) // so that undoing the retirement puts it back as it was
		default:
			s.log.WarnContext(ctx, "an account is not watched any more, because the settings leave it out",
				"account", a.ID)
		}
	}
	s.records, s.problems = records, plan.Problems
}

// blameDatabase makes a database error the watchlist's reason why there may be more accounts. The earlier reasons
// cannot be updated while the database fails, and may name a fault at Cloudflare that has ended.
func (s *Syncer) blameDatabase(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	failure, _ := Explain(err)
	if w := s.watchlist.Load(); len(w.Unknown) > 0 && w.Unknown[0] != failure.Cause {
		s.watchlist.Store(&Watchlist{Accounts: w.Accounts, Retired: w.Retired, Unknown: []string{failure.Cause}})
	}
}

// isRefused reports whether Cloudflare refused the account's last sync.
func (a *AccountSyncer) isRefused() bool {
	s := a.Current()
	return isRefusal(s.syncFailure().Kind)
}
