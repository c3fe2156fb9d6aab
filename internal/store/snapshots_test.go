package store

import (
	"errors"
	"fmt"
	"reflect"
	"testing"
	"time"

	"cfmembers/internal/members"
)

func day(n int) time.Time { return time.Date(2026, 1, n, 12, 0, 0, 0, time.UTC) }

// snapshotOn returns day n's snapshot of an account that holds the members first to last.
func snapshotOn(previous *members.Snapshot, n, first, last int) *members.Snapshot {
	grants := []members.Grant{{Role: "DNS", Scope: members.ScopeZone, ResourceIDs: []string{"z"}}}
	s := &members.Snapshot{
		Account: members.Account{ID: "acc", Name: "Example", EnforcesTwoFactor: new(true)}, TakenAt: day(n),
		BeganAt: day(n), FetchedAt: day(n),
		Groups: []members.Group{{ID: "g", Name: "Ops", Grants: grants}},
		Zones:  []members.Zone{{ID: "z", Name: "example.com"}},
		Roles:  []members.Role{{Name: "DNS", HasTable: true, Permissions: []members.Permission{"dns_records:edit"}}},
	}
	for i := first; i <= last; i++ {
		s.Members = append(s.Members, members.Member{
			ID: fmt.Sprintf("m%03d", i), Email: fmt.Sprintf("zoë_%d@example.com", i), FirstName: "nul\x00",
			Status: members.Pending, TwoFactor: members.TwoFactorUnknown, Grants: grants, GroupIDs: []string{"g"},
		})
	}
	s.Follow(previous)
	return s
}

func save(t *testing.T, s *Store, previous *members.Snapshot, n, first, last int) *members.Snapshot {
	t.Helper()
	next := snapshotOn(previous, n, first, last)
	check(t, s.SaveSnapshot(t.Context(), previous, next, members.Diff(previous, next, members.Memory{})))
	return next
}

func TestAnyPastSnapshotCanBeRead(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		first := save(t, s, nil, 1, 1, 60)
		facts := s.count(t, "facts")
		same := save(t, s, first, 2, 1, 60)
		if s.count(t, "facts") != facts || s.count(t, "readings") != 1 || s.count(t, "changes") != 0 {
			t.Error("an unchanged snapshot took up space")
		}
		changed := save(t, s, same, 9, 2, 61)

		// Nothing is known of the days between the second snapshot and the third.
		for at, want := range map[time.Time]*members.Snapshot{
			day(1): first, day(8): same, day(9): changed, day(20): changed,
		} {
			if got := must(s.Snapshot(t.Context(), "acc", at)); !reflect.DeepEqual(got, want) {
				t.Errorf("at %v: got the snapshot of %v with %+v", at, got.TakenAt, got.Members[0])
			}
		}
		if _, err := s.Snapshot(t.Context(), "acc", day(1).Add(-time.Millisecond)); !errors.Is(err, ErrNotFound) {
			t.Errorf("before the records: %v", err)
		}
		last := must(s.LastWithMember(t.Context(), "acc", "m001"))
		if len(last.Members) != 1 || !last.TakenAt.Equal(day(2)) {
			t.Errorf("last sighting: %+v", last)
		}
		if _, err := s.LastWithMember(t.Context(), "acc", "nobody"); !errors.Is(err, ErrNotFound) {
			t.Errorf("a stranger: %v", err)
		}
	})
}

func TestSnapshotAndHistoryAreWrittenOnceOrNotAtAll(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		first := save(t, s, nil, 1, 1, 3)
		second := save(t, s, first, 2, 1, 4)
		for _, stale := range []*members.Snapshot{nil, first} {
			err := s.SaveSnapshot(ctx, stale, snapshotOn(stale, 3, 1, 4), members.Differences{})
			if !errors.Is(err, ErrConflict) {
				t.Errorf("a slower replica: %v", err)
			}
		}

		check(t, exec(ctx, s.writer, "ALTER TABLE changes RENAME TO broken"))
		fourth := snapshotOn(second, 4, 2, 4)
		if s.SaveSnapshot(ctx, second, fourth, members.Diff(second, fourth, members.Memory{})) == nil {
			t.Fatal("the write should have failed at its last step")
		}
		check(t, exec(ctx, s.writer, "ALTER TABLE broken RENAME TO changes"))
		if got := must(s.Snapshot(ctx, "acc", day(30))); !reflect.DeepEqual(got, second) || s.count(t, "changes") != 1 {
			t.Errorf("after a failed write: %+v", got)
		}
	})
}
