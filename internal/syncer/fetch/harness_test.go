package fetch_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
)

// world is a stand-in Cloudflare, and a database that fetches of it are recorded in.
type world struct {
	t         *testing.T
	api       *cftest.Server
	db        *store.Store
	client    *cf.Client
	accountID string
	// clock stamps the snapshots that record takes.
	clock time.Time
}

func newWorld(t *testing.T, account *cftest.Account) *world {
	t.Parallel()
	return worldOf(t, servertest.Prepare(t, account))
}

func worldOf(t *testing.T, site *servertest.Site) *world {
	client := cf.New(cf.Options{BaseURL: site.API.URL, Credential: cf.Token(cftest.Token), Dial: site.Config.DialAPI})
	t.Cleanup(client.Close)
	hourAgo := time.Now().Add(-time.Hour).Truncate(time.Second)
	return &world{t, site.API, site.OpenStore(), client, site.Config.Accounts.IDs[0], hourAgo}
}

// inBubble runs a test on a fake clock. A sleep there takes no time, and ends only when all else is waiting.
func inBubble(t *testing.T, account *cftest.Account, test func(*testing.T, *world)) {
	t.Parallel()
	now := time.Now()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(now)) // the fake clock starts in 2000, before the account's dates
		test(t, worldOf(t, servertest.PrepareInMemory(t, account)))
	})
}

// record takes a snapshot a minute after the last.
func (w *world) record() error {
	w.clock = w.clock.Add(time.Minute)
	return syncer.TakeSnapshot(w.t.Context(), w.client, w.db, w.accountID, w.clock)
}

func (w *world) recorded() *members.Snapshot {
	w.t.Helper()
	servertest.Check(w.t, w.record())
	s, err := w.db.LatestSnapshot(w.t.Context(), w.accountID)
	servertest.Check(w.t, err)
	return s
}

// expectHistory compares the history with lines of "kind email".
func (w *world) expectHistory(want ...string) {
	w.t.Helper()
	changes, _, err := w.db.Changes(w.t.Context(), []string{w.accountID}, search.ChangeQuery{})
	var got []string
	for _, c := range changes {
		got = append(got, string(c.Kind)+" "+c.Email)
	}
	slices.Sort(got)
	slices.Sort(want)
	if err != nil || !slices.Equal(got, want) {
		w.t.Errorf("history = %q, %v; want %q", got, err, want)
	}
}

func (w *world) calls() int { return len(w.api.Requests("")) }

// firstByEmail returns the member at the top of a list in email order.
func firstByEmail(all []cftest.Member) cftest.Member {
	return slices.MinFunc(all, func(a, b cftest.Member) int { return strings.Compare(a.Email, b.Email) })
}

func either(faults ...cftest.Fault) cftest.Fault {
	first := faults[0]
	for _, other := range faults[1:] {
		first = first.Or(other)
	}
	return first
}
