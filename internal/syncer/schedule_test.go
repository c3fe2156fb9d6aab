package syncer

import (
	"slices"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
)

// simulate plays an hour in which each renewal costs calls and ends in err, and returns how many there were.
func simulate(interval time.Duration, calls int, err error, nagging reason) (renewals int) {
	start := time.Now()
	s, p := Schedule{FinishedAt: start.Add(-interval)}, pace{}
	for now := start; now.Sub(start) < time.Hour; now = now.Add(time.Second) {
		s.request(now, nagging)
		if !now.Before(s.due(interval, p)) {
			s.begin(now, interval, "me")
			p.charge(now, now, calls, false)
			s.finish(now, interval, err, false)
			renewals++
		}
	}
	return renewals
}

func TestRenewalsAverageHalfTheBudgetWhateverAsksForThem(t *testing.T) {
	const hourly = 12 * cf.BudgetCalls / 2
	for _, calls := range []int{5, 50, 510} {
		for _, nagging := range []reason{bySchedule, byDisagreement, byPress} {
			for _, err := range []error{nil, &cf.Error{Kind: cf.Incomplete, Advice: "moved"}} {
				// The last renewal is paid for after the hour.
				spent := (simulate(time.Second, calls, err, nagging) - 1) * calls
				if spent > hourly+int(refreshCredit/costPerCall) || err == nil && spent < hourly-calls {
					t.Errorf("%d calls each, asked by %v, error %v: %d calls in an hour", calls, nagging, err, spent)
				}
			}
		}
	}
}

func TestHowOftenRenewalsCome(t *testing.T) {
	refused := &cf.Error{Kind: cf.Refused, Advice: "refused"}
	paused := &cf.Error{Kind: cf.RateLimited, Advice: "paused", RetryAfter: 20 * time.Minute}
	for name, c := range map[string]struct{ got, want int }{
		"left alone":           {simulate(5*time.Minute, 10, nil, bySchedule), 12},
		"always disagreeing":   {simulate(5*time.Minute, 1, nil, byDisagreement), 360},
		"refused":              {simulate(time.Second, 1, refused, bySchedule), 16},
		"paused, though asked": {simulate(time.Second, 1, paused, byPress), 3},
	} {
		if c.got != c.want {
			t.Errorf("%s: %d renewals in an hour, want %d", name, c.got, c.want)
		}
	}
}

func TestAPressSharesOnlyARenewalThatCannotHaveMissedItsCause(t *testing.T) {
	for _, c := range []struct {
		begunBy reason
		after   time.Duration
		shared  bool
	}{{byPress, 0, true}, {byPress, 2 * time.Second, false}, {bySchedule, 0, false}} {
		now, s := time.Now(), Schedule{NextReason: c.begunBy}
		s.begin(now, time.Hour, "me")
		s.request(now.Add(c.after), byPress)
		s.finish(now.Add(c.after), time.Hour, nil, false)
		if shared := s.due(time.Hour, pace{}).Sub(now) > time.Minute; shared != c.shared {
			t.Errorf("%+v: shared = %v", c, shared)
		}
	}
}

// playAccounts plays an hour of one credential's loop, in which each account's renewals cost its calls.
func playAccounts(calls []int, each func(now time.Time, accounts []*Account)) (renewals []int) {
	c := &credential{interval: 5 * time.Minute}
	accounts, p := make([]*Account, len(calls)), pace{}
	for i := range accounts {
		accounts[i] = &Account{credential: c, state: State{interval: c.interval}}
	}
	c.accounts.Store(&accounts)
	c.pace.Store(&p)
	renewals = make([]int, len(calls))
	for start, now := time.Now(), time.Now(); now.Sub(start) < time.Hour; now = now.Add(time.Second) {
		each(now, accounts)
		for next, _ := c.mostOverdue(now); next != nil; next, _ = c.mostOverdue(now) {
			i, s := slices.Index(accounts, next), &next.state.Schedule
			s.begin(now, c.interval, "me")
			p.charge(now, now, calls[i], s.FinishedAt.IsZero())
			s.finish(now, c.interval, nil, false)
			renewals[i]++
		}
	}
	return renewals
}

func TestALargeAccountBesideSmallOnesIsRefreshedAtOnce(t *testing.T) {
	ticks := 0
	playAccounts(append(slices.Repeat([]int{9}, 9), 57), func(now time.Time, accounts []*Account) {
		large := &accounts[9].state.Schedule
		if large.NextReason == byPress {
			if now.Sub(large.RequestedAt) > time.Second {
				t.Fatalf("after %d seconds, a Refresh has to wait", ticks)
			}
		} else if ticks%900 == 5 || ticks%900 == 15 || ticks%900 == 25 {
			large.request(now, byPress)
		}
		ticks++
	})
}

func TestNoAccountStarvesAnother(t *testing.T) {
	renewals := playAccounts(append(slices.Repeat([]int{10}, 50), 57), func(now time.Time, accounts []*Account) {
		accounts[50].state.Schedule.request(now, byDisagreement)
	})
	if least := slices.Min(renewals); least < 5 {
		t.Errorf("renewals in an hour: %v", renewals)
	}
}

func TestAFailedPartIsRetriedAloneAndEverLessOften(t *testing.T) {
	start := time.Now()
	s := Schedule{}
	var waits []time.Duration
	for now := start; len(waits) < 7; {
		s.begin(now, time.Hour, "me")
		if alone := s.Extent == fetch.FailedParts; alone != (len(waits) > 0) {
			t.Errorf("try %d reads %v", len(waits), s.Extent)
		}
		s.finish(now, time.Hour, nil, true)
		due := s.due(time.Hour, pace{})
		waits, now = append(waits, due.Sub(now)/time.Second), due
	}
	if !slices.Equal(waits, []time.Duration{2, 4, 8, 16, 32, 60, 60}) || !s.FinishedAt.Equal(start) {
		t.Errorf("waits in seconds: %d; finished at %v", waits, s.FinishedAt)
	}
}

func TestADeadCredentialIsNotTriedOnEveryAccount(t *testing.T) {
	now, p := time.Now(), pace{}
	refused := &cf.Error{Kind: cf.Refused, Advice: "refused"}
	for range 10 {
		p.note(now, refused, true)
	}
	if p.dead() {
		t.Error("one account that is refused again and again says nothing of the others")
	}
	for range refusalsOfADeadCredential {
		p.note(now, refused, false)
	}
	if other := (State{pace: p}); other.Failure().Cause != "refused" || !other.Due().Equal(now.Add(FirstRefusedRetry)) {
		t.Errorf("another account has %+v, and is due at %v", other.Failure(), other.Due())
	}
	if p.note(now, nil, true); p.dead() {
		t.Error("a success does not revive it")
	}
}
