package store

import (
	"errors"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/members"
)

func TestSightingsAreReplacedAndReadByRevision(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		seen := members.Sighting{CheckedAt: day(2), At: day(1), Kind: members.SignedIn}
		ann, bob := MemberSighting{seen, "ann", day(2)}, MemberSighting{MemberID: "bob", AskedAt: day(2)}
		check(t, s.SaveSightings(ctx, "acc", AuditState{Revision: 1}, []MemberSighting{ann, bob}))
		check(t, s.SaveSightings(ctx, "other", AuditState{Revision: 1}, []MemberSighting{ann}))

		ann.AskedAt = day(3)
		state := AuditState{Revision: 2, Backoff: job.Backoff{RetryAt: day(4), Failures: 3}, Failure: "refused"}
		check(t, s.SaveSightings(ctx, "acc", state, []MemberSighting{ann}))
		late := []MemberSighting{{MemberID: "cy"}}
		if err := s.SaveSightings(ctx, "acc", AuditState{Revision: 2}, late); !errors.Is(err, ErrConflict) {
			t.Errorf("the same revision again: %v", err)
		}
		if got := must(s.AuditStates(ctx)); got["acc"] != state || got["other"] != (AuditState{Revision: 1}) {
			t.Errorf("states = %+v", got)
		}
		if got := must(s.SightingsAfter(ctx, "acc", 1)); !slices.Equal(got, []MemberSighting{ann}) {
			t.Errorf("after revision 1: %+v", got)
		}
		if got := must(s.SightingsAfter(ctx, "acc", 0)); len(got) != 2 || !slices.Contains(got, bob) {
			t.Errorf("all of the account's: %+v", got)
		}
	})
}

func TestJoinsComeFromTheHistory(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		var previous *members.Snapshot
		for n, ids := range [][]string{{"ann"}, {"ann", "bob", "cy"}, {"bob"}, {"bob", "cy"}} {
			next := &members.Snapshot{Account: members.Account{ID: "acc"}, TakenAt: day(n + 1)}
			for _, id := range ids {
				next.Members = append(next.Members, members.Member{ID: id, Status: members.Accepted})
			}
			next.Follow(previous)
			check(t, s.SaveSnapshot(t.Context(), previous, next, members.Diff(previous, next, members.Memory{})))
			previous = next
		}
		all := must(s.JoinsAfter(t.Context(), "acc", time.Time{}))
		if len(all) != 2 || all["bob"] != day(2) || all["cy"] != day(4) {
			t.Errorf("joins = %v", all)
		}
		if later := must(s.JoinsAfter(t.Context(), "acc", day(2))); len(later) != 1 {
			t.Errorf("later joins = %v", later)
		}
	})
}
