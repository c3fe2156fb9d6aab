package directory

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jellydator/ttlcache/v3"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func TestPastIndexesAreBoundedAndFreedWhenUnused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache := newPastIndexes(t.Context())
		add := func(accountID string, size int) {
			index := &search.Index{Snapshot: &members.Snapshot{Members: make([]members.Member, size)}}
			cache.Set(pastKey{accountID: accountID}, index, ttlcache.DefaultTTL)
		}
		// Evictions are the only sign that an expired index was freed, and not just hidden.
		expect := func(evictions uint64, want ...string) {
			t.Helper()
			var got []string
			for _, key := range cache.Keys() {
				got = append(got, key.accountID)
			}
			slices.Sort(got)
			if !slices.Equal(got, want) || cache.Metrics().Evictions != evictions {
				t.Errorf("%q after %d evictions, want %q after %d", got, cache.Metrics().Evictions, want, evictions)
			}
		}
		add("huge", 2*maxPastRows)
		expect(0, "huge")
		add("a", maxPastRows/2)
		add("b", maxPastRows/2)
		expect(1, "a", "b")
		add("c", 1)
		expect(2, "b", "c")

		time.Sleep(pastIndexTTL - time.Minute)
		cache.Get(pastKey{accountID: "b"})
		time.Sleep(pastIndexTTL - time.Minute)
		synctest.Wait()
		expect(3, "b")
	})
}

func TestOneAccountsAnswersDoNotWaitForAnotherAccountsIndex(t *testing.T) {
	team, other := cftest.Team(), cftest.Team()
	other.ID, other.Name = cftest.ID("Other"), "Other"
	w := newWorld(t, team, other)
	setup := w.setup()
	setup.selection.IDs = append(setup.selection.IDs, other.ID)
	a := w.openWith(setup)
	building := must(a.directory.Account(other.ID))
	settle(t, a)
	settle(t, building)
	building.index.Store(nil)
	building.indexing.Lock()
	defer building.indexing.Unlock()

	// Any of these would block for good if it asked for the other index. Every page's menu shows the names.
	ctx, member, set := t.Context(), team.Members[1], must(a.directory.AccountSet(team.ID))
	if name := a.directory.Names().Of(building.Details()); name != other.Name {
		t.Errorf("the other account is called %q", name)
	}
	if profile := must(a.Profile(ctx, member.ID)); profile.Member.Email != member.Email {
		t.Errorf("the member's page is about %s", profile.Member.Email)
	}
	if report := must(set.Person(ctx, member.Email, PageTimeout)); len(report.Memberships) != 1 {
		t.Errorf("the person has %d memberships", len(report.Memberships))
	}
	if each, _ := set.EachAccount(ctx, PageTimeout); len(each) != 1 || each[0].Index == nil {
		t.Errorf("the snapshots are %+v", each)
	}
}
