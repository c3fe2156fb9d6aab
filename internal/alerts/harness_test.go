package alerts

import (
	"encoding/json"
	"log/slog"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

// world is a database, a receiver and the watched accounts. Its senders act only when a test steps them.
type world struct {
	*testing.T
	db       *store.Store
	location string
	receiver *alertstest.Receiver
	config   Config
	latest   map[string]*members.Snapshot
	retired  string
}

func newWorld(t *testing.T, location string) *world {
	w := &world{T: t, receiver: alertstest.InMemory(t), latest: map[string]*members.Snapshot{}}
	w.config = Config{URL: w.receiver.URL, Format: JSON, Transport: w.receiver}
	w.open(location)
	return w
}

func sqlite(t *testing.T) string { return storetest.Migrate(t, storetest.SQLite(t), store.Open) }

func onSQLite(t *testing.T) *world {
	t.Parallel()
	return newWorld(t, sqlite(t))
}

// onFakeClock runs a test in which time.Sleep takes no real time.
func onFakeClock(t *testing.T, test func(w *world)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) { test(newWorld(t, sqlite(t))) })
}

func (w *world) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) open(location string) {
	db, err := store.Open(w.Context(), location)
	w.check(err)
	w.Cleanup(func() { w.check(db.Close()) })
	w.db, w.location = db, location
}

// start is a server's start.
func (w *world) start() *Sender {
	s, err := NewSender(w.Context(), Options{
		Config: w.config, Store: w.db, Origin: &url.URL{Scheme: "https", Host: "members.example"},
		SyncInterval: 5 * time.Minute, Log: slog.New(slog.DiscardHandler), Observe: func(Outcome) {},
	})
	w.check(err)
	return s
}

func (w *world) watched() []WatchedAccount {
	var accounts []WatchedAccount
	for _, id := range slices.Sorted(maps.Keys(w.latest)) {
		account := members.Account{ID: id, Name: strings.ToUpper(id)}
		if w.latest[id] != nil {
			stored := w.latest[id].Account
			account.Gaps, account.TokensMayBePartial = stored.Gaps, stored.TokensMayBePartial
			account.TokensLimitedTo = stored.TokensLimitedTo
		}
		if id != w.retired {
			accounts = append(accounts, WatchedAccount{Account: account})
		}
	}
	return accounts
}

func (w *world) step(s *Sender) {
	w.Helper()
	w.check(s.step(w.Context(), w.watched()))
}

// stepAfter lets time pass first, so it needs the fake clock.
func (w *world) stepAfter(wait time.Duration, s *Sender) {
	w.Helper()
	time.Sleep(wait)
	w.step(s)
}

// startAndWait starts a server, and steps it until its grace for silences is over.
func (w *world) startAndWait() *Sender {
	w.Helper()
	s := w.start()
	w.step(s)
	w.stepAfter(startGrace(len(w.latest))+time.Second, s)
	return s
}

// save records an account's next snapshot, taken some time ago.
func (w *world) save(id string, age time.Duration, edit func(*members.Snapshot)) {
	w.Helper()
	previous, next := w.latest[id], &members.Snapshot{Account: members.Account{ID: id}}
	next.TakenAt = time.Now().Add(-age).UTC().Truncate(time.Millisecond)
	if previous != nil {
		next.Members = slices.Clone(previous.Members)
		if !next.TakenAt.After(previous.TakenAt) {
			next.TakenAt = previous.TakenAt.Add(time.Millisecond)
		}
	}
	next.BeganAt, next.FetchedAt = next.TakenAt, next.TakenAt
	edit(next)
	next.Sort()
	w.check(w.db.SaveSnapshot(w.Context(), previous, next, members.Diff(previous, next, members.Memory{})))
	w.latest[id] = next
}

func nothing(*members.Snapshot) {}

func joins(email string, grants ...members.Grant) func(*members.Snapshot) {
	return func(s *members.Snapshot) {
		s.Members = append(s.Members, members.Member{ID: email, Email: email, Status: members.Accepted, Grants: grants})
	}
}

// payload is the json format, as a receiver would read it.
type payload struct {
	Type string
	Data struct {
		Account    struct{ ID, Name string }
		Stale      bool
		Warnings   []string
		TotalCount int `json:"total_count"`
		Changes    []struct{ Email, Detail string }
		Truncated  bool
		URL        string
		ExportURL  string `json:"export_url"`
	}
}

func (w *world) decode(post alertstest.Post) (p payload) {
	w.Helper()
	w.check(json.Unmarshal([]byte(post.Body), &p))
	return p
}

// expect compares all accepted messages with the emails of their changes, or else their type and account.
func (w *world) expect(want ...string) {
	w.Helper()
	var got []string
	for _, post := range w.receiver.Accepted(0) {
		p := w.decode(post)
		var parts []string
		for _, c := range p.Data.Changes {
			parts = append(parts, c.Email)
		}
		if p.Type != string(changed) {
			parts = strings.Fields(p.Type + " " + p.Data.Account.ID)
		}
		got = append(got, strings.Join(parts, " "))
	}
	if !slices.Equal(got, want) {
		w.Fatalf("accepted %q, want %q", got, want)
	}
}

func (w *world) state() state {
	st, err := storedState(w.db).Load(w.Context())
	w.check(err)
	return st
}
