package fetch_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

func TestASnapshotHoldsTheWholeAccount(t *testing.T) {
	account := cftest.Generate(900)
	account.HideRejected = true
	w := newWorld(t, account)
	w.api.SetFault(cftest.Delay(20 * time.Millisecond))
	s := w.recorded()
	if len(s.Members) != 900 || s.Account.Listed >= 900 || len(s.Groups) != 4 || len(s.Zones) != 10 ||
		s.Account.Name != "Example Ltd" {
		t.Errorf("%d members, %d groups, %d zones, account %+v", len(s.Members), len(s.Groups), len(s.Zones), s.Account)
	}
	if peak := w.api.PeakInFlight(); peak < 2 || peak > 48 {
		t.Errorf("%d calls were in flight at once", peak)
	}
	role := search.NewIndex(s, nil).Role("Workers Platform Admin")
	if !slices.Contains(role.Permissions, "worker:edit") {
		t.Errorf("role = %+v", role)
	}
}

func TestAFailedPageLeavesNoSnapshot(t *testing.T) {
	for name, fault := range map[string]cftest.Fault{
		"down":          cftest.Down().With("page", "2"),
		"cut off":       cftest.CutOff().With("page", "3"),
		"rejected list": cftest.Down().With("status", "rejected"),
		"no totals":     cftest.Reply(http.StatusOK, `{"success":true,"result":[]}`),
		"repeats 20 with no total": func(w http.ResponseWriter, r *http.Request) bool {
			var items []string
			for i := range 20 {
				items = append(items, fmt.Sprintf(`{"id":"m%d"}`, i))
			}
			return cftest.Reply(http.StatusOK, `{"success":true,"result":[`+strings.Join(items, ",")+`]}`)(w, r)
		},
		"repeats": func(_ http.ResponseWriter, r *http.Request) bool {
			r.URL.RawQuery = strings.NewReplacer("&page=2", "&page=1", "&page=3", "&page=1").Replace(r.URL.RawQuery)
			return false
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, cftest.Generate(120), func(t *testing.T, w *world) {
				w.api.SetFault(fault.On(w.accountID + "/members"))
				if err := w.record(); cf.KindOf(err) == "" {
					t.Errorf("error = %v", err)
				}
				if _, err := w.db.Snapshot(t.Context(), w.accountID, w.clock); !errors.Is(err, store.ErrNotFound) {
					t.Errorf("a snapshot was stored: %v", err)
				}
				if w.calls() > 30 {
					t.Errorf("%d calls", w.calls())
				}
			})
		})
	}
}

// shift removes the first member and adds a last one as page 2 is asked for: the
// total holds, and the member at the top of page 2 slips out of sight.
func shift(w *world, removed cftest.Member) cftest.Fault {
	done := make(chan struct{})
	edit := cftest.Do(func() {
		w.api.Edit(func(a *cftest.Account) {
			a.Remove(removed.ID)
			a.Members = append(a.Members, cftest.NewMember("zzz@example.com"))
		})
		close(done)
	}).Times(1)
	return either(edit, cftest.Do(func() { <-done })).With("page", "2").On(w.accountID + "/members")
}

func TestPagesThatShiftHideNobody(t *testing.T) {
	for name, lookup := range map[string]cftest.Fault{
		"by id":                 cftest.Do(func() {}),
		"by a second read":      cftest.Refuse(),
		"when 404 says nothing": cftest.Reply(http.StatusNotFound, "not found"),
	} {
		t.Run(name, func(t *testing.T) {
			account := cftest.Generate(100)
			removed := firstByEmail(account.Members)
			w := newWorld(t, account)
			w.recorded()
			w.api.SetFault(either(shift(w, removed), func(rw http.ResponseWriter, r *http.Request) bool {
				return strings.Contains(r.URL.Path, "/members/") && lookup(rw, r)
			}))
			if s := w.recorded(); len(s.Members) != 100 {
				t.Errorf("%d members", len(s.Members))
			}
			w.expectHistory("removed "+removed.Email, "joined zzz@example.com")
		})
	}
}

func TestManyRemovalsAreConfirmedByASecondReadNotByID(t *testing.T) {
	account := cftest.Generate(100)
	leavers := slices.Clone(account.Members[10:50])
	w := newWorld(t, account)
	w.recorded()
	var want []string
	for _, m := range leavers {
		w.api.Edit(func(a *cftest.Account) { a.Remove(m.ID) })
		want = append(want, "removed "+m.Email)
	}
	w.recorded()
	w.expectHistory(want...)
	byID := slices.DeleteFunc(w.api.Requests(""), func(r cftest.Request) bool {
		return !strings.Contains(r.Path, "/members/")
	})
	if len(byID) > 8 {
		t.Errorf("%d members were looked up, and not two samples", len(byID))
	}
}

