package directory

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/search"
)

// browsing counts the calls that were made for viewers, or ahead of them.
func (w *world) browsing() int {
	return len(slices.DeleteFunc(w.api.Requests(""), func(r cftest.Request) bool {
		return r.Query.Get("per_page") != "20" && !strings.Contains(r.Path, "/members/")
	}))
}

func TestWhatIsOneClickAwayHasBeenPrefetched(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		a := w.open()
		first := list(t, a, "")
		synctest.Wait()
		w.api.SetFault(cftest.Hang())
		for _, query := range []string{"page=2", "direction=desc", "order=status", "status=pending"} {
			if listing := list(t, a, query); !listing.Source.Live {
				t.Errorf("%s: source %+v", query, listing.Source)
			}
		}
		p := must(a.Profile(t.Context(), first.Rows[3].ID))
		if !p.Source.Live || p.Record == nil || len(p.Record.Policies) == 0 {
			t.Errorf("profile = %+v", p)
		}
	})
}

func TestNothingIsPrefetchedWithoutRoomForIt(t *testing.T) {
	spend := func(w *world, _ *AccountReader) { w.spend(cf.BudgetCalls * 3 / 4) }
	for name, c := range map[string]struct {
		ttl     time.Duration
		prepare func(*world, *AccountReader)
	}{
		"the cache is off":  {0, func(*world, *AccountReader) {}},
		"the budget is low": {time.Minute, spend},
		"a call has failed": {time.Minute, func(w *world, a *AccountReader) {
			w.api.SetFault(cftest.Down().Times(1))
			a.PrefetchList(search.Members.DefaultQuery())
			synctest.Wait()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				s := w.setup()
				s.cacheTTL = c.ttl
				a := w.openWith(s)
				settle(t, a)
				c.prepare(w, a)
				before := w.browsing()
				live := list(t, a, "").Source.Live
				a.PrefetchList(search.Members.DefaultQuery().OnPage(3))
				synctest.Wait()
				if !live || w.browsing() != before+1 {
					t.Errorf("live: %v, after %d calls", live, w.browsing()-before)
				}
			})
		})
	}
}

func TestAViewerWhoJoinsAPrefetchThatFailsGetsTheirOwn(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		a := w.open()
		w.api.SetFault(cftest.Delay(200 * time.Millisecond).Or(cftest.Down()).Times(1))
		a.PrefetchList(search.Members.DefaultQuery())
		synctest.Wait()
		if source := list(t, a, "").Source; !source.Live {
			t.Errorf("source = %+v", source)
		}
	})
}
