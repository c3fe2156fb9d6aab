package directory

import (
	"context"
	"errors"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer/fetch"
)

// proxied counts the calls made for the default view.
func (w *world) proxied() int {
	const view = "direction=asc&order=user.email&page=1&per_page=20"
	return len(slices.DeleteFunc(w.api.Requests("/members"), func(r cftest.Request) bool {
		return r.Query.Encode() != view
	}))
}

func TestEqualViewsShareACallUntilRefresh(t *testing.T) {
	inBubbleOn(t, sqlite(t), cftest.Generate(60), func(t *testing.T, w *world) {
		a := w.open()
		w.api.SetFault(cftest.Delay(100 * time.Millisecond))
		var viewers sync.WaitGroup
		for range 50 {
			viewers.Go(func() {
				listing, err := a.list(t.Context(), search.Members.DefaultQuery())
				if err != nil || listing.Total != 60 {
					t.Errorf("total %d, error %v", listing.Total, err)
				}
			})
		}
		viewers.Wait()
		if w.proxied() != 1 {
			t.Errorf("%d calls for one view", w.proxied())
		}

		before := len(w.api.Requests("/roles"))
		for range 10 {
			viewers.Go(func() { _ = a.Refresh(t.Context()) })
		}
		viewers.Wait()
		settle(t, a)
		list(t, a, "")
		if syncs := len(w.api.Requests("/roles")) - before; syncs != 1 || w.proxied() != 2 {
			t.Errorf("%d syncs and %d proxied calls", syncs, w.proxied())
		}
	})
}

func TestTheCacheIsBoundedAndCanBeOff(t *testing.T) {
	bounded, off := newLiveCalls[int](t.Context(), nil, time.Hour), newLiveCalls[int](t.Context(), nil, 0)
	for i := range 2 * maxCachedResponses {
		key := cacheKey{request: strings.Repeat("x", i)}
		bounded.keep(key, response[int]{value: i, fetchedAt: time.Now()})
		off.keep(key, response[int]{value: i, fetchedAt: time.Now()})
	}
	if bounded.cache.Len() != maxCachedResponses || off.cache.Len() != 0 {
		t.Errorf("%d cached, and %d with the cache off", bounded.cache.Len(), off.cache.Len())
	}
}

func TestAViewerLeavingCancelsNoSharedCall(t *testing.T) {
	w := newWorld(t, cftest.Generate(30))
	a := w.open()
	ctx, leave := context.WithCancel(t.Context())
	left := make(chan struct{})
	w.api.SetFault(cftest.Do(func() { leave(); <-left }))
	if _, err := a.list(ctx, search.Members.DefaultQuery()); !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
	close(left)
	if listing := list(t, a, ""); !listing.Source.Live || w.proxied() != 1 {
		t.Errorf("source %+v after %d calls", listing.Source, w.proxied())
	}
}

func TestAProxiedViewDoesNotWaitForTheSnapshot(t *testing.T) {
	inBubbleOn(t, sqlite(t), cftest.Generate(120), func(t *testing.T, w *world) {
		w.api.SetFault(cftest.Hang().With("page", "3"))
		a := w.openWith(w.setup())
		listing := list(t, a, "")
		if len(listing.Rows) != 20 || listing.Rows[0].GroupsKnown ||
			!mentions(listing.Source.Caveats.Texts(), "user groups") {
			t.Errorf("%d rows, warnings %q", len(listing.Rows), listing.Source.Caveats.Texts())
		}
		eventually(t, "progress shows", func() bool {
			_, _, err := a.Snapshot(t.Context(), "", 0)
			loading, ok := errors.AsType[*Loading](err)
			return ok && loading.Progress == members.Progress{PagesRead: 2, Pages: 3}
		})
	})
}

func TestADisagreeingPageStartsASync(t *testing.T) {
	w := newWorld(t, cftest.Generate(30))
	a := w.open()
	w.api.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("aaa@example.com")) })
	listing := list(t, a, "")
	if listing.Total != 31 || !mentions(listing.Source.Caveats.Texts(), "newer than the snapshot") {
		t.Errorf("total %d, warnings %q", listing.Total, listing.Source.Caveats.Texts())
	}
	eventually(t, "the snapshot has the newcomer", func() bool { return list(t, a, "q=aaa@").Total == 1 })
}

