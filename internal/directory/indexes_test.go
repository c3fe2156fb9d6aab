package directory

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jellydator/ttlcache/v3"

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
