package syncer

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/syncer/fetch"
)

// dueAlone returns when a sync is due if its credential has spent nothing and is not refused.
func (s *Schedule) dueAlone(interval time.Duration) time.Time {
	return s.due(interval, &cf.Usage{}, credentialRefusal{})
}

// simulate plays an hour in which each sync ends in err, and returns how many there were.
func simulate(interval time.Duration, err error, nagging reason) (syncs int) {
	start := time.Now()
	s := Schedule{Phase: Fresh, FinishedAt: start.Add(-interval)}
	for now := start; now.Sub(start) < time.Hour; now = now.Add(time.Second) {
		s.request(now, nagging)
		if !now.Before(s.dueAlone(interval)) {
			s.begin(now, interval)
			s.finish(now, interval, err, false)
			syncs++
		}
	}
	return syncs
}

func TestHowOftenSyncsCome(t *testing.T) {
	refused := &cf.Error{Kind: cf.Refused, Advice: "refused"}
	paused := &cf.Error{Kind: cf.RateLimited, Advice: "paused", RetryAfter: 20 * time.Minute}
	for name, c := range map[string]struct{ got, want int }{
		"left alone":           {simulate(5*time.Minute, nil, bySchedule), 12},
		"always disagreeing":   {simulate(5*time.Minute, nil, byDisagreement), 360},
		"refused":              {simulate(time.Second, refused, bySchedule), 16},
		"paused, though asked": {simulate(time.Second, paused, byRefresh), 3},
		"too large":            {simulate(20*time.Minute, &fetch.TooLarge{}, bySchedule), 3},
	} {
		if c.got != c.want {
			t.Errorf("%s: %d syncs in an hour, want %d", name, c.got, c.want)
		}
	}
}

func TestEverySyncButTheFirstWaitsForTheBudget(t *testing.T) {
	now := time.Now()
	spent := &cf.Usage{SyncsPaidUntil: now.Add(time.Hour)}
	for _, phase := range []Phase{Fresh, PartsFailed, Failed} {
		for _, why := range []reason{bySchedule, byDisagreement, byRestart, byRefresh} {
			s := Schedule{Phase: phase, FinishedAt: now, NextReason: why}
			if wait := s.due(time.Second, spent, credentialRefusal{}).Sub(now); wait < 55*time.Minute {
				t.Errorf("%s, for reason %d: due in %v", phase, why, wait)
			}
		}
	}
	if due := new(Schedule).due(time.Hour, spent, credentialRefusal{}); due.After(now) {
		t.Errorf("a first sync is due at %v", due)
	}
}

func TestARefreshSharesOnlyASyncThatCannotHaveMissedItsCause(t *testing.T) {
	for _, c := range []struct {
		begunBy reason
		after   time.Duration
		shared  bool
	}{{byRefresh, 0, true}, {byRefresh, 2 * time.Second, false}, {bySchedule, 0, false}} {
		now := time.Now()
		s := Schedule{NextReason: c.begunBy, Lease: job.Lease{Holder: "me", LeaseUntil: now.Add(job.LeaseTime)}}
		s.begin(now, time.Hour)
		s.request(now.Add(c.after), byRefresh)
		s.finish(now.Add(c.after), time.Hour, nil, false)
		if shared := s.dueAlone(time.Hour).Sub(now) > time.Minute; shared != c.shared {
			t.Errorf("%+v: shared = %v", c, shared)
		}
	}
}

// playAccounts plays an hour of one credential's loop, in which each account's syncs cost its calls.
func playAccounts(calls []int, each func(now time.Time, accounts []*AccountSyncer)) (syncs []int) {
	c := &credential{interval: 5 * time.Minute}
	accounts, usage := make([]*AccountSyncer, len(calls)), &cf.Usage{}
	for i := range accounts {
		accounts[i] = &AccountSyncer{credential: c, state: AccountState{interval: c.interval}}
	}
	c.accounts.Store(&accounts)
	c.usage.Store(usage)
	c.refusal.Store(&credentialRefusal{})
	syncs = make([]int, len(calls))
	for start, now := time.Now(), time.Now(); now.Sub(start) < time.Hour; now = now.Add(time.Second) {
		each(now, accounts)
		for next, _ := c.mostOverdue(now); next != nil; next, _ = c.mostOverdue(now) {
			i, s := slices.Index(accounts, next), &next.state.Schedule
			s.begin(now, c.interval)
			s.finish(now, c.interval, nil, false)
			usage.SyncsPaidUntil = job.Later(usage.SyncsPaidUntil, now).Add(time.Duration(calls[i]) * time.Second)
			syncs[i]++
		}
	}
	return syncs
}

