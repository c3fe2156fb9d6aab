package cf

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
)

// atOneAddress returns clients for n tokens that share an address.
func atOneAddress(t *testing.T, n int) (api *cftest.Server, clients []*Client, accountID string) {
	account := cftest.Generate(1)
	api, dial := cftest.StartInMemory(account)
	t.Cleanup(api.Close)
	address := NewIPBudget(&InMemory[IPUsage]{})
	for i := range n {
		token := fmt.Sprint("token-", i)
		api.AddToken(token, account.ID)
		clients = append(clients, New(Options{
			BaseURL: api.URL, Dial: dial, Credential: Token(token), Usage: &InMemory[Usage]{}, IPBudget: address,
		}))
	}
	return api, clients, account.ID
}

// syncCalls makes n calls at once with each client, and returns what waits for them.
func syncCalls(t *testing.T, clients []*Client, account string, n int) *sync.WaitGroup {
	var calls sync.WaitGroup
	for _, c := range slices.Repeat(clients, n) {
		calls.Go(func() {
			if _, err := c.With(Sync).Account(t.Context(), account); err != nil {
				t.Error(err)
			}
		})
	}
	return &calls
}

func TestAllCredentialsShareTheLimitForASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api, clients, account := atOneAddress(t, 40)
		api.SetFault(cftest.Delay(10 * time.Millisecond))
		syncCalls(t, clients, account, 10).Wait()
		sent := api.Requests("")
		// Cloudflare takes 200 a second, among which every call in flight may be a late arrival.
		const safe = 199 - maxInFlight
		for i := range len(sent) - safe {
			if sent[i+safe].At.Sub(sent[i].At) <= time.Second {
				t.Fatalf("too many calls in the second from call %d on", i)
			}
		}
		if took := sent[399].At.Sub(sent[0].At); took > 3*time.Second || api.PeakInFlight() > maxInFlight {
			t.Errorf("400 calls took %v, with %d in flight", took, api.PeakInFlight())
		}
		if _, err := clients[0].With(Prefetch).Account(t.Context(), account); KindOf(err) != OverBudget {
			t.Errorf("a prefetch in a busy second: %v", err)
		}
	})
}

func TestASpentCredentialWaitsAloneAndDoesNotBlameCloudflare(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api, clients, account := atOneAddress(t, 2)
		spent := slices.Repeat([]int64{time.Now().UnixMilli()}, BudgetCalls)
		clients[0].budget.usage = &InMemory[Usage]{value: Usage{Calls: spent}}
		start, meter := time.Now(), &Meter{}
		waiting := syncCalls(t, []*Client{clients[0].Metered(meter)}, account, 2*maxInFlight)
		synctest.Wait()
		syncCalls(t, clients[1:], account, 10).Wait()
		if time.Since(start) > 0 || !meter.WaitingForBudget() {
			t.Errorf("the other credential waited %v; waiting = %v", time.Since(start), meter.WaitingForBudget())
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if _, err := clients[0].With(Sync).Account(ctx, account); KindOf(err) != OverBudget {
			t.Errorf("a call that timed out before it was sent: %v", err)
		}
		waiting.Wait()
		if sent := len(api.Requests("")); sent != 10+2*maxInFlight || time.Since(start) > countedWindow+time.Second {
			t.Errorf("%d calls after %v", sent, time.Since(start))
		}
	})
}

func TestAPauseStopsTheCallsThatWaitForTheNextSecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api, clients, account := atOneAddress(t, 1)
		syncCalls(t, clients, account, callsPerSecond-1).Wait()
		api.SetFault(cftest.Delay(time.Millisecond).Or(cftest.RateLimit("60")))
		var calls sync.WaitGroup
		for range 10 {
			calls.Go(func() { _, _ = clients[0].With(Sync).Account(t.Context(), account) })
		}
		calls.Wait()
		if sent := len(api.Requests("")); sent != callsPerSecond {
			t.Errorf("%d calls", sent)
		}
	})
}
