package directory

import (
	"context"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// AccountSnapshot is one account's latest snapshot, with the caveats of all of its parts.
type AccountSnapshot struct {
	Account members.Account
	// Index is nil if the account has no snapshot. Err then says why, in words that are fit to show.
	Index  *search.Index
	Source search.Source
	Err    error
}

// EachAccount returns the set's accounts one by one, and says why there may be more. Unlike [AccountSet.Snapshots] it
// leaves none out, and does not mix their caveats.
func (s *AccountSet) EachAccount(
	ctx context.Context, timeout time.Duration,
) (each []AccountSnapshot, unknown caveat.List) {
	deadline := time.Now().Add(timeout)
	for _, a := range s.accounts {
		index, source, err := a.snapshot(ctx, "", members.AccessParts(), deadline)
		each = append(each, AccountSnapshot{Account: a.Details(), Index: index, Source: source, Err: err})
	}
	return each, s.unknownAccounts()
}