func TestALargeAccountBesideSmallOnesIsRefreshedAtOnce(t *testing.T) {
	ticks := 0
	playAccounts(append(slices.Repeat([]int{9}, 9), 57), func(now time.Time, accounts []*AccountSyncer) {
		large := &accounts[9].state.Schedule
		if large.NextReason == byRefresh {
			if now.Sub(large.RequestedAt) > time.Second {
				t.Fatalf("after %d seconds, a Refresh has to wait", ticks)
			}
		} else if ticks%900 == 5 || ticks%900 == 15 || ticks%900 == 25 {
			large.request(now, byRefresh)
		}
		ticks++
	})
}

func TestNoAccountStarvesAnother(t *testing.T) {
	syncs := playAccounts(append(slices.Repeat([]int{10}, 50), 57), func(now time.Time, accounts []*AccountSyncer) {
		accounts[50].state.Schedule.request(now, byDisagreement)
	})
	if least := slices.Min(syncs); least < 5 {
		t.Errorf("syncs in an hour: %v", syncs)
	}
}

func TestAFailedPartIsRetriedAloneAndEverLessOften(t *testing.T) {
	start := time.Now()
	s := Schedule{}
	var waits []time.Duration
	for now := start; len(waits) < 7; {
		s.begin(now, time.Hour)
		if alone := s.Extent == fetch.FailedParts; alone != (len(waits) > 0) {
			t.Errorf("try %d fetches %v", len(waits), s.Extent)
		}
		s.finish(now, time.Hour, nil, true)
		due := s.dueAlone(time.Hour)
		waits, now = append(waits, due.Sub(now)/time.Second), due
	}
	if !slices.Equal(waits, []time.Duration{2, 4, 8, 16, 32, 60, 60}) || !s.FinishedAt.Equal(start) {
		t.Errorf("waits in seconds: %d; finished at %v", waits, s.FinishedAt)
	}
}

func TestARefusedCredentialIsNotTriedOnEveryAccount(t *testing.T) {
	now, states := time.Now(), make([]AccountState, 5)
	refused := &cf.Error{Kind: cf.Refused, Advice: "refused"}
	sync := func(account int, err error) credentialRefusal {
		now = now.Add(time.Second)
		states[account].Schedule.begin(now, time.Hour)
		states[account].Schedule.finish(now, time.Hour, err, false)
		return findRefusal(states, now)
	}
	for range 10 {
		if sync(0, refused).failure.Cause != "" {
			t.Fatal("one account that is refused again and again says nothing of the others")
		}
	}
	sync(1, nil)
	sync(4, nil)
	sync(1, refused)
	sync(2, refused)
	other := AccountState{usage: &cf.Usage{}, refusal: sync(3, refused)}
	if other.Failure().Cause != "refused" || !other.Due().Equal(now.Add(firstRefusedRetry)) {
		t.Errorf("another account has %+v, and is due at %v", other.Failure(), other.Due())
	}
	if sync(4, nil).failure.Cause != "" || sync(1, refused).failure.Cause != "" {
		t.Error("a success does not clear the credential")
	}
}

func TestTheSchedulesOfFormat2Load(t *testing.T) {
	const finished = `"finished_at":"2026-12-22T11:00:00Z","presses":3,"last_early_at":"0001-01-01T00:00:00Z",`
	for stored, want := range map[string]struct {
		phase    Phase
		failures int
		due      string
	}{
		`"holder":"","lease_until":"2026-12-22T11:00:04Z"`:          {Fresh, 0, "12:00:00"},
		`"holder":"ABC","lease_until":"2026-12-22T11:00:04Z"`:       {Syncing, 0, "11:00:04"},
		`"parts_retry_at":"2026-12-22T11:00:08Z","part_failures":3`: {PartsFailed, 3, "11:00:08"},
		`"retry_at":"2026-12-22T11:00:30Z","failure":{"cause":"no","kind":"refused","in_a_row":2}`: {
			Failed, 2, "11:00:30",
		},
	} {
		data := []byte("{" + finished + stored + "}")
		for range 2 { // as format 2 stored it, and as it is stored again
			var s Schedule
			err := json.Unmarshal(data, &s)
			due := s.dueAlone(time.Hour).Format(time.TimeOnly)
			if err != nil || s.Phase != want.phase || s.Failures != want.failures ||
				due != want.due || s.RefreshCount != 3 {
				t.Errorf("%s: due at %s, %+v, %v", data, due, s, err)
			}
			data, _ = json.Marshal(s)
		}
	}
}
