package syncer

import (
	"context"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

// discovery finds out what each credential can read. It is not safe for concurrent use.
type discovery struct {
	selection Selection
	interval  time.Duration
	listers   []*accountLister
	// watched starts as the accounts that the last run watched.
	watched savedAccounts

	// credentials tells a credential that is new from one that an earlier run had. credentialsSaved is set once it
	// holds this run's fingerprints.
	credentials      store.SharedValue[credentialRecords]
	fingerprints     []string
	credentialsSaved bool
}

// credentialRecords holds the credentials that were in use when the watched accounts were last stored.
type credentialRecords struct {
	Fingerprints []string `json:"fingerprints"`
}

// newDiscovery starts from what the credentials could read in an earlier run. They are asked again each interval.
func newDiscovery(
	ctx context.Context, db *store.Store, apis []*fetch.API, s Selection, interval time.Duration,
) (*discovery, error) {
	watched, err := loadWatched(ctx, db)
	if err != nil {
		return nil, err
	}
	credentials := store.NewSharedValue[credentialRecords](db, "watching credentials")
	lastRun, err := credentials.Load(ctx)
	if err != nil {
		return nil, err
	}
	d := &discovery{selection: s, interval: max(interval, minListInterval), watched: watched, credentials: credentials}
	for _, api := range apis {
		fingerprint := api.Client.Fingerprint()
		saved, err := loadAccounts(ctx, db, "account "+fingerprint)
		if err != nil {
			return nil, err
		}
		l := &accountLister{api: api, stored: saved}
		l.accounts = saved.accounts
		usedBefore := slices.Contains(lastRun.Fingerprints, fingerprint)
		if lastRun.Fingerprints == nil { // formats 1 and 2 have no such list
			usedBefore = saved.accounts != nil
		}
		if !usedBefore {
			l.addedAt = storedTime(job.Now())
		}
		if !nothingToDiscover(s, len(apis)) {
			l.nextAt = time.Now()
		}
		d.listers, d.fingerprints = append(d.listers, l), append(d.fingerprints, fingerprint)
	}
	d.credentialsSaved = slices.Equal(d.fingerprints, lastRun.Fingerprints)
	return d, nil
}

func (d *discovery) visibilities() []visibility {
	all := make([]visibility, len(d.listers))
	for i, l := range d.listers {
		all[i] = l.visibility
	}
	return all
}

// listDue asks each credential that is due for its accounts.
func (d *discovery) listDue(ctx context.Context) {
	var calls sync.WaitGroup
	for _, l := range d.listers {
		if l.nextAt.IsZero() || time.Now().Before(l.nextAt) {
			continue
		}
		calls.Go(func() {
			if err := l.list(ctx); err != nil {
				l.fail(err)
				return
			}
			l.err, l.failures, l.listedAt, l.nextAt = nil, 0, time.Now(), time.Now().Add(d.interval)
			if d.selection.IDs == nil && !d.selection.All && len(l.present()) == 1 {
				l.nextAt = time.Time{} // its only account is known
			}
		})
	}
	calls.Wait()
}

// noteRefusal is called when an account's syncs begin to be refused. The account may have disappeared, or another
// credential may be able to read it, so the accounts are listed again and every credential may be probed anew.
func (d *discovery) noteRefusal(a Assignment) {
	for _, l := range d.listers {
		l.probes.forget(a.ID)
		l.probes.resetBackoff()
	}
	if l := d.listers[a.Credential]; l.err == nil && !l.listedAt.IsZero() {
		l.nextAt = l.listedAt.Add(minListInterval)
	}
}

// allowRetries lets each credential whose back-off is over be probed again, since a permission can be granted at any
// time. After a Refresh, which is what people press once they have granted one, the back-offs start afresh.
func (d *discovery) allowRetries(refreshed bool) {
	for _, l := range d.listers {
		if refreshed {
			l.probes.resetBackoff()
		}
		l.probes.allowRetry()
	}
}

// findCredential probes the credentials that may be able to read an account, until one can.
func (d *discovery) findCredential(ctx context.Context, a Assignment) {
	candidates := slices.DeleteFunc(slices.Clone(d.listers), func(l *accountLister) bool { return !l.mayRead(a.ID) })
	if a.Missing == "" && len(candidates) < 2 {
		return // there is no other to move it to
	}
	for _, l := range candidates {
		if l.probes.allows(a.ID) && l.probe(ctx, a.ID) {
			return
		}
	}
}

// save stores what has changed of each credential's accounts.
func (d *discovery) save(ctx context.Context) error {
	for _, l := range d.listers {
		if err := l.stored.save(ctx, l.accounts); err != nil {
			return err
		}
	}
	return nil
}

// saveCredentials stores that none of the credentials is new to the next run.
func (d *discovery) saveCredentials(ctx context.Context) error {
	if d.credentialsSaved {
		return nil
	}
	err := d.credentials.Update(ctx, func(records *credentialRecords) { records.Fingerprints = d.fingerprints })
	d.credentialsSaved = err == nil
	return err
}

// untilDue returns how long it is until a credential is due to be asked, up to limit.
func (d *discovery) untilDue(limit time.Duration) time.Duration {
	for _, l := range d.listers {
		if !l.nextAt.IsZero() {
			limit = min(limit, time.Until(l.nextAt))
		}
	}
	return limit
}

// Discover returns the plan that a server with these settings would come to. It asks Cloudflare for at most timeout,
// and does not change which accounts are watched. Its error is the database's.
func Discover(
	ctx context.Context, db *store.Store, apis []*fetch.API, s Selection, timeout time.Duration,
) (Plan, error) {
	d, err := newDiscovery(ctx, db, apis, s, 0)
	if err != nil {
		return Plan{}, err
	}
	retired, err := Retirements(ctx, db)
	if err != nil {
		return Plan{}, err
	}
	asking, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	d.listDue(asking)
	for _, a := range reconcile(s, d.visibilities(), d.watched.accounts, retired).Accounts {
		d.findCredential(asking, a)
	}
	return reconcile(s, d.visibilities(), d.watched.accounts, retired), d.save(ctx)
}
