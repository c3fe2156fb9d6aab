package alerts

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

func TestOneMessageForEachAccountAndSnapshotInOrder(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		w := newWorld(t, location)
		w.save("a", 9*time.Minute, nothing)
		w.save("a", 8*time.Minute, joins("backlog"))
		s := w.start()
		w.save("b", 7*time.Minute, joins("baseline"))
		w.save("a", 5*time.Minute, func(s *members.Snapshot) { joins("ann")(s); joins("bob")(s) })
		w.save("a", 3*time.Minute, joins("dan"))
		w.save("a", 2*time.Minute, nothing)
		w.save("b", 4*time.Minute, joins("cat"))
		w.step(s)
		w.expect("ann bob", "cat", "dan")

		// On PostgreSQL, a snapshot can be committed after another account's later one has been told.
		w.save("b", 210*time.Second, joins("late"))
		w.step(s)
		w.step(w.start())
		w.expect("ann bob", "cat", "dan", "late")
	})
}

func TestAMessageSaysWhatItsSnapshotCouldNotRead(t *testing.T) {
	w := onSQLite(t)
	w.save("a", 3*time.Minute, nothing)
	s := w.start()
	w.save("a", 2*time.Minute, func(s *members.Snapshot) {
		joins("ann")(s)
		s.Account.Gaps = map[members.Part]members.Gap{
			members.GroupsPart: {Kind: members.Failed, Fallback: true}, members.ZonesPart: {Kind: members.Refused},
		}
	})
	w.save("a", time.Minute, joins("bob"))
	w.step(s)
	w.expect("ann", "bob")
	partial, whole := w.decode(w.receiver.Accepted(0)[0]).Data, w.decode(w.receiver.Accepted(0)[1]).Data
	warnings := strings.Join(partial.Warnings, " ")
	if !partial.Stale || !strings.Contains(warnings, "User groups could") || !strings.Contains(warnings, "Zone Read") {
		t.Errorf("with parts unread: %+v", partial)
	}
	if whole.Stale || len(whole.Warnings) > 0 {
		t.Errorf("once they are read: %+v", whole)
	}
}

func TestTheFilterChoosesChanges(t *testing.T) {
	w := onSQLite(t)
	var err error
	w.config.Filter, err = ParseFilter("https://m.example/accounts/a/changes?kind=joined&kind=removed&q=super&page=3")
	w.check(err)
	s := w.start()
	w.save("a", 0, nothing)
	w.save("a", 0, joins("plain"))
	w.save("a", 0, func(s *members.Snapshot) { joins("boss", topRole())(s); joins("other")(s) })
	w.save("a", 0, joins("later"))
	w.step(s)
	w.expect("boss")
	link := w.decode(w.receiver.Posts()[0]).Data.URL
	if !strings.Contains(link, "?kind=joined&kind=removed&q=super&since=") {
		t.Errorf("the link is %s", link)
	}
	w.config.Filter, _ = ParseFilter("")
	w.step(w.start())
	w.expect("boss") // a wider filter sends no backlog either

	w.config.Filter, _ = ParseFilter("?until=2020-01-01")
	w.save("a", 0, joins("too late"))
	w.step(w.start())
	w.expect("boss")
	for _, wrong := range []string{"super", "kind", "kinds=joined", "kind=fired", "zone=a.example&q=a"} {
		if _, err := ParseFilter(wrong); err == nil {
			t.Errorf("%q passed for a filter", wrong)
		}
	}
}

func TestAFilterByAddressFindsThatPersonsTokens(t *testing.T) {
	w := onSQLite(t)
	var err error
	w.config.Filter, err = ParseFilter("q=mia@example.com")
	w.check(err)
	s := w.start()
	hers, his := members.Token{ID: "1", Creator: "mia@example.com"}, members.Token{ID: "2", Creator: "bo@example.com"}
	for _, tokens := range [][]members.Token{nil, {his}, {hers, his}, {his}} {
		w.save("a", 0, func(s *members.Snapshot) { s.Tokens = tokens })
	}
	w.step(s)
	posts := w.receiver.Posts()
	if len(posts) != 2 || !strings.Contains(posts[0].Body, `"token_created"`) ||
		!strings.Contains(posts[1].Body, `"token_removed"`) {
		t.Errorf("the alerts are %+v", posts)
	}
}

func TestTwoSnapshotsOfOneSecondAreToldApart(t *testing.T) {
	w := onSQLite(t)
	s, second := w.start(), time.Now().UTC().Truncate(time.Second)
	w.save("a", time.Minute, nothing)
	w.save("a", 0, func(s *members.Snapshot) { s.TakenAt = second; joins("ann")(s) })
	w.save("a", 0, func(s *members.Snapshot) { s.TakenAt = second.Add(time.Millisecond); joins("bob")(s) })
	w.step(s)
	w.expect("ann", "bob")
}

func TestReplicasSendEachMessageOnce(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		w := newWorld(t, location)
		w.save("a", 0, nothing)
		accounts := w.watched()
		var replicas []*Sender
		for range 3 {
			w.open(location)
			replicas = append(replicas, w.start())
		}
		var want []string
		var running sync.WaitGroup
		for i := range 20 {
			want = append(want, fmt.Sprint("m", i))
			w.save("a", 0, joins(want[i]))
			running.Wait()
			for _, s := range replicas {
				running.Go(func() {
					if err := s.step(t.Context(), accounts); err != nil {
						t.Error(err)
					}
				})
			}
		}
		running.Wait()
		w.expect(want...)
	})
}

// runInBackground returns a function that stops the sender and waits for it.
func (w *world) runInBackground(s *Sender) (stop func()) {
	ctx, cancel := context.WithCancel(w.Context())
	var running sync.WaitGroup
	accounts := w.watched()
	running.Go(func() { s.Run(ctx, func() []WatchedAccount { return accounts }) })
	return func() {
		cancel()
		running.Wait()
	}
}

