package syncer

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/job"
)

// accountLister keeps one credential's access up to date by asking Cloudflare.
type accountLister struct {
	visibility
	api *fetch.API
	// stored saves the accounts, so that they are still known if the credential is refused after a restart.
	stored savedAccounts

	failures int
	// listedAt is when Cloudflare last listed the accounts, and nextAt when to ask again, or zero for never.
	listedAt, nextAt time.Time
	probes           probes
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
		// An account that has disappeared is left to [discovery.findCredential], which paces its probes.
		if known.GoneAt.IsZero() {
			sees, err := l.api.CanListMembers(ctx, known.ID)
			if err != nil {
				return err
			}
			if !sees {
				known.GoneAt = storedTime(job.Now())
				l.probes.record(known.ID)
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
// An account that was listed before it disappeared needs no probe, since it comes back when it is listed again.
func (l *accountLister) mayRead(id string) bool {
	known := find(l.accounts, id)
	isCandidate := len(l.listed()) == 0 || known != nil && (known.GoneAt.IsZero() || known.Name == "")
	return isCandidate && !isTransient(l.err)
}

// probe tries the credential on an account's members, records the answer, and reports whether it can read them.
func (l *accountLister) probe(ctx context.Context, id string) bool {
	sees, err := l.api.CanListMembers(ctx, id)
	if err != nil {
		l.fail(err)
		return false
	}
	l.probes.record(id)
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
