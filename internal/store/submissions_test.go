package store

import (
	"errors"
	"testing"
	"time"

	"cfmembers/internal/store/storetest"
)

func TestASubmissionBeginsOnceUntilItIsCancelledOrExpires(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx, later := t.Context(), time.Now().Add(time.Hour)
		check(t, s.BeginSubmission(ctx, "a", later))
		if err := s.BeginSubmission(ctx, "a", later); !errors.Is(err, ErrConflict) {
			t.Errorf("a second beginning: %v", err)
		}
		check(t, s.CancelSubmission(ctx, "a"))

		check(t, s.BeginSubmission(ctx, "a", time.Now().Add(-time.Second)))
		check(t, s.FinishSubmission(ctx, "a", []byte{0, 1}))
		if _, err := s.SubmissionResult(ctx, "a"); !errors.Is(err, ErrNotFound) {
			t.Errorf("an expired result: %v", err)
		}
		check(t, s.BeginSubmission(ctx, "a", later))
		if result := must(s.SubmissionResult(ctx, "a")); len(result) != 0 {
			t.Errorf("the expired result came back: %v", result)
		}

		check(t, s.BeginSubmission(ctx, "expired", time.Now().Add(-time.Second)))
		check(t, s.DeleteExpired(ctx))
		if n := s.count(t, "submissions"); n != 1 {
			t.Errorf("%d rows after the clean-up", n)
		}
		check(t, s.RevokeAll(ctx))
		if n := s.count(t, "submissions"); n != 0 {
			t.Errorf("%d rows after revoking all", n)
		}
	})
}

func TestFormatThreeKeepsSubmissions(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		WriteFormat(t, location, 3, "testdata/format3.sql")
		s := open(t, location)
		for id, want := range map[string]string{"finished": "encrypted result", "unfinished": ""} {
			if got := must(s.SubmissionResult(t.Context(), id)); string(got) != want {
				t.Errorf("%s: %q", id, got)
			}
		}
	})
}
