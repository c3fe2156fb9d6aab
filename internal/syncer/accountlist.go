package syncer

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/store"
)

// accountList is the accounts that one credential sees.
type accountList struct {
	api *fetch.API
	// label names the credential by its position, or is "" if it is the only one.
	label  string
	memory store.SharedValue[seenAccounts]
	seen   seenAccounts

	// err is why the last look failed. answered is set once Cloudflare has listed or refused in this run.
	err      error
	answered bool
	failures int
	nextAt   time.Time
	// refused holds the configured accounts that the credential was tried on in vain.
	refused map[string]bool
}

// seenAccounts is stored, so that a dead credential's accounts outlast a restart.
type seenAccounts struct {
	Accounts []seenAccount `json:"accounts"`
	// OnlyID is all that format 1 stored.
	OnlyID string `json:"account_id,omitempty"`
}

type seenAccount struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// GoneAt is when the credential was found to see it no longer.
	GoneAt time.Time `json:"gone_at,omitzero"`
}

func (list *accountList) load(ctx context.Context) (err error) {
	if list.seen, err = list.memory.Load(ctx); list.seen.OnlyID != "" {
		list.seen = seenAccounts{Accounts: []seenAccount{{ID: list.seen.OnlyID}}}
	}
	return err
}

// present returns the accounts that the credential still sees, as far as is known.
func (list *accountList) present() []seenAccount {
	return slices.DeleteFunc(slices.Clone(list.seen.Accounts), func(a seenAccount) bool { return !a.GoneAt.IsZero() })
}

// look asks Cloudflare for the credential's accounts, and sets when to ask again.
func (list *accountList) look(ctx context.Context, interval time.Duration) {
	accounts, err := list.fetch(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		err = cf.TimedOut()
	}
	list.err, list.answered = err, list.answered || !isPassing(err)
	if err != nil {
		list.nextAt = time.Now().Add(retryDelay(err, list.failures))
		list.failures++
		return
	}
	list.seen.Accounts, list.failures, list.nextAt = accounts, 0, time.Now().Add(interval)
}

// fetch lists the accounts, and takes a second look at any known one that is missing.
func (list *accountList) fetch(ctx context.Context) ([]seenAccount, error) {
	listed, err := list.api.Accounts(ctx)
	if err != nil {
		return nil, err
	}
	var accounts []seenAccount
	for _, a := range listed {
		accounts = append(accounts, seenAccount{ID: a.ID, Name: a.Name})
	}
	for _, known := range list.seen.Accounts {
		if slices.ContainsFunc(listed, func(a fetch.NamedAccount) bool { return a.ID == known.ID }) {
			continue
		}
		// One that has gone is back when it is listed again. Asking for it would be one refusal after another.
		if known.GoneAt.IsZero() {
			sees, err := list.api.Sees(ctx, known.ID)
			if err != nil {
				return nil, err
			}
			if !sees {
				known.GoneAt = stored(wallClock())
			}
		}
		accounts = append(accounts, known)
	}
	return accounts, nil
}

// try asks once whether a credential that lists no account can read a configured one, as a valid token may.
func (list *accountList) try(ctx context.Context, id string) bool {
	wasListed := func(a seenAccount) bool { return a.Name != "" } // only the list gives names
	if !list.answered || list.refused[id] || slices.ContainsFunc(list.present(), wasListed) {
		return false
	}
	sees, err := list.api.Sees(ctx, id)
	if sees {
		list.seen.Accounts = slices.DeleteFunc(list.seen.Accounts, func(a seenAccount) bool { return a.ID == id })
		list.seen.Accounts = append(list.seen.Accounts, seenAccount{ID: id})
	}
	list.refused[id] = err == nil && !sees
	return sees
}

// isPassing reports whether a failure may end without anybody changing a setting.
func isPassing(err error) bool {
	kind := cf.KindOf(err)
	return err != nil && (kind != cf.Refused && kind != cf.NotFound || cf.IsLockOut(err))
}