func TestTheSnapshotIsTheFallbackUntilCloudflareRecovers(t *testing.T) {
	for cause, fault := range map[string]cftest.Fault{
		"unavailable":   cftest.Down(),
		"in time":       cftest.Hang(),
		"rate-limiting": cftest.RateLimit("2"),
		"broke off":     cftest.CutOff(),
		"refused":       cftest.Refuse(),
		"its total calls": cftest.Reply(http.StatusOK,
			`{"success":true,"result":[{"id":"m"}],"result_info":{"total_count":45}}`).With("per_page", "20"),
		"gives no total": cftest.Reply(http.StatusOK, `{"success":true,"result":[]}`).With("per_page", "20"),
	} {
		t.Run(cause, func(t *testing.T) {
			inBubbleOn(t, sqlite(t), cftest.Generate(45), func(t *testing.T, w *world) {
				o := w.setup()
				o.cacheTTL = 0
				a := w.openWith(o)
				settle(t, a)
				w.api.SetFault(fault)
				listing := list(t, a, "")
				s := listing.Source
				if s.Live || !strings.Contains(s.Verdict().Outdated.String(), cause) ||
					listing.Total != 45 || len(listing.Rows) != 20 {
					t.Errorf("total %d, %d rows, source %+v", listing.Total, len(listing.Rows), s)
				}
				w.api.SetFault(nil)
				eventually(t, "it recovers", func() bool {
					return list(t, a, "").Source.Live && !list(t, a, "q=a").Source.Verdict().Stale()
				})
			})
		})
	}
}

func TestARefusedCredentialIsLeftAlone(t *testing.T) {
	inBubbleOn(t, sqlite(t), cftest.Generate(30), func(t *testing.T, w *world) {
		a := w.open()
		w.api.SetFault(cftest.Refuse())
		list(t, a, "")
		eventually(t, "the refusal is recorded", func() bool { return a.current().Schedule.Failure.Kind == cf.Refused })
		before := len(w.api.Requests("/members"))
		for _, query := range []string{"page=2", "status=pending", "q=a"} {
			if err := a.Refresh(t.Context()); err != nil || !list(t, a, query).Source.Verdict().Stale() {
				t.Errorf("%s is not stale; refresh: %v", query, err)
			}
		}
		// The failed sync's last calls may still have been on their way.
		if calls := len(w.api.Requests("/members")) - before; calls > 1 {
			t.Errorf("%d more calls", calls)
		}
	})
}

func TestASpentBudgetIsAnsweredFromTheSnapshot(t *testing.T) {
	w := newWorld(t, cftest.Generate(30))
	a := w.open()
	_ = w.ledger().Update(t.Context(), func(u *cf.Usage) {
		u.Calls = slices.Repeat([]int64{time.Now().UnixMilli()}, cf.BudgetCalls)
	})
	listing := list(t, a, "")
	if !strings.Contains(listing.Source.Verdict().Outdated.String(), "budget") ||
		listing.Total != 30 || w.proxied() != 0 {
		t.Errorf("source %+v after %d calls", listing.Source, w.proxied())
	}
}

func TestWithNoSnapshotAFailureIsAnError(t *testing.T) {
	inBubbleOn(t, sqlite(t), cftest.Generate(30), func(t *testing.T, w *world) {
		w.api.SetFault(cftest.Down())
		a := w.open()
		for _, query := range []string{"", "q=a"} {
			_, err := a.list(t.Context(), must(search.Members.ParseQuery(query)))
			if failure, ok := errors.AsType[*Unavailable](err); !ok || !strings.Contains(failure.Cause, cftest.RayID) {
				t.Errorf("%q: error = %v", query, err)
			}
		}
	})
}

func TestAPagePastTheEndKeepsItsTotal(t *testing.T) {
	w := newWorld(t, cftest.Generate(3))
	a := w.open()
	w.api.SetFault(cftest.Reply(http.StatusOK, string(must(os.ReadFile("../cf/testdata/members-page-past-end.json")))))
	if listing := list(t, a, "page=2&per_page=50"); listing.Total != 3 || !listing.Source.Live {
		t.Errorf("listing = %+v", listing)
	}
}

