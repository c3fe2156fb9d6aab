package syncer

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/syncer/fetch"
)

// accountLister asks Cloudflare which accounts one credential can read.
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
	failure, asked := Explain(err)
	l.failures++
	l.err, l.nextAt = err, time.Now().Add(max(failure.delays().After(l.failures), asked))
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

// probes limits how often a credential is tried on accounts that no credential can read, because repeated refusals get
// it locked out. Each account is tried once. After that, one account is tried again at the end of each back-off.
type probes struct {
	// tried holds the ids of the accounts that are not to be tried again yet, in the order of their last try.
	tried  []string
	lastAt time.Time
	// retries counts the back-offs that have passed.
	retries int
}

func (p *probes) allows(id string) bool { return !slices.Contains(p.tried, id) }

// record notes a try, whatever its answer.
func (p *probes) record(id string) {
	p.forget(id)
	p.tried, p.lastAt = append(p.tried, id), time.Now()
}

// forget lets an account be tried at once.
func (p *probes) forget(id string) {
	p.tried = slices.DeleteFunc(p.tried, func(tried string) bool { return tried == id })
}

// allowRetry lets the account that has waited longest be tried again, if the back-off is over.
func (p *probes) allowRetry() {
	wait := Failure{Kind: cf.Refused}.delays().After(p.retries + 1)
	if len(p.tried) > 0 && time.Since(p.lastAt) >= wait {
		p.tried, p.retries = p.tried[1:], p.retries+1
	}
}

// resetBackoff goes back to the shortest wait.
func (p *probes) resetBackoff() { p.retries = 0 }

// A credential that answers is asked for its accounts no more often than this.
const minListInterval = 5 * time.Second

// visibility holds the accounts that one credential is known to be able to read.
type visibility struct {
	// accounts is replaced, never changed in place, so a copy of the struct is safe to use later.
	accounts []accountRecord
	// err is why the credential's last call for its accounts failed, or nil.
	err error
	// addedAt is when the server started with this credential, if the run before did not have it. Otherwise it is zero.
	addedAt time.Time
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
func (c visibility) present() []accountRecord {
	return slices.DeleteFunc(slices.Clone(c.accounts), func(a accountRecord) bool { return !a.GoneAt.IsZero() })
}

// listed returns the present accounts that Cloudflare lists for the credential.
func (c visibility) listed() []accountRecord {
	return slices.DeleteFunc(c.present(), func(a accountRecord) bool { return a.Name == "" })
}
