// Package directory answers questions about Cloudflare accounts, from live calls or from their snapshots, and gives
// each answer its caveats.
package directory

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/fetch"
)

// Options configures a [Directory].
type Options struct {
	Syncer *syncer.Syncer
	// Sightings returns when an account's members were last seen. It does no I/O.
	Sightings    func(accountID string) *members.Sightings
	Store        *store.Store
	CacheTTL     time.Duration
	SyncInterval time.Duration
	Domains      findings.Domains
}

// Directory is the configured accounts.
type Directory struct {
	options Options
	// lifetime bounds the calls that requests share.
	lifetime context.Context
	past     *pastIndexes

	exceptions atomic.Pointer[storedExceptions]
	// loadingExceptions keeps an earlier copy from replacing a later one.
	loadingExceptions sync.Mutex

	mu        sync.Mutex
	watchlist *syncer.Watchlist
	all       *AccountSet
	retired   []*AccountReader
}

// New returns a directory whose calls to Cloudflare end with ctx.
func New(ctx context.Context, o Options) *Directory {
	d := &Directory{options: o, lifetime: ctx, past: newPastIndexes(ctx), all: &AccountSet{}}
	d.exceptions.Store(&storedExceptions{})
	return d
}

// current returns the watched accounts as one set, and the retired ones.
func (d *Directory) current() (all *AccountSet, retired []*AccountReader) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if w := d.options.Syncer.Watchlist(); w != d.watchlist {
		known := slices.Concat(d.all.accounts, d.retired)
		d.all = &AccountSet{store: d.options.Store, all: true, accounts: d.reuse(known, w.Accounts)}
		for _, cause := range w.Unknown {
			d.all.unknown = d.all.unknown.With(caveat.New(caveat.AccountsUnknown, cause))
		}
		d.watchlist, d.retired = w, d.reuse(known, w.Retired)
	}
	return d.all, d.retired
}

// reuse returns a reader for each of the syncer's accounts. It takes the one in known if there is one, so that its
// caches survive.
func (d *Directory) reuse(known []*AccountReader, wanted []*syncer.AccountSyncer) []*AccountReader {
	accounts := make([]*AccountReader, len(wanted))
	for n, synced := range wanted {
		if i := slices.IndexFunc(known, func(a *AccountReader) bool { return a.synced == synced }); i >= 0 {
			accounts[n] = known[i]
		} else {
			accounts[n] = d.newAccount(synced)
		}
	}
	return accounts
}

// All returns every watched account as one set. While there is none, its error is an [*Unavailable].
func (d *Directory) All() (*AccountSet, error) {
	all, _ := d.current()
	switch {
	case len(all.accounts) > 0:
		return all, nil
	case len(all.unknown) > 0:
		return nil, &Unavailable{Cause: all.unknown.String()}
	default:
		return nil, &Unavailable{Cause: "No account is being watched. Those that are retired are at /accounts."}
	}
}

// Accounts returns the watched accounts in their order: at least one, or an [*Unavailable].
func (d *Directory) Accounts() ([]*AccountReader, error) {
	all, err := d.All()
	if err != nil {
		return nil, err
	}
	return all.accounts, nil
}

// Account returns the account with that id, whether it is watched or retired.
func (d *Directory) Account(id string) (*AccountReader, error) {
	all, retired := d.current()
	for _, a := range slices.Concat(all.accounts, retired) {
		if strings.EqualFold(a.id, id) {
			return a, nil
		}
	}
	if len(all.accounts) == 0 && len(all.unknown) > 0 {
		return nil, &Unavailable{Cause: all.unknown.String()}
	}
	return nil, ErrNoSuchAccount
}

// AccountSet returns a set of the account with that id, or for [search.AllAccounts] of all accounts.
func (d *Directory) AccountSet(id string) (*AccountSet, error) {
	if strings.EqualFold(id, search.AllAccounts) {
		return d.All()
	}
	a, err := d.Account(id)
	if err != nil {
		return nil, err
	}
	return a.asSet(), nil
}

func (d *Directory) newAccount(synced *syncer.AccountSyncer) *AccountReader {
	o := d.options
	auditLogs := newLiveCalls[auditlog.Log](d.lifetime, synced, o.CacheTTL)
	auditLogs.priority = cf.LogLookup
	return &AccountReader{
		id: synced.ID, synced: synced, directory: d, store: o.Store,
		openedAt:  time.Now(),
		pages:     newLiveCalls[fetch.Page](d.lifetime, synced, o.CacheTTL),
		records:   newLiveCalls[fetch.Lookup](d.lifetime, synced, o.CacheTTL),
		auditLogs: auditLogs,
	}
}

// Names tells apart the accounts that share a name, whether they are watched or retired.
func (d *Directory) Names() members.AccountNames {
	all, retired := d.current()
	return namesOf(slices.Concat(all.accounts, retired))
}

func namesOf(accounts []*AccountReader) members.AccountNames {
	details := make([]members.Account, len(accounts))
	for i, a := range accounts {
		details[i] = a.Details()
	}
	return members.NewAccountNames(details)
}