func TestProfilesOfPresentFormerAndUnknownMembers(t *testing.T) {
	account := cftest.Generate(10)
	present, leaver := account.Members[2], account.Members[3]
	inBubbleOn(t, sqlite(t), account, func(t *testing.T, w *world) {
		w.recorded()
		w.api.Edit(func(a *cftest.Account) { a.Remove(leaver.ID) })
		a := w.open()

		p := must(a.Profile(t.Context(), present.ID))
		if p.Former || p.Record == nil || !p.Member.IsSuperAdmin() || !p.Roles[0].HasTable {
			t.Errorf("present member = %+v", p)
		}
		p = must(a.Profile(t.Context(), leaver.ID))
		if !p.Former || len(members.Expand(p.Member.Holdings)) != 2 || p.Changes[0].Kind != members.Removed {
			t.Errorf("former member = %+v", p)
		}
		for _, id := range []string{cftest.ID("nobody"), "..", "a/b"} {
			if _, err := a.Profile(t.Context(), id); !errors.Is(err, ErrNoSuchMember) {
				t.Errorf("%q: error = %v", id, err)
			}
		}

		w.api.SetFault(cftest.Down())
		if p := must(a.Profile(t.Context(), account.Members[0].ID)); !p.Source.Verdict().Stale() || p.Former {
			t.Errorf("during an outage = %+v", p)
		}
		if _, err := a.Profile(t.Context(), cftest.ID("newcomer")); errors.Is(err, ErrNoSuchMember) || err == nil {
			t.Errorf("an outage proves nobody absent, but error = %v", err)
		}
	})
}

func TestTheListAsItWas(t *testing.T) {
	account := cftest.Generate(10)
	w := newWorld(t, account)
	first := w.recorded().TakenAt
	w.api.Edit(func(a *cftest.Account) { a.Remove(a.Members[9].ID) })
	second := w.recorded().TakenAt
	a := w.open()
	for at, want := range map[time.Time]int{
		first: 10, second.Add(-time.Second): 10, second: 9, second.AddDate(1, 0, 0): 9,
	} {
		if got := list(t, a, "as_of="+at.Format(time.RFC3339)).Total; got != want {
			t.Errorf("as of %v: %d members, want %d", at, got, want)
		}
	}
	_, _, err := a.Snapshot(t.Context(), search.Moment(first.Add(-time.Second).Format(time.RFC3339)), 0)
	if early, ok := errors.AsType[*BeforeRecords](err); !ok || !early.Begin.Equal(first) {
		t.Errorf("error = %v", err)
	}
}

func TestATimeThatNobodyWatchedIsNotVouchedFor(t *testing.T) {
	w := newWorld(t, cftest.Generate(3))
	w.clock = w.clock.AddDate(0, -3, 0)
	first := w.recorded().TakenAt
	source := list(t, w.open(), "as_of="+first.AddDate(0, 1, 0).Format(time.DateOnly)).Source
	if !source.FetchedAt.Equal(first) || !mentions(source.Caveats.Texts(), "is not known") {
		t.Errorf("source = %+v", source)
	}
}

func TestTheFirstSnapshotIsNotShownAsAwaitingAnother(t *testing.T) {
	inBubbleOn(t, sqlite(t), cftest.Generate(3), func(t *testing.T, w *world) {
		w.api.SetFault(cftest.Delay(300 * time.Millisecond))
		a := w.openWith(w.setup())
		if _, source, err := a.Snapshot(t.Context(), "", ExportTimeout); err != nil || source.Syncing {
			t.Errorf("source %+v, error %v", source, err)
		}
	})
}

func TestAnAccountPastTheLimitIsRefusedAfterOnePage(t *testing.T) {
	w := newWorld(t, cftest.Generate(fetch.MaxMembers+1))
	a := w.open()
	_, _, err := a.Snapshot(t.Context(), "", ExportTimeout)
	failure, ok := errors.AsType[*Unavailable](err)
	if !ok || !failure.TooLarge || !strings.Contains(failure.Cause, "25,001") {
		t.Errorf("error = %v", err)
	}
	listing := list(t, a, "page=7")
	if len(listing.Rows) != 20 || listing.Account.Name != "Example Ltd" ||
		!mentions(listing.Source.Caveats.Texts(), "25,000") {
		t.Errorf("%d rows, warnings %q", len(listing.Rows), listing.Source.Caveats.Texts())
	}
	pages := slices.DeleteFunc(w.api.Requests(w.accountID+"/members"), func(r cftest.Request) bool {
		return r.Query.Has("status") || r.Query.Get("per_page") != "50"
	})
	if len(pages) != 1 {
		t.Errorf("%d pages of the list were read", len(pages))
	}
}
