package syncer

import (
	"slices"
	"time"

	"cfmembers/internal/cf"
)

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
