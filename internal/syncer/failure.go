package syncer

import (
	"errors"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
)

// Back-offs. Repeated refusals get a credential locked out, so those are longer.
const (
	firstRetry, longestRetry               = time.Second, 30 * time.Second
	FirstRefusedRetry, longestRefusedRetry = 15 * time.Second, 5 * time.Minute
)

// Failure is why the last renewal gave no snapshot.
type Failure struct {
	Cause    string  `json:"cause"`
	Kind     cf.Kind `json:"kind"`
	TooLarge bool    `json:"too_large"`
	InARow   int     `json:"in_a_row"`
}

// Explain puts any failure into words for a page, and says how long calls are held back where that is known.
// Only Cloudflare's failures are safe to show as they are.
func Explain(err error) (Failure, time.Duration) {
	if large, ok := errors.AsType[*fetch.TooLarge](err); ok {
		return Failure{Cause: large.Error(), TooLarge: true}, 0
	}
	if upstream, ok := errors.AsType[*cf.Error](err); ok {
		return Failure{Cause: upstream.Error(), Kind: upstream.Kind}, upstream.RetryAfter
	}
	return Failure{Cause: "This server could not use its database. Its log says why."}, 0
}

// retryDelay returns how long to wait after a failure that follows some others in a row.
func retryDelay(err error, earlier int) time.Duration {
	switch failure, asked := Explain(err); {
	case asked > 0:
		return asked
	case failure.TooLarge:
		return longestRefusedRetry
	case failure.Kind == cf.Refused || failure.Kind == cf.NotFound:
		return doubled(FirstRefusedRetry, earlier, longestRefusedRetry)
	default:
		return doubled(firstRetry, earlier, longestRetry)
	}
}

func doubled(first time.Duration, times int, longest time.Duration) time.Duration {
	return min(first<<min(times, 10), longest)
}
