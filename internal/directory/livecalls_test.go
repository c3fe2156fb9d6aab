package directory

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/store"
)

// inBubble runs a test on a fake clock, against an account of 60 members.
func inBubble(t *testing.T, test func(*testing.T, *world)) {
	inBubbleOn(t, sqlite(t), cftest.Generate(60), test)
}

func inBubbleOn(t *testing.T, database string, account *cftest.Account, test func(*testing.T, *world)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		api, dial := cftest.StartInMemory(account)
		w := &world{
			t: t, api: api, dial: dial, db: must(store.Open(t.Context(), database)), accountID: account.ID,
			clock: time.Now().Add(-time.Hour),
		}
		t.Cleanup(func() {
			w.api.Close()
			w.db.Close()
		})
		test(t, w)
	})
}

// spend makes the budget hold n calls, made just now.
func (w *world) spend(n int) {
	calls := slices.Repeat([]int64{time.Now().UnixMilli()}, n)
	if err := w.ledger().Update(w.t.Context(), func(u *cf.Usage) { u.Calls = calls }); err != nil {
		w.t.Fatal(err)
	}
}

func TestARefusedPrefetchLosesNoCachedReply(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		a := w.open()
		query := list(t, a, "").Query
		time.Sleep(50 * time.Second) // most of the reply's minute
		w.spend(cf.BudgetCalls)
		a.PrefetchList(query)
		synctest.Wait()
		if source := list(t, a, "").Source; !source.Live || w.proxied() != 1 {
			t.Errorf("source %+v after %d calls", source, w.proxied())
		}
	})
}

func TestABadRequestIsNoFailureOfTheAccount(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		a := w.open()
		const body = `{"success":false,"errors":[{"code":1001,"message":"page is out of range"}]}`
		w.api.SetFault(cftest.Reply(http.StatusBadRequest, body).With("page", "9999"))
		if listing := list(t, a, "page=9999"); listing.Source.Live || listing.Total != 60 {
			t.Errorf("total %d, source %+v", listing.Total, listing.Source)
		}
		if source := list(t, a, "q=a").Source; source.Verdict().Stale() || !list(t, a, "").Source.Live {
			t.Errorf("another view: %+v", source)
		}
		time.Sleep(time.Minute)
		if syncs := len(w.api.Requests("/roles")); syncs != 1 {
			t.Errorf("%d syncs", syncs)
		}
	})
}

func TestOnlyASyncDecidesWhetherA404IsOfTheWholeAccount(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		a := w.open()
		notFound := cftest.Reply(http.StatusNotFound, `{"success":false,"errors":[{"code":1001,"message":"no page"}]}`)
		w.api.SetFault(notFound.With("page", "9999"))
		if listing := list(t, a, "page=9999"); listing.Source.Live || !listing.Source.Verdict().Stale() {
			t.Errorf("the page that was not found: %+v", listing.Source)
		}
		if source := list(t, a, "q=a").Source; source.Verdict().Stale() || !list(t, a, "").Source.Live {
			t.Errorf("another view: %+v", source)
		}

		time.Sleep(time.Minute)
		w.api.SetFault(notFound)
		list(t, a, "page=9998")
		time.Sleep(time.Minute)
		if source := list(t, a, "q=a").Source; !source.Verdict().Stale() {
			t.Errorf("once nothing is found: %+v", source)
		}
	})
}

func TestOneFailedCallIsKnownToEveryViewUntilASyncSucceeds(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		a := w.open()
		id := list(t, a, "q=a").Rows[0].ID
		w.api.SetFault(cftest.Hang())
		must(a.Profile(t.Context(), id))
		if list(t, a, "").Source.Live || w.proxied() != 0 || !list(t, a, "q=a").Source.Verdict().Stale() {
			t.Errorf("after a member's page timed out, lists made %d calls or passed as fresh", w.proxied())
		}
		w.api.SetFault(nil)
		time.Sleep(time.Minute)
		if source := list(t, a, "q=a").Source; source.Verdict().Stale() {
			t.Errorf("after a sync: %+v", source)
		}
	})
}

func TestASyncThatWaitsForOurBudgetDoesNotBlameCloudflare(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.spend(cf.BudgetCalls)
		a := w.openWith(w.setup())
		for range 4 {
			time.Sleep(time.Minute)
			_, _, err := a.Snapshot(t.Context(), "", 0)
			if _, loading := errors.AsType[*Loading](err); !loading {
				t.Fatalf("before the first snapshot: %v", err)
			}
		}
		time.Sleep(4 * time.Minute)
		w.spend(cf.BudgetCalls)
		a.synced.SyncEarly()
		time.Sleep(time.Minute)
		why := list(t, a, "q=a").Source.Verdict().Outdated.String()
		if !strings.Contains(why, "own budget") || strings.Contains(why, "to answer") {
			t.Errorf("with a snapshot: %s", why)
		}
	})
}
