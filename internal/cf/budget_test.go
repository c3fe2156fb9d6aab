package cf

import (
	"net/http"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestNoWindowHoldsMoreThanTheBudget(t *testing.T) {
	var usage Usage
	var sent []time.Time
	for now := time.Unix(1e9, 0); len(sent) < 2000; {
		wait, refusal := usage.take(now, true)
		if refusal != nil {
			t.Fatal(refusal)
		}
		if wait == 0 {
			sent = append(sent, now)
		}
		now = now.Add(wait)
	}
	for i := range len(sent) - BudgetCalls {
		if sent[i+BudgetCalls].Sub(sent[i]) <= BudgetWindow || sent[i+199].Sub(sent[i]) <= time.Second {
			t.Fatalf("too many calls from call %d on", i)
		}
	}
	if sent[BudgetCalls-1].Sub(sent[0]) > 5*time.Second {
		t.Error("a first read should be able to use the whole budget at once")
	}
}

func TestBrowsingCannotStarveBulkReads(t *testing.T) {
	var usage Usage
	now := time.Unix(1e9, 0)
	for range BudgetCalls {
		now = now.Add(100 * time.Millisecond)
		_, _ = usage.take(now, false)
	}
	if _, refusal := usage.take(now, false); refusal == nil || refusal.Kind != OverBudget {
		t.Errorf("browsing got %v", refusal)
	}
	if wait, refusal := usage.take(now, true); wait != 0 || refusal != nil {
		t.Errorf("a bulk read got %v, %v", wait, refusal)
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
	nearlySpent := func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Ratelimit", `"default";r=3;t=120`)
		return false
	}
	date := time.Now().Add(2 * time.Minute).UTC().Format(http.TimeFormat)
	for _, fault := range []cftest.Fault{cftest.RateLimit("120"), cftest.RateLimit(date), nearlySpent} {
		api, c, account := standIn(t, 1)
		api.SetFault(fault.Times(1))
		_, _ = firstPage(t, c, account)
		_, err := c.Bulk(&Meter{}).Account(t.Context(), account)
		if KindOf(err) != RateLimited || len(api.Requests("")) != 1 {
			t.Errorf("%d calls, %v", len(api.Requests("")), err)
		}
		usage, _ := c.budget.ledger.Load(t.Context())
		if left, _ := c.BudgetLeft(t.Context()); left != 0 || time.Until(usage.PausedUntil) < time.Minute {
			t.Errorf("%d left, paused until %v", left, usage.PausedUntil)
		}
	}
}
