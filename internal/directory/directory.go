// Package directory answers questions about Cloudflare accounts, by proxy or
// from their snapshots, and says how fresh each answer is.
package directory

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
)

// Options configures a [Directory].
type Options struct {
	Renewer *syncer.Renewer
	// Sightings returns when an account's members were last seen. It does no I/O.
	Sightings    func(accountID string) *members.Sightings
	Store        *store.Store
	CacheTTL     time.Duration
	SyncInterval time.Duration
	// CompanyDomains are the email domains that are not "outside", in lower case.
	CompanyDomains []string
}

// Directory is the configured accounts.
type Directory struct {
	options Options
	// lifetime bounds the calls that viewers share.
	lifetime context.Context

	mu     sync.Mutex
	roster *syncer.Roster
	all    *Scope
}

// New returns a directory whose calls to Cloudflare end with ctx.
func New(ctx context.Context, o Options) *Directory {
	return &Directory{options: o, lifetime: ctx, all: &Scope{}}
}

// All returns every account as one scope. While no account is known, its error is an [*Unavailable].
func (d *Directory) All() (*Scope, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if roster := d.options.Renewer.Roster(); roster != d.roster {
		all := &Scope{store: d.options.Store, all: true, unknown: roster.Unknown}
		for _, renewed := range roster.Accounts {
			if i := slices.IndexFunc(d.all.accounts, func(a *Account) bool { return a.renewed == renewed }); i >= 0 {
				all.accounts = append(all.accounts, d.all.accounts[i])
			} else {
				all.accounts = append(all.accounts, d.newAccount(renewed))
			}
		}
		d.roster, d.all = roster, all
	}
	if len(d.all.accounts) == 0 {
		return nil, &Unavailable{Cause: strings.Join(d.all.unknown, " ")}
	}
	return d.all, nil
}

// Accounts returns the accounts in their order: at least one, or an [*Unavailable].
func (d *Directory) Accounts() ([]*Account, error) {
	all, err := d.All()
	if err != nil {
		return nil, err
	}
	return all.accounts, nil
}

// Account returns the account with that id.
func (d *Directory) Account(id string) (*Account, error) {
	accounts, err := d.Accounts()
	if err != nil {
		return nil, err
	}
	for _, a := range accounts {
		if strings.EqualFold(a.id, id) {
			return a, nil
		}
	}
	return nil, ErrNoSuchAccount
}

// Scope returns the account with that id as a scope, or for [search.AllAccounts] all of them.
func (d *Directory) Scope(id string) (*Scope, error) {
	if strings.EqualFold(id, search.AllAccounts) {
		return d.All()
	}
	a, err := d.Account(id)
	if err != nil {
		return nil, err
	}
	return &Scope{store: a.store, accounts: []*Account{a}}, nil
}

func (d *Directory) newAccount(renewed *syncer.Account) *Account {
	o := d.options
	return &Account{
		id: renewed.ID, renewed: renewed, directory: d, client: renewed.API().Client, store: o.Store,
		openedAt: time.Now(),
		pages:    newRelay[fetch.Page](d.lifetime, o.CacheTTL),
		records:  newRelay[fetch.Lookup](d.lifetime, o.CacheTTL),
	}
}
