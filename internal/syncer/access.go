package syncer

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/job"
	"cfmembers/internal/store"
)

// A credential that answers is asked for its accounts no more often than this.
const minListInterval = 5 * time.Second

// access is what one credential is known to be able to read.
type access struct {
	// accounts is replaced, never changed in place, so a copy of an access is safe to keep.
	accounts []accountRecord
	// err is why the credential's last call for its accounts failed, or nil.
	err error
}

// accountRecord is an account as it is stored, both for a credential and in the list of watched accounts.
type accountRecord struct {
	ID string `json:"id"`
	// Name is "" for an account that the credential can read but Cloudflare does not list for it.
	Name string `json:"name"`
	// GoneAt is when the account was found to be neither listed nor readable.
	GoneAt time.Time `json:"gone_at,omitzero"`
	// MembersRefused is set when the credential lists the account but may not list its members.
	MembersRefused bool `json:"members_refused,omitempty"`
}

type accountRecords struct {
	Accounts []accountRecord `json:"accounts"`
	// OnlyID is all that format 1 stored.
	OnlyID string `json:"account_id,omitempty"`
}

func find(accounts []accountRecord, id string) *accountRecord {
	if i := slices.IndexFunc(accounts, func(a accountRecord) bool { return a.ID == id }); i >= 0 {
		return &accounts[i]
	}
	return nil
}

// present returns the accounts that have not disappeared.
func (c access) present() []accountRecord {
	return slices.DeleteFunc(slices.Clone(c.accounts), func(a accountRecord) bool { return !a.GoneAt.IsZero() })
}

// listed returns the present accounts that Cloudflare lists for the credential.
func (c access) listed() []accountRecord {
	return slices.DeleteFunc(c.present(), func(a accountRecord) bool { return a.Name == "" })
}

// isTransient reports whether a failure may end without anybody changing a setting.
func isTransient(err error) bool {
	kind := cf.KindOf(err)
	return err != nil && (kind != cf.Refused && kind != cf.NotFound || cf.IsLockOut(err))
}

// accountLister keeps one credential's access up to date by asking Cloudflare.
type accountLister struct {
	access
	api *fetch.API
	// stored lets a refused credential's accounts outlast a restart.
	stored savedAccounts

	failures int
	// listedAt is when Cloudflare last listed the accounts, and nextAt when to ask again, or zero for never.
	listedAt, nextAt time.Time
	// probed holds the accounts on whose members the credential has been tried. Each is tried only once for each
	// time that it stops being readable, because repeated refusals get a credential locked out.
	probed map[string]bool
}

// list asks Cloudflare for the credential's accounts, and takes a second look at any known one that is missing.
func (l *accountLister) list(ctx context.Context) error {
	listed, err := l.api.Accounts(ctx)
	if err != nil {
		return err
	}
	var accounts []accountRecord
	for _, a := range listed {
		known := find(l.accounts, a.ID)
		refused := known != nil && known.MembersRefused
		accounts = append(accounts, accountRecord{ID: a.ID, Name: a.Name, MembersRefused: refused})
	}
	for _, known := range l.accounts {
		if find(accounts, known.ID) != nil {
			continue
		}
		// One that has gone is back when it is listed again. Asking for it would be one refusal after another.
		if known.GoneAt.IsZero() {
			sees, err := l.api.Sees(ctx, known.ID)
			if err != nil {
				return err
			}
			if !sees {
				known.GoneAt, l.probed[known.ID] = stored(job.Now()), true
			}
		}
		accounts = append(accounts, known)
	}
	l.accounts = accounts
	return nil
}

// fail records a failed call, and backs off.
func (l *accountLister) fail(err error) {
	if errors.Is(err, context.DeadlineExceeded) {
		err = cf.TimedOut()
	}
	l.err, l.nextAt = err, time.Now().Add(retryDelay(err, l.failures))
	l.failures++
}

// mayRead reports whether the credential could be the one for an account. A valid token may list no account at all.
func (l *accountLister) mayRead(id string) bool {
	listed := l.listed()
	return !isTransient(l.err) && (len(listed) == 0 || find(listed, id) != nil)
}

// probe tries the credential on an account's members, records the answer, and reports whether it can read them.
func (l *accountLister) probe(ctx context.Context, id string) bool {
	sees, err := l.api.Sees(ctx, id)
	if err != nil {
		l.fail(err)
		return false
	}
	l.probed[id] = true
	l.accounts = slices.Clone(l.accounts)
	switch known := find(l.accounts, id); {
	case known == nil && sees:
		l.accounts = append(l.accounts, accountRecord{ID: id})
	case sees:
		known.GoneAt, known.MembersRefused = time.Time{}, false
	case known != nil:
		known.MembersRefused = true
	}
	return sees
}

// discovery finds out what each credential can read. It is not safe for concurrent use.
type discovery struct {
	selection Selection
	interval  time.Duration
	listers   []*accountLister
}

// newDiscovery starts from what the credentials could read in an earlier run. They are asked again each interval.
func newDiscovery(
	ctx context.Context, db *store.Store, apis []*fetch.API, s Selection, interval time.Duration,
) (*discovery, error) {
	d := &discovery{selection: s, interval: max(interval, minListInterval)}
	for _, api := range apis {
		saved, err := loadAccounts(ctx, db, "account "+api.Client.Fingerprint())
		if err != nil {
			return nil, err
		}
		l := &accountLister{api: api, stored: saved, probed: map[string]bool{}}
		l.accounts = saved.accounts
		if !nothingToDiscover(s, len(apis)) {
			l.nextAt = time.Now()
		}
		d.listers = append(d.listers, l)
	}
	return d, nil
}

func (d *discovery) access() []access {
	all := make([]access, len(d.listers))
	for i, l := range d.listers {
		all[i] = l.access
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

// noteRefusal takes in that the sync of an account has begun to be refused. The account may have disappeared, and
// another credential may be able to read it, so the list is due again and every credential may be tried anew.
func (d *discovery) noteRefusal(a Assignment) {
	for _, l := range d.listers {
		delete(l.probed, a.ID)
	}
	if l := d.listers[a.Credential]; l.err == nil && !l.listedAt.IsZero() {
		l.nextAt = l.listedAt.Add(minListInterval)
	}
}

// findReader tries the credentials that may read an account on its members, until one can.
func (d *discovery) findReader(ctx context.Context, a Assignment) {
	candidates := slices.DeleteFunc(slices.Clone(d.listers), func(l *accountLister) bool { return !l.mayRead(a.ID) })
	if a.Missing == "" && len(candidates) < 2 {
		return // there is no other to move it to
	}
	for _, l := range candidates {
		if !l.probed[a.ID] && l.probe(ctx, a.ID) {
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
	watched, err := loadWatched(ctx, db)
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
	for _, a := range reconcile(s, d.access(), watched.accounts, retired).Accounts {
		d.findReader(asking, a)
	}
	return reconcile(s, d.access(), watched.accounts, retired), d.save(ctx)
}