func TestAGroupsPagesThatShiftTakeNoGrantAway(t *testing.T) {
	account := &cftest.Account{
		ID: "acc", Groups: []cftest.Group{{ID: "g", Name: "All", Policies: []cftest.Policy{cftest.Allow(cftest.DNS)}}},
	}
	for i := range 521 {
		account.Members = append(account.Members, cftest.NewMember(fmt.Sprintf("m%03d@example.com", i)))
		if i < 520 {
			account.Groups[0].MemberIDs = append(account.Groups[0].MemberIDs, account.Members[i].ID)
		}
	}
	w := newWorld(t, account)
	w.recorded()
	w.api.SetFault(cftest.Do(func() {
		w.api.Edit(func(a *cftest.Account) {
			a.Groups[0].MemberIDs = append(a.Groups[0].MemberIDs[1:], a.Members[520].ID)
		})
	}).Times(1).With("page", "2").On("/g/members"))
	w.recorded()
	w.recorded()
	w.expectHistory("grant_removed m000@example.com", "grant_added m520@example.com")
}

func TestPoliciesThatTheGroupListOmitsAreFetched(t *testing.T) {
	account := cftest.Generate(10)
	group := account.Groups[cftest.BreakGlass]
	w := newWorld(t, account)
	w.api.SetFault(cftest.Reply(http.StatusOK,
		`{"success":true,"result":[{"id":"`+group.ID+`","name":"Break glass"}]}`).On("/user_groups"))
	s := w.recorded()
	if !search.NewIndex(s, nil).Resolve(*s.Member(group.MemberIDs[0])).IsSuperAdmin() {
		t.Errorf("groups = %+v", s.Groups)
	}
}

func TestAListThatLeavesOutMembersWhoExistRemovesNobody(t *testing.T) {
	const empty = `{"success":true,"result":[],"result_info":{"total_count":0}}`
	for name, lookups := range map[string]cftest.Fault{
		"found each time": cftest.Do(func() {}),
		"found only once": func() cftest.Fault {
			var calls atomic.Int64
			return func(w http.ResponseWriter, r *http.Request) bool {
				return strings.Contains(r.URL.Path, "/members/") && calls.Add(1) > 4 && cftest.Refuse()(w, r)
			}
		}(),
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, cftest.Generate(40))
			w.recorded()
			w.api.SetFault(either(cftest.Reply(http.StatusOK, empty).On(w.accountID+"/members"), lookups))
			if err := w.record(); cf.KindOf(err) != cf.Incomplete {
				t.Errorf("error = %v", err)
			}
			w.expectHistory()
		})
	}
}

func TestSomeoneRemovedBetweenTheListAndTheirGroupLeavesWithTheirAccess(t *testing.T) {
	account := cftest.Generate(10)
	leaver, group := account.Members[2], account.Groups[cftest.BreakGlass]
	inBubble(t, account, func(t *testing.T, w *world) {
		w.recorded()
		w.api.SetFault(cftest.Do(func() {
			time.Sleep(time.Second) // until the list has been answered
			w.api.Edit(func(a *cftest.Account) { a.Remove(leaver.ID) })
		}).On(group.ID + "/members"))
		if s := w.recorded(); len(s.Members) != 9 || s.Account.Listed != 9 {
			t.Errorf("%d members, %d listed", len(s.Members), s.Account.Listed)
		}
		w.expectHistory("removed " + leaver.Email)
	})
}

func TestPoliciesThatGoMissingAreNoChange(t *testing.T) {
	m := cftest.NewMember("a@example.com", cftest.Allow(cftest.DNS), cftest.Deny(cftest.DNS, "shop.example"))
	m.ID = "m"
	w := newWorld(t, &cftest.Account{ID: "acc", Members: []cftest.Member{m}, Groups: []cftest.Group{
		{ID: "g", Name: "Ops", MemberIDs: []string{"m"}, Policies: []cftest.Policy{cftest.Allow(cftest.SuperAdmin)}},
	}})
	w.recorded()
	w.api.SetFault(either(
		cftest.Reply(http.StatusOK,
			`{"success":true,"result":[{"id":"m","status":"accepted","roles":[{"name":"DNS"}]}]}`).On("/acc/members"),
		cftest.Reply(http.StatusOK, `{"success":true,"result":[{"id":"g","name":"Ops"}]}`).On("/user_groups"),
		cftest.Reply(http.StatusNotFound, `{"success":false,"errors":[{"code":7003}]}`).On("/g"),
	))
	s := w.recorded()
	if s.Account.Gaps[members.GroupsPart].Kind == "" || s.Account.Total != nil ||
		s.Members[0].Grants[0].Scope != members.ScopeUnknown {
		t.Errorf("snapshot = %+v", s)
	}
	w.expectHistory()

	// A real change across the gap is not lost.
	w.api.SetFault(nil)
	w.api.Edit(func(a *cftest.Account) { a.Members[0].Policies = a.Members[0].Policies[:1] })
	w.recorded()
	w.expectHistory("grant_removed a@example.com")
}
