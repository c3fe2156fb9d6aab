package words

import (
	"testing"
	"time"
)

func TestWording(t *testing.T) {
	for _, tc := range [][2]string{
		{Number(999), "999"},
		{Number(1002003), "1,002,003"},
		{Count(1, "row", "rows"), "1 row"},
		{Count(0, "row", "rows"), "0 rows"},
		{Some([]string{"a", "b", "c"}, 2), "a, b and 1 more"},
		{Span(-time.Second), "0 seconds"},
		{Span(119 * time.Second), "1 minute"},
		{Span(72 * time.Hour), "3 days"},
	} {
		if tc[0] != tc[1] {
			t.Errorf("got %q, want %q", tc[0], tc[1])
		}
	}
}

func TestRelativeTimesAreRoundedDownInBothDirections(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Date(2026, 3, 31, 12, 0, 0, 0, time.UTC)
	for offset, want := range map[time.Duration]string{
		-59 * time.Second: "just now", -time.Hour: "1 hour ago", -91 * day: "91 days ago", -220 * day: "7 months ago",
		-800 * day: "2 years ago", 12*day + time.Hour: "in 12 days",
	} {
		if got := Relative(now.Add(offset), now); got != want {
			t.Errorf("%v: %q, want %q", offset, got, want)
		}
	}
}
