package lastseen

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/store/storetest"
)

func TestAcceptedMembersAreAskedAboutOnceADay(t *testing.T) {
	withAccount(t, 5, func(w *world, a *cftest.Account, tracker *Tracker) {
		w.change(func(a *cftest.Account) { a.Members[4].Status = "pending" })
		w.wantCalls(0, tracker, 1+4)
		first := tracker.Sightings("acc")
		never, seen := first.ByMember[a.Members[0].ID], first.ByMember[a.Members[1].ID]
		signedIn := a.Audit[0].Time.UTC().Truncate(time.Millisecond)
		want := members.Sighting{CheckedAt: now(), At: signedIn, Kind: "sign_in"}
		if len(first.ByMember) != 4 || never != (members.Sighting{CheckedAt: now()}) || seen != want {
			w.Errorf("%+v", first)
		}

		w.change(func(*cftest.Account) {})
		w.wantCalls(23*time.Hour, tracker, 0)
		if tracker.Sightings("acc") != first || tracker.Sightings("unknown") == nil {
			w.Error("the sightings were replaced though nothing changed, or an unknown account's are nil")
		}
		restarted := w.tracker()
		w.wantChecked(restarted, 4, false)
		w.wantCalls(0, restarted, 0)
		w.wantCalls(time.Hour, tracker, 1+4)
		id := a.Members[1].ID
		if first.ByMember[id] != want || tracker.Sightings("acc").ByMember[id].CheckedAt != now() {
			w.Error("published sightings were changed, or the check was not repeated")
		}
	})
}

func TestReplicasShareTheWork(t *testing.T) {
	storetest.Both(t, func(t *testing.T, location string) {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, location, account("acc", 100))
			w.api.SetFault(cftest.Delay(10 * time.Millisecond))
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			var running sync.WaitGroup
			replicas := []*Tracker{w.tracker(), w.tracker()}
			for _, replica := range replicas {
				running.Go(func() { replica.Run(ctx) })
			}
			time.Sleep(time.Minute)
			for _, replica := range replicas {
				w.wantChecked(replica, 100, false)
			}
			stop()
			running.Wait()
			if calls, peak := len(w.api.Requests("")), w.api.PeakInFlight(); calls != 2+100 || peak < 2 {
				t.Errorf("%d calls, %d at once", calls, peak)
			}
		})
	})
}

func TestAccountsTakeTurnsAndNewcomersGoFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, storetest.SQLite(t), account("acc", 2*membersPerBatch), account("small", 2))
		tracker := w.tracker()
		w.after(0, tracker)
		if got := w.api.Requests("")[1+membersPerBatch].Path; !strings.Contains(got, "small") {
			t.Errorf("the second batch went to %s", got)
		}
		newcomer := cftest.NewMember("new@example.com")
		w.change(func(a *cftest.Account) { a.Members = append(a.Members, newcomer) })
		time.Sleep(day)
		_, err := tracker.step(t.Context())
		w.check(err)
		asked := func(r cftest.Request) bool { return r.Query.Get("actor_email") == newcomer.Email }
		if !slices.ContainsFunc(w.api.Requests(""), asked) {
			t.Error("the newcomer was not in the first batch")
		}
	})
}

func TestAThirdOfTheBudgetIsLeftAlone(t *testing.T) {
	withAccount(t, 20, func(w *world, _ *cftest.Account, tracker *Tracker) {
		spend := func(n int) {
			calls := slices.Repeat([]int64{time.Now().Add(-2 * time.Second).UnixMilli()}, n)
			w.check(w.usage.Update(w.Context(), func(u *cf.Usage) { u.Calls = calls }))
		}
		spend(cf.BudgetCalls*2/3 - 6)
		w.wantCalls(0, tracker, 6)
		w.wantCalls(time.Minute, tracker, 0)

		spend(0)
		w.api.SetFault(cftest.Do(func() { spend(cf.BudgetCalls * 2 / 3) }))
		w.wantCalls(time.Minute, tracker, 1) // a sync began during the probe
		w.api.SetFault(nil)
		spend(0)
		w.wantCalls(time.Minute, tracker, 1+15)
		w.wantChecked(tracker, 20, false)
	})
}

