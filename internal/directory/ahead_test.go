package directory

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/fetch"
	"cfmembers/internal/search"
)

// browsing counts the calls that were made for viewers, or ahead of them.
func (w *world) browsing() int {
	return len(slices.DeleteFunc(w.api.Requests(""), func(r cftest.Request) bool {
		return r.Query.Get("per_page") != "20" && !strings.Contains(r.Path, "/members/")
	}))
}

// quiet waits until the account has no call under way.
func quiet(t *testing.T, a *Account) {
	eventually(t, "the calls end", func() bool {
		a.pages.mu.Lock()
		defer a.pages.mu.Unlock()
		return !slices.ContainsFunc(slices.Collect(maps.Values(a.pages.calls)), func(c *call[fetch.Page]) bool {
			return c.at.IsZero()
		})
	})
}

func TestWhatIsOneClickAwayHasBeenReadAlready(t *testing.T) {
	w := newWorld(t, cftest.Generate(60))
	a := w.open()
	first := list(t, a, "")
	quiet(t, a)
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
}

func TestNothingIsReadAheadWithoutRoomForIt(t *testing.T) {
	spend := func(w *world, _ *Account) {
		calls := slices.Repeat([]int64{time.Now().Add(-2 * time.Second).UnixMilli()}, cf.BudgetCalls*3/4)
		_ = w.ledger().Update(w.t.Context(), func(u *cf.Usage) { u.Calls = calls })
	}
	for name, c := range map[string]struct {
		ttl     time.Duration
		prepare func(*world, *Account)
	}{
		"the cache is off":  {0, func(*world, *Account) {}},
		"the budget is low": {time.Minute, spend},
		"a call has failed": {time.Minute, func(w *world, a *Account) {
			w.api.SetFault(cftest.Down().Times(1))
			a.ReadListAhead(search.Members.DefaultQuery())
			quiet(w.t, a)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, cftest.Generate(60))
			s := w.setup()
			s.cacheTTL = c.ttl
			a := w.openWith(s)
			settle(t, a)
			c.prepare(w, a)
			before := w.browsing()
			live := list(t, a, "").Source.Live
			a.ReadListAhead(search.Members.DefaultQuery().OnPage(3))
			if quiet(t, a); !live || w.browsing() != before+1 {
				t.Errorf("live: %v, after %d calls", live, w.browsing()-before)
			}
		})
	}
}

func TestAViewerWhoJoinsACallThatFailsAheadGetsTheirOwn(t *testing.T) {
	w := newWorld(t, cftest.Generate(30))
	a := w.open()
	w.api.SetFault(cftest.Delay(200 * time.Millisecond).Or(cftest.Down()).Times(1))
	a.ReadListAhead(search.Members.DefaultQuery())
	if source := list(t, a, "").Source; !source.Live {
		t.Errorf("source = %+v", source)
	}
}
