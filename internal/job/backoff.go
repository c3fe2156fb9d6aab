package job

import "time"

// Delays is a series of waits that doubles from First until it reaches Longest.
type Delays struct{ First, Longest time.Duration }

// After returns the wait after a number of failures in a row, counted from 1.
func (d Delays) After(failures int) time.Duration {
	delay := d.First
	for n := 1; n < failures && delay < d.Longest; n++ {
		delay *= 2
	}
	return min(delay, d.Longest)
}

// Backoff holds a job back after it has failed. Store it with the job's state, so that every replica keeps to it,
// and set it to its zero value after a success.
type Backoff struct {
	RetryAt time.Time `json:"retry_at"`
	// Failures counts the failures since the last success.
	Failures int `json:"failures"`
}

// Fail records a failure. The next try waits for the next of the delays, or for atLeast if that is longer.
func (b *Backoff) Fail(now time.Time, delays Delays, atLeast time.Duration) {
	b.Failures++
	b.RetryAt = now.Add(max(delays.After(b.Failures), atLeast))
}