func TestALargeAccountIsCheckedAtASteadyPace(t *testing.T) {
	withAccount(t, 400, func(w *world, _ *cftest.Account, tracker *Tracker) {
		const batch = probeCalls + membersPerBatch
		w.wantCalls(0, tracker, 2*batch)
		w.wantCalls(time.Minute, tracker, 0)
		w.wantCalls(4*time.Minute, tracker, 2*batch)
		w.wantCalls(batch*3*time.Second, tracker, batch)
	})
}

func TestARefusedOrEmptyLogCostsOneCallAnHour(t *testing.T) {
	faults := map[string]cftest.Fault{cf.AccountPermission: cftest.Refuse(), "no entry": cftest.Empty()}
	for says, fault := range faults {
		t.Run(says, func(t *testing.T) {
			withAccount(t, 20, func(w *world, _ *cftest.Account, tracker *Tracker) {
				w.api.SetFault(fault)
				w.wantCalls(0, tracker, 1)
				tracker = w.tracker()
				w.wantCalls(59*time.Minute, tracker, 0)
				w.wantCalls(time.Minute, tracker, 1)
				if got := tracker.Sightings("acc"); len(got.ByMember) > 0 || !strings.Contains(got.Failure, says) {
					w.Errorf("%+v", got)
				}
				w.api.SetFault(nil)
				w.after(time.Hour, tracker)
				w.wantChecked(tracker, 20, false)
			})
		})
	}
}

func TestNobodyIsCheckedUntilSomeMemberIsSeen(t *testing.T) {
	withAccount(t, 3, func(w *world, _ *cftest.Account, tracker *Tracker) {
		w.change(func(a *cftest.Account) {
			a.Audit = []cftest.AuditEntry{{Time: now().Add(-day), ActorType: "system"}}
		})
		w.wantCalls(0, tracker, 1+3)
		w.wantChecked(tracker, 0, true)
		w.change(func(a *cftest.Account) { a.Audit = append(a.Audit, cftest.SignIn(a.Members[0], now())) })
		w.after(day, tracker)
		w.wantChecked(tracker, 3, false)
	})
}

func TestAnIgnoredFilterStopsTheDay(t *testing.T) {
	withAccount(t, 40, func(w *world, _ *cftest.Account, tracker *Tracker) {
		w.change(func(a *cftest.Account) { a.IgnoreActorFilter = true })
		if calls := w.after(0, tracker); calls > 1+callsAtOnce {
			w.Errorf("%d calls", calls)
		}
		w.wantChecked(tracker, 0, true)
		w.wantCalls(23*time.Hour, tracker, 0)
		w.wantCalls(time.Hour, tracker, 2)
	})
}

func TestAFailingLogBacksOffAndOldChecksKeepTheirDate(t *testing.T) {
	withAccount(t, 5, func(w *world, _ *cftest.Account, tracker *Tracker) {
		w.after(0, tracker)
		before := tracker.Sightings("acc")
		w.api.SetFault(cftest.Down())
		w.wantCalls(day, tracker, 1)
		w.wantCalls(firstRetry, tracker, 1)
		w.wantCalls(firstRetry, tracker, 0)
		w.wantCalls(firstRetry, tracker, 1)
		if after := tracker.Sightings("acc"); !maps.Equal(after.ByMember, before.ByMember) || after.Failure == "" {
			w.Errorf("%+v", after)
		}
	})
}

