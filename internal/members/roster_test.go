package members

import (
	"testing"
	"time"
)

func TestAccessEndsWhenItFirstStopsWorking(t *testing.T) {
	on := func(day int) time.Time { return time.Date(2026, time.March, day, 0, 0, 0, 0, time.UTC) }
	const gone = "gone"
	// Each case has the status in the snapshots of days 10, 20 and 30. A day of 0 is none.
	for name, tc := range map[string]struct {
		statuses     [3]string
		token        bool
		expires, end int
	}{
		"removed":                      {[3]string{"accepted", gone, gone}, false, 0, 20},
		"pending, then rejected":       {[3]string{"pending", "pending", "rejected"}, false, 0, 30},
		"rejected, then removed":       {[3]string{"pending", "rejected", gone}, false, 0, 20},
		"always rejected":              {[3]string{"rejected", "rejected", gone}, false, 0, 0},
		"back again":                   {[3]string{"accepted", gone, "accepted"}, false, 0, 0},
		"disabled, then deleted":       {[3]string{"active", "disabled", gone}, true, 0, 20},
		"disabled, then expired":       {[3]string{"active", "disabled", "expired"}, true, 25, 20},
		"expired unseen, then deleted": {[3]string{"active", "active", gone}, true, 25, 25},
		"long expired, then deleted":   {[3]string{"expired", gone, gone}, true, 2, 2},
		"always disabled":              {[3]string{"disabled", "disabled", gone}, true, 0, 0},
		"enabled again, then deleted":  {[3]string{"disabled", "active", gone}, true, 0, 30},
	} {
		var s *Snapshot
		for i, status := range tc.statuses {
			next := &Snapshot{TakenAt: on(10 * (i + 1))}
			if status != gone {
				next.Members = []Member{{ID: "x", Status: Status(status)}}
				next.Tokens = []Token{{ID: "x", Status: TokenStatus(status)}}
				if tc.expires != 0 {
					next.Tokens[0].ExpiresOn = on(tc.expires)
				}
			}
			next.Follow(s)
			s = next
		}
		got := s.Roster.Member("x").EndedAt
		if tc.token {
			got = s.Roster.Token("x").EndedAt
		}
		if got.IsZero() != (tc.end == 0) || tc.end != 0 && !got.Equal(on(tc.end)) {
			t.Errorf("%s: ended at %s, want day %d", name, got, tc.end)
		}
	}
}
