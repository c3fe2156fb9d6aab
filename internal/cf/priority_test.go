package cf

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestAPrefetchNeedsBudgetToSpare(t *testing.T) {
	spent := func(calls int, ago time.Duration) Usage {
		return Usage{Calls: slices.Repeat([]int64{time.Now().Add(-ago).UnixMilli()}, calls)}
	}
	for name, tc := range map[string]struct {
		usage Usage
		sent  bool
	}{
		"nothing spent":        {Usage{}, true},
		"just under the limit": {spent(Prefetch.rule().perWindow-1, time.Minute), true},
		"at the limit":         {spent(Prefetch.rule().perWindow, time.Minute), false},
		"all, long ago":        {spent(BudgetCalls, time.Hour), true},
		"paused":               {Usage{PausedUntil: time.Now().Add(time.Minute)}, false},
		"locked out":           {Usage{PausedUntil: time.Now().Add(time.Minute), LockedOut: true}, false},
		"low a short time ago": {Usage{Slowdowns: map[endpoint]slowdown{everyEndpoint: {Until: time.Now()}}}, true},
	} {
		t.Run(name, func(t *testing.T) {
			api, c, account := standIn(t, 1)
			c.budget.usage = &InMemory[Usage]{value: tc.usage}
			_, err := c.With(Prefetch).Account(t.Context(), account)
			sent := len(api.Requests("")) == 1
			if sent != tc.sent || sent && err != nil || !sent && KindOf(err) != OverBudget {
				t.Errorf("sent = %v, %v", sent, err)
			}
			// Another call can come between the look and the write.
			if _, refusal := tc.usage.spend(Prefetch, everyEndpoint, time.Now()); (refusal == nil) != tc.sent {
				t.Errorf("take = %v", refusal)
			}
		})
	}
}

func TestALowRatelimitStopsOnlyOptionalCalls(t *testing.T) {
	api, c, account := standIn(t, 1)
	api.SetFault(cftest.CallsLeft(200, time.Second).Times(1))
	for range 2 {
		if _, err := c.Account(t.Context(), account); err != nil {
			t.Fatal(err)
		}
	}
	_, err := c.With(Prefetch).Account(t.Context(), account)
	if KindOf(err) != OverBudget || len(api.Requests("")) != 2 {
		t.Errorf("%d calls, %v", len(api.Requests("")), err)
	}
	plenty := http.Header{
		"Ratelimit":        {`"default";r=900;t=1, "burst";r=190;t=1`},
		"Ratelimit-Policy": {`"default";q=1200;w=300, "burst";q=200;w=1`},
	}
	if s := slowdowns(plenty, "zones", time.Now())["zones"]; s != (slowdown{}) {
		t.Errorf("a small limit that is nearly full holds spare calls back: %v", s)
	}
}

func TestAPrefetchIsNotRetried(t *testing.T) {
	api, c, account := standIn(t, 1)
	api.SetFault(cftest.Down())
	_, err := c.With(Prefetch).Account(t.Context(), account)
	if KindOf(err) != Unavailable || len(api.Requests("")) != 1 {
		t.Errorf("%d calls, %v", len(api.Requests("")), err)
	}
}

// occupy has n calls of c under way until the function that it returns is called.
func occupy(t *testing.T, api *cftest.Server, c *Client, account string, n int) (end func()) {
	arrived, failed := make(chan struct{}, n), make(chan error, n)
	api.SetFault(cftest.Do(func() { arrived <- struct{}{} }).Or(cftest.Hang()).Times(int64(n)))
	ctx, cancel := context.WithCancel(t.Context())
	var calls sync.WaitGroup
	for range n {
		calls.Go(func() {
			_, err := c.Account(ctx, account)
			failed <- err
		})
	}
	for range n {
		select {
		case <-arrived:
		case err := <-failed:
			t.Fatal(err)
		}
	}
	return func() { cancel(); calls.Wait() }
}

func TestAPrefetchGivesWayToCallsInFlight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api, c, account := inMemory(t, 1)
		for name, busy := range map[string]Priority{"prefetch": Prefetch, "sync": Sync, "viewer": Viewer} {
			time.Sleep(2 * time.Second)
			end := occupy(t, api, c.With(busy), account, maxBesidePrefetch)
			if _, err := c.With(Prefetch).Account(t.Context(), account); KindOf(err) != OverBudget {
				t.Errorf("beside %s calls: %v", name, err)
			}
			end()
			if _, err := c.With(Prefetch).Account(t.Context(), account); err != nil {
				t.Errorf("after %s calls: %v", name, err)
			}
		}
	})
}

func TestBackgroundCallsLeaveRoomForAViewer(t *testing.T) {
	api, c, account := standIn(t, 1)
	defer occupy(t, api, c.With(Prefetch), account, maxBesidePrefetch)()
	defer occupy(t, api, c.With(Sync), account, maxInBackground-maxBesidePrefetch)()
	if c.budget.ip.inBackground.TryAcquire(1) {
		t.Error("a further background call could take the last slot")
	}
	if _, err := c.Account(t.Context(), account); err != nil {
		t.Error(err)
	}
}

func TestSyncsAverageHalfTheBudgetWhateverAsksForThem(t *testing.T) {
	const hourly = 12 * BudgetCalls / 2
	for _, calls := range []int{5, 50, 510} {
		for _, p := range []Priority{Sync, RestartSync, RefreshSync} {
			var usage Usage
			spent, start := 0, time.Unix(1e9, 0)
			for now := start; now.Sub(start) < time.Hour; now = now.Add(time.Second) {
				if now.Before(usage.ReadyAt(p, 0)) {
					continue
				}
				for left := calls; left > 0; {
					wait, _ := usage.spend(p, everyEndpoint, now)
					if wait == 0 {
						left--
					}
					now = now.Add(wait)
				}
				spent += calls
			}
			// The last sync is paid for after the hour.
			if spent-calls > hourly+p.rule().burst || spent < hourly {
				t.Errorf("%d calls each, at priority %d: %d calls in an hour", calls, p, spent)
			}
		}
	}
}

func TestFirstSyncsBeginAtOnceAndLeaveRoomForRefresh(t *testing.T) {
	var usage Usage
	now := time.Unix(1e9, 0)
	for range 500 {
		_, _ = usage.spend(FirstSync, everyEndpoint, now)
	}
	for p, want := range map[Priority]bool{FirstSync: true, RefreshSync: true, Sync: false} {
		if ready := !usage.ReadyAt(p, 0).After(now); ready != want {
			t.Errorf("priority %d: ready = %v", p, ready)
		}
	}
}