func TestALockOutOrRateLimitIsNotTheLogsFault(t *testing.T) {
	withAccount(t, 5, func(w *world, _ *cftest.Account, tracker *Tracker) {
		for _, fault := range []cftest.Fault{cftest.LockOut(), cftest.RateLimit("")} {
			w.api.SetFault(fault)
			for range 4 {
				w.wantCalls(cf.BudgetWindow, tracker, 1)
			}
			w.wantChecked(tracker, 0, false)
		}
		w.api.SetFault(nil)
		w.wantCalls(cf.BudgetWindow, tracker, 1+5)
	})
}

func TestOneBadQuestionDoesNotBlockTheRest(t *testing.T) {
	withAccount(t, 30, func(w *world, _ *cftest.Account, tracker *Tracker) {
		bad := cftest.Reply(400, "").With("actor_email", w.accounts[0].Snapshot.Members[0].Email)
		// If replies took no time, the bad one could come before the questions ahead of it had been sent.
		w.api.SetFault(cftest.Delay(10 * time.Millisecond).Or(bad))
		for range 3 {
			w.after(time.Minute, tracker)
		}
		w.wantChecked(tracker, 29, true)
	})
}

func TestAMemberWithEndlessFailuresIsNotCheckedNorAskedAgain(t *testing.T) {
	withAccount(t, 3, func(w *world, a *cftest.Account, tracker *Tracker) {
		email := a.Members[0].Email
		failure := `{"success":true,"result_info":{"cursor":"more"},"result":[{"actor":{"email":"` + email +
			`"},"action":{"result":"failure","time":"2026-11-03T07:58:21Z"}}]}`
		w.api.SetFault(cftest.Reply(200, failure).With("actor_email", email))
		w.after(0, tracker)
		w.wantChecked(tracker, 2, false)
		w.wantCalls(time.Hour, w.tracker(), 0)
	})
}

func TestAnEmptyAnswerErasesNothing(t *testing.T) {
	withAccount(t, 3, func(w *world, a *cftest.Account, tracker *Tracker) {
		w.after(0, tracker)
		id := a.Members[1].ID
		known := tracker.Sightings("acc").ByMember[id]
		w.change(func(a *cftest.Account) {
			other := a.Members[2]
			a.Audit = []cftest.AuditEntry{cftest.SignIn(other, now()), cftest.SignIn(other, now().Add(500*day))}
		})
		w.wantCalls(100*day, tracker, 1+3)
		if got := tracker.Sightings("acc").ByMember[id]; got != known {
			w.Errorf("while the log should still have the entry: %+v", got)
		}
		w.after(500*day, tracker)
		known.CheckedAt = now()
		if got := w.tracker().Sightings("acc").ByMember[id]; got != known {
			w.Errorf("once the log has dropped it: %+v", got)
		}
	})
}

func TestNewcomersAndLeavers(t *testing.T) {
	withAccount(t, 3, func(w *world, a *cftest.Account, tracker *Tracker) {
		w.after(0, tracker)
		behind, old := w.tracker(), slices.Clone(w.accounts)
		behind.Accounts = func() []ReadableAccount { return old }
		newcomer, leaver := cftest.NewMember("new@example.com"), a.Members[1].ID
		w.change(func(a *cftest.Account) {
			a.Remove(leaver)
			a.Members = append(a.Members, newcomer)
		})
		w.wantCalls(0, tracker, 1+1)
		w.wantCalls(0, behind, 0)
		for i, replica := range []*Tracker{tracker, behind, w.tracker()} {
			got := replica.Sightings("acc")
			joined, checked := got.JoinedAt[newcomer.ID], got.ByMember[newcomer.ID].CheckedAt
			if len(got.JoinedAt) != 1 || joined != now() || checked != now() {
				w.Errorf("replica %d: %+v", i, got)
			}
		}
		// The leaver's last check is kept.
		w.wantChecked(tracker, 4, false)
		w.wantChecked(w.tracker(), 4, false)

		w.after(members.NotSeenAfter+day, tracker)
		if got := tracker.Sightings("acc").JoinedAt; len(got) > 0 {
			w.Errorf("old joins are kept: %v", got)
		}
	})
}
