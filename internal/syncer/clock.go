package syncer

import "time"

// Replicas' clocks may differ by this much.
const clockTolerance = 30 * time.Second

// InTheFuture reports whether something that has happened bears a time to come, so that the clock was set back since.
func InTheFuture(happened, now time.Time) bool { return happened.Sub(now) > clockTolerance }

func moveBack(by time.Duration, times ...*time.Time) {
	for _, t := range times {
		if !t.IsZero() {
			*t = t.Add(-by)
		}
	}
}

// wallClock returns the time without its monotonic reading, which would hide that the clock was set.
func wallClock() time.Time { return time.Now().Round(0) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
