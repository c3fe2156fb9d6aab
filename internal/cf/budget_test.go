package cf

import (
	"encoding/json"
	"errors"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestNoWindowHoldsMoreThanTheBudget(t *testing.T) {
	var usage Usage
	var sent []time.Time
	for now := time.Unix(1e9, 0); len(sent) < 2000; {
		wait, refusal := usage.spend(Sync, everyEndpoint, now)
		if refusal != nil {
			t.Fatal(refusal)
		}
		if wait == 0 {
			sent = append(sent, now)
		}
		now = now.Add(wait)
	}
	for i := range len(sent) - BudgetCalls {
		if sent[i+BudgetCalls].Sub(sent[i]) <= BudgetWindow {
			t.Fatalf("too many calls from call %d on", i)
		}
	}
	if sent[BudgetCalls-1].Sub(sent[0]) > 5*time.Second {
		t.Error("a first read should be able to use the whole budget at once")
	}
}

func TestBrowsingCannotStarveSyncs(t *testing.T) {
	var usage Usage
	now := time.Unix(1e9, 0)
	for range BudgetCalls {
		now = now.Add(100 * time.Millisecond)
		_, _ = usage.spend(Viewer, everyEndpoint, now)
	}
	if _, refusal := usage.spend(Viewer, everyEndpoint, now); refusal == nil || refusal.Kind != OverBudget {
		t.Errorf("browsing got %v", refusal)
	}
	if wait, refusal := usage.spend(Sync, everyEndpoint, now); wait != 0 || refusal != nil {
		t.Errorf("a sync got %v, %v", wait, refusal)
	}
}

func TestPauseWithoutRetryAfterBacksOff(t *testing.T) {
	var usage Usage
	now := time.Unix(1e9, 0)
	for _, seconds := range []time.Duration{30, 60, 120, 240, 300} {
		usage.pause(now, 0)
		usage.pause(now, 0) // the same burst
		if got := usage.PausedUntil.Sub(now); got != seconds*time.Second {
			t.Errorf("paused for %v, want %d s", got, seconds)
		}
		now = usage.PausedUntil
	}
}

func TestCloudflareCanPauseEveryCall(t *testing.T) {
	date := time.Now().Add(2 * time.Minute).UTC().Format(http.TimeFormat)
	for _, fault := range []cftest.Fault{cftest.RateLimit("120"), cftest.RateLimit(date)} {
		api, c, account := standIn(t, 1)
		api.SetFault(fault.Times(1))
		_, _ = firstPage(t, c, account)
		_, err := c.With(Sync).Account(t.Context(), account)
		if KindOf(err) != RateLimited || len(api.Requests("")) != 1 {
			t.Errorf("%d calls, %v", len(api.Requests("")), err)
		}
		usage, _ := c.Usage(t.Context())
		if left, _ := c.BudgetLeft(t.Context()); left != 0 || time.Until(usage.PausedUntil) < time.Minute {
			t.Errorf("%d left, paused until %v", left, usage.PausedUntil)
		}
	}
}

func TestEveryItemOfRatelimitCounts(t *testing.T) {
	for _, tc := range []struct {
		lines []string
		want  time.Duration
	}{
		{[]string{`"default";r=1199;t=1`}, 0},
		{[]string{`"default";r=3;t=120, "burst";r=190;t=1`}, 40 * time.Second},
		{[]string{`"burst";r=190;t=1,"default";t=120;r=3`}, 40 * time.Second},
		{[]string{`"burst";r=0;t=1, "default";r=900;t=280`}, time.Second},
		{[]string{`"a";r=0;t=60`, `"b";r=0;t=120, "c";r=0;t=5`}, 2 * time.Minute},
		{[]string{`"a";t=60, "b";r=many;t=60,;=`}, 0},
	} {
		all := slowdowns(http.Header{"Ratelimit": tc.lines}, "zones", time.Now())
		if got := max(all["zones"].Gap, all[everyEndpoint].Gap); got != tc.want {
			t.Errorf("%q: %v, want %v", tc.lines, got, tc.want)
		}
	}
}

func TestALockOutIsNotRetriedAndHoldsEveryCallBack(t *testing.T) {
	faults := []cftest.Fault{cftest.LockOut(), cftest.Reply(403, sample(t, "error-auth-lockout.json"))}
	for _, status := range []int{200, 400, 403, 429, 503} {
		for _, reported := range []string{
			`{"code":10502,"message":"No"}`,
			`{"code":971,"message":"Too many authentication failures"}`,
			`{"code":10000},{"code":6003,"error_chain":[{"code":10502}]}`,
		} {
			faults = append(faults, cftest.Reply(status, `{"success":false,"errors":[`+reported+`]}`))
		}
	}
	api, _, account := standIn(t, 1)
	for i, fault := range faults {
		api.SetFault(fault.Times(1))
		c := New(Options{BaseURL: api.URL, Credential: Token(cftest.Token), Usage: &InMemory[Usage]{}})
		for _, caller := range []*Client{c, c, c.With(Sync)} {
			_, err := caller.Account(t.Context(), account)
			e, _ := errors.AsType[*Error](err)
			if !IsLockOut(err) || e.Kind != Refused || e.Advice != adviceLockedOut || e.RetryAfter <= 0 {
				t.Errorf("fault %d: %#v", i, err)
			}
		}
		if calls := len(api.Requests("")); calls != i+1 {
			t.Fatalf("fault %d: %d calls so far", i, calls)
		}
	}
}

func TestAPauseIsALockOutOnlyWhileOneHolds(t *testing.T) {
	usage := &InMemory[Usage]{}
	b := budget{usage: usage}
	lockedOutAfter := func(failure *Error) bool {
		if err := b.applyRateHeaders(t.Context(), "zones", nil, failure); err != nil {
			t.Fatal(err)
		}
		return IsLockOut(usage.value.pauseError(time.Now()))
	}
	limited := &Error{Kind: RateLimited}
	if lockedOutAfter(limited) || !lockedOutAfter(&Error{Kind: Refused, lockOut: true}) || !lockedOutAfter(limited) {
		t.Error("within one pause, a lock-out should win")
	}
	usage.value.PausedUntil = time.Now().Add(-time.Second)
	if lockedOutAfter(limited) {
		t.Error("a later rate limit passed as a lock-out")
	}
}

func TestAClockThatIsSetBackHoldsNoCallBackForLong(t *testing.T) {
	now := time.Now()
	wrong := now.AddDate(3, 0, 0)
	for name, usage := range map[string]Usage{
		"after a call":   {Calls: []int64{wrong.UnixMilli()}},
		"during a pause": {PausedUntil: wrong, Slowdowns: map[endpoint]slowdown{everyEndpoint: {wrong, time.Second, wrong}}},
		"after a sync":   {SyncsPaidUntil: wrong},
	} {
		_, _ = usage.spend(Sync, everyEndpoint, now)
		if _, err := json.Marshal(usage); err != nil {
			t.Errorf("%s, the usage cannot be stored: %v", name, err)
		}
		if _, refusal := usage.spend(Prefetch, everyEndpoint, now.Add(longestPause)); refusal != nil {
			t.Errorf("%s: %v", name, refusal)
		}
		if at := usage.ReadyAt(Sync, 0); at.After(now) {
			t.Errorf("%s, syncs wait until %v", name, at)
		}
	}
}

func TestANearlySpentLimitSpacesCallsUntilItRefills(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api, c, account := inMemory(t, 1)
		c.budget.usage = &InMemory[Usage]{}
		took := func(calls int) time.Duration {
			start := time.Now()
			for range calls {
				if _, err := c.With(Sync).Account(t.Context(), account); err != nil {
					t.Fatal(err)
				}
			}
			return time.Since(start)
		}
		api.SetFault(cftest.CallsLeft(50, 300*time.Second))
		if got := took(4); got != 18*time.Second {
			t.Errorf("four calls took %v", got)
		}
		if _, err := firstPage(t, c, account); KindOf(err) != OverBudget {
			t.Errorf("a viewer should get the snapshot, and not wait: %v", err)
		}
		api.SetFault(nil)
		if got := took(20); got != 6*time.Second {
			t.Errorf("once it had refilled, 20 calls took %v", got)
		}
	})
}

func TestALimitOfOneEndpointHoldsNoOtherBack(t *testing.T) {
	api, c, account := standIn(t, 1)
	api.SetFault(cftest.Fault(func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Ratelimit", `"list_zones";r=0;t=288`)
		return false
	}).On("/zones"))
	for _, want := range []Kind{"", OverBudget} {
		if _, err := c.With(Sync).Zones(account).Page(t.Context(), 1, 50); KindOf(err) != want {
			t.Errorf("zones: %v, want %q", err, want)
		}
		for _, p := range []Priority{Viewer, Sync, Prefetch} {
			if _, err := firstPage(t, c.With(p), account); err != nil {
				t.Errorf("members, at priority %d: %v", p, err)
			}
		}
	}
}