func acceptAfter(delay time.Duration) alertstest.Answer {
	return func(_ http.ResponseWriter, r *http.Request, _ string) int {
		if job.Sleep(r.Context(), delay) != nil {
			return http.StatusGatewayTimeout
		}
		return http.StatusOK
	}
}

func TestASlowReceiverKeepsTheLeaseAndAStopLosesNothing(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.receiver.SetAnswer(acceptAfter(time.Hour))
		slow, other := w.start(), w.start()
		w.save("a", 0, nothing)
		w.save("a", 0, joins("ann"))
		stop := w.runInBackground(slow)
		synctest.Wait()
		w.receiver.SetAnswer(alertstest.Always(http.StatusOK))
		w.save("a", 0, joins("bob"))
		w.stepAfter(job.LeaseTime+time.Second, other)
		w.expect()

		stoppedAt := time.Now()
		stop()
		if took := time.Since(stoppedAt); took != shutdownGrace || w.status().Failing() {
			w.Errorf("the stop took %v, and left %+v", took, w.status())
		}
		w.step(other)
		w.expect("ann", "bob")
	})
}

func TestAStopWaitsForThePostInFlightAndBeginsNoOther(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.receiver.SetAnswer(acceptAfter(3 * time.Second))
		s := w.start()
		w.save("a", 0, nothing)
		w.save("a", 0, joins("ann"))
		w.save("a", 0, joins("bob"))
		stop := w.runInBackground(s)
		synctest.Wait()
		stop()
		w.expect("ann")
		w.step(w.start())
		w.expect("ann", "bob")
	})
}

func TestACrashedReplicasLeaseEnds(t *testing.T) {
	w := onSQLite(t)
	s := w.start()
	w.save("a", 0, nothing)
	// The second was taken before the clock was set back.
	for i, until := range []time.Duration{-time.Second, 24 * time.Hour} {
		w.save("a", 0, joins(fmt.Sprint("m", i)))
		w.check(s.state.Update(t.Context(), func(st *state) {
			st.Holder, st.LeaseUntil = "crashed", time.Now().Add(until)
		}))
		w.step(s)
	}
	w.expect("m0", "m1")
}

func TestTurningAlertsOffAndOnSendsNoBacklog(t *testing.T) {
	w := onSQLite(t)
	running := w.start()
	w.save("a", 0, nothing)
	w.save("a", 0, joins("ann"))
	w.check(TurnOff(t.Context(), w.db)) // a replica without the setting, beside one that has it
	w.step(running)
	w.save("a", 0, joins("bob"))
	w.step(w.start())
	w.expect("ann", "bob")

	w.check(TurnOff(t.Context(), w.db))
	w.save("a", 0, joins("while off"))
	again := w.start()
	w.save("a", 0, joins("cat"))
	w.step(again)
	w.expect("ann", "bob", "cat")

	// In a rolling update, the replica with the setting outlives the start of the one without.
	w.check(TurnOff(t.Context(), w.db))
	w.step(again)
	w.save("a", 0, joins("months of backlog"))
	w.step(w.start())
	w.expect("ann", "bob", "cat")
}

func TestARestoredDatabaseGoesOnFromItsBackup(t *testing.T) {
	w := onSQLite(t)
	s := w.start()
	w.save("a", 0, nothing)
	w.save("a", 0, joins("ann"))
	w.step(s)
	backup, atBackup := filepath.Join(t.TempDir(), "backup.db"), w.latest["a"]
	w.check(store.Backup(t.Context(), w.location, backup))
	w.save("a", 0, joins("bob"))
	w.step(s)

	location := storetest.SQLite(t)
	_, err := store.Restore(t.Context(), location, backup)
	w.check(err)
	w.open(location)
	w.latest["a"], s = atBackup, w.start()
	w.save("a", 0, func(s *members.Snapshot) { joins("bob")(s); joins("cat")(s) })
	w.step(s)
	w.expect("ann", "bob", "bob cat")
}

func TestAnIdleStepReadsNoChangesAndWritesNothing(t *testing.T) {
	t.Parallel()
	location := storetest.SQLite(t)
	w := newWorld(t, location)
	s := w.start()
	w.save("a", 0, nothing)
	storetest.Exec(t, location, `CREATE TRIGGER frozen BEFORE UPDATE ON shared_state
		BEGIN SELECT RAISE(FAIL, 'a write'); END`)
	w.step(s)
	storetest.Exec(t, location, "DROP TABLE changes")
	w.step(s)
}

func TestTheManualsFilterFindsNewSuperAdministratorsAndNobodyElse(t *testing.T) {
	w := onSQLite(t)
	manual, err := os.ReadFile("../../docs/alerts.md")
	w.check(err)
	example := regexp.MustCompile(`CFMEMBERS_WEBHOOK_FILTER='(.*)'`).FindSubmatch(manual)[1]
	w.config.Filter, err = ParseFilter(string(example))
	w.check(err)
	s := w.start()
	w.save("a", 0, joins("promoted"))
	w.save("a", 0, joins("supervisor@example.com", members.Grant{Role: "Administrator", Scope: members.ScopeAccount}))
	w.save("a", 0, joins("joined", topRole()))
	w.save("a", 0, func(s *members.Snapshot) {
		joins("invited", topRole())(s)
		s.Members[len(s.Members)-1].Status = members.Pending
	})
	w.save("a", 0, func(s *members.Snapshot) { s.Member("promoted").Grants = []members.Grant{topRole()} })
	w.step(s)
	w.expect("joined", "invited", "promoted")
}
