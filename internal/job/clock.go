package job

import "time"

// clockTolerance is how much the clocks of two replicas may differ.
const clockTolerance = 30 * time.Second

// Now returns the time without its monotonic reading, which would hide that the clock has been set.
func Now() time.Time { return time.Now().Round(0) }

// InTheFuture reports whether the recorded time of a past event is still to come.
// That means that the clock has been set back since the event.
func InTheFuture(event, now time.Time) bool { return event.Sub(now) > clockTolerance }

// Remaining returns how much is left of a stored wait, or 0 if it is over. longest is the longest wait that the
// caller ever stores. A wait that ends later than that began before the clock was set back, and counts as over.
func Remaining(until, now time.Time, longest time.Duration) time.Duration {
	if InTheFuture(until.Add(-longest), now) {
		return 0
	}
	return max(until.Sub(now), 0)
}

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Earlier returns the earlier of two times.
func Earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
