package syncer

import (
	"errors"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/syncer/fetch"
)

// Repeated refusals get a credential locked out, so their back-off is longer.
const (
	firstRetry, longestRetry               = time.Second, 30 * time.Second
	firstRefusedRetry, longestRefusedRetry = 15 * time.Second, 5 * time.Minute
)

// Failure is why a sync or a call failed. Its Cause is fit to show.
type Failure struct {
	Cause    string  `json:"cause"`
	Kind     cf.Kind `json:"kind"`
	TooLarge bool    `json:"too_large"`
	// LockedOut is set for a refusal that ends by itself.
	LockedOut bool `json:"locked_out,omitempty"`
	// Since is when the account's syncs began to fail in this way.
	Since time.Time `json:"since,omitzero"`
}

// Explain turns an error into a failure that a page can show, and returns how long calls are held back, if that is
// known. The text of any error but Cloudflare's is replaced, since it may not be safe to show.
func Explain(err error) (Failure, time.Duration) {
	if large, ok := errors.AsType[*fetch.TooLarge](err); ok {
		return Failure{Cause: large.Error(), TooLarge: true}, 0
	}
	if upstream, ok := errors.AsType[*cf.Error](err); ok {
		return Failure{Cause: upstream.Error(), Kind: upstream.Kind, LockedOut: cf.IsLockOut(err)}, upstream.RetryAfter
	}
	return Failure{Cause: "This server could not use its database. Its log says why."}, 0
}

// delays returns the back-off for this kind of failure.
func (f Failure) delays() job.Delays {
	switch {
	case f.TooLarge:
		return job.Delays{First: longestRefusedRetry, Longest: longestRefusedRetry}
	case isRefusal(f.Kind):
		return job.Delays{First: firstRefusedRetry, Longest: longestRefusedRetry}
	default:
		return job.Delays{First: firstRetry, Longest: longestRetry}
	}
}

// isRefusal reports whether a failure says that the credential may not read the account, or that there is none.
func isRefusal(kind cf.Kind) bool { return kind == cf.Refused || kind == cf.NotFound }

// isTransient reports whether a failure may end without anybody changing a setting.
func isTransient(err error) bool {
	return err != nil && (!isRefusal(cf.KindOf(err)) || cf.IsLockOut(err))
}
