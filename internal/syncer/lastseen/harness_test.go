package lastseen

import (
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

const day = 24 * time.Hour

// world is the stand-in and a real database, in a synctest bubble.
type world struct {
	*testing.T
	api      *cftest.Server
	db       *store.Store
	usage    *cf.InMemory[cf.Usage]
	accounts []ReadableAccount
	counted  int
}

func newWorld(t *testing.T, location string, accounts ...*cftest.Account) *world {
	api, dial := cftest.StartInMemory(accounts...)
	t.Cleanup(api.Close)
	w := &world{T: t, api: api, usage: &cf.InMemory[cf.Usage]{}}
	var err error
	w.db, err = store.Open(t.Context(), location)
	w.check(err)
	t.Cleanup(func() { w.check(w.db.Close()) })
	client := cf.New(cf.Options{BaseURL: api.URL, Dial: dial, Credential: cf.Token(cftest.Token), Usage: w.usage})
	for _, a := range accounts {
		w.accounts = append(w.accounts, ReadableAccount{client, w.record(a, nil)})
	}
	return w
}

// withAccount runs a test on one account of n members, with a tracker that has not yet run.
func withAccount(t *testing.T, n int, test func(*world, *cftest.Account, *Tracker)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		a := account("acc", n)
		w := newWorld(t, storetest.SQLite(t), a)
		test(w, a, w.tracker())
	})
}

// now returns the time as the database gives it back.
func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// account has n members, all but the first of whom signed in yesterday.
func account(id string, n int) *cftest.Account {
	a := &cftest.Account{ID: id}
	for i := range n {
		m := cftest.NewMember(fmt.Sprintf("person%d@%s.example", i, id))
		a.Members = append(a.Members, m)
		if i > 0 {
			a.Audit = append(a.Audit, cftest.SignIn(m, time.Now().Add(-day)))
		}
	}
	return a
}

func (w *world) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) record(a *cftest.Account, previous *members.Snapshot) *members.Snapshot {
	s := &members.Snapshot{Account: members.Account{ID: a.ID}, TakenAt: now()}
	for _, m := range a.Members {
		s.Members = append(s.Members,
			members.Member{ID: m.ID, UserID: m.UserID(), Email: m.Email, Status: members.Status(m.Status)})
	}
	s.Sort()
	s.Follow(previous)
	w.check(w.db.SaveSnapshot(w.Context(), previous, s, members.Diff(previous, s, members.Memory{})))
	return s
}

// change edits the first account, and takes its next snapshot a minute later.
func (w *world) change(edit func(*cftest.Account)) {
	time.Sleep(time.Minute)
	w.api.Edit(func(a *cftest.Account) {
		edit(a)
		w.accounts[0].Snapshot = w.record(a, w.accounts[0].Snapshot)
	})
}

func (w *world) tracker() *Tracker {
	accounts := func() []ReadableAccount { return w.accounts }
	t, err := New(w.Context(), Options{Store: w.db, Accounts: accounts, Log: slog.New(slog.DiscardHandler)})
	w.check(err)
	return t
}

// after moves the clock, lets the tracker do all that is due, and returns the calls made since it last counted.
func (w *world) after(d time.Duration, t *Tracker) int {
	w.Helper()
	time.Sleep(d)
	for range 1000 {
		wait, err := t.step(w.Context())
		w.check(err)
		if wait > 0 {
			before := w.counted
			w.counted = len(w.api.Requests("/logs/audit"))
			return w.counted - before
		}
	}
	w.Fatal("the tracker never rests")
	return 0
}

func (w *world) wantCalls(d time.Duration, t *Tracker, want int) {
	w.Helper()
	if got := w.after(d, t); got != want {
		w.Errorf("%d calls after %v, want %d", got, d, want)
	}
}

func (w *world) wantChecked(t *Tracker, want int, failing bool) {
	w.Helper()
	if got := t.Sightings("acc"); len(got.ByMember) != want || (got.Failure != "") != failing {
		w.Errorf("%d checked, want %d; the failure is %q", len(got.ByMember), want, got.Failure)
	}
}
