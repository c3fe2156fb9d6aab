package directory

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/memnet"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
	"cfmembers/internal/syncer"
)

// world is a stand-in Cloudflare and a database, for directories to be opened on.
type world struct {
	t         *testing.T
	api       *cftest.Server
	dial      memnet.DialFunc
	db        *store.Store
	accountID string
	// clock stamps the snapshots that record takes.
	clock time.Time
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sqlite(t *testing.T) string { return storetest.Migrate(t, storetest.SQLite(t), store.Open) }

func newWorld(t *testing.T, accounts ...*cftest.Account) *world {
	t.Parallel()
	return newWorldOn(t, sqlite(t), accounts...)
}

func newWorldOn(t *testing.T, database string, accounts ...*cftest.Account) *world {
	w := &world{
		t: t, api: must(cftest.Start(t.Context(), accounts...)), db: must(store.Open(t.Context(), database)),
		accountID: accounts[0].ID, clock: time.Now().Add(-time.Hour).Truncate(time.Second),
	}
	t.Cleanup(func() {
		w.api.Close()
		w.db.Close()
	})
	return w
}

func (w *world) client(usage cf.Stored[cf.Usage]) *cf.Client {
	client := cf.New(cf.Options{BaseURL: w.api.URL, Dial: w.dial, Credential: cf.Token(cftest.Token), Usage: usage})
	w.t.Cleanup(client.Close)
	return client
}

func (w *world) ledger() store.SharedValue[cf.Usage] {
	return store.NewSharedValue[cf.Usage](w.db, "budget")
}

// setup is what a test may change before a directory is opened.
type setup struct {
	selection syncer.Selection
	cacheTTL  time.Duration
}

func (w *world) setup() setup {
	return setup{syncer.Selection{IDs: []string{w.accountID}}, time.Minute}
}

// start returns a directory, and what stops it.
func (w *world) start(s setup) (*Directory, func()) {
	accounts := must(syncer.Start(w.t.Context(), syncer.Options{
		Clients: []*cf.Client{w.client(w.ledger())}, Selection: s.selection, Store: w.db, Interval: time.Hour,
		OnSnapshot: func() {}, Log: slog.New(slog.DiscardHandler),
	}))
	w.t.Cleanup(accounts.Close)
	return New(w.t.Context(), Options{
		Syncer: accounts, Sightings: func(string) *members.Sightings { return nil }, Store: w.db,
		CacheTTL: s.cacheTTL, SyncInterval: time.Hour,
	}), accounts.Close
}

func (w *world) openWith(s setup) *AccountReader {
	d, _ := w.start(s)
	return must(d.Account(w.accountID))
}

// open returns the account once its first sync is over.
func (w *world) open() *AccountReader {
	a := w.openWith(w.setup())
	settle(w.t, a)
	return a
}

func settle(t *testing.T, a *AccountReader) {
	t.Helper()
	eventually(t, "the sync ends", func() bool {
		s := a.current().Schedule
		return s.Phase != syncer.Unsynced && s.Phase != syncer.Syncing && !s.Awaited()
	})
}

func (a *AccountReader) list(ctx context.Context, q search.Query) (search.Listing, error) {
	return must(a.directory.AccountSet(a.id)).List(ctx, q)
}

// record takes a snapshot a minute after the last.
func (w *world) record() error {
	w.clock = w.clock.Add(time.Minute)
	return syncer.TakeSnapshot(w.t.Context(), w.client(nil), w.db, w.accountID, w.clock)
}

func (w *world) recorded() *members.Snapshot {
	w.t.Helper()
	if err := w.record(); err != nil {
		w.t.Fatal(err)
	}
	return must(w.db.Snapshot(w.t.Context(), w.accountID, w.clock))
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

func list(t *testing.T, a *AccountReader, query string) search.Listing {
	t.Helper()
	listing, err := a.list(t.Context(), must(search.Members.ParseQuery(query)))
	if err != nil {
		t.Fatalf("list %q: %v", query, err)
	}
	return listing
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

func mentions(texts []string, part string) bool {
	return strings.Contains(strings.Join(texts, "\n"), part)
}
