package directory

import (
	"errors"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/syncer"
	"cfmembers/internal/words"
)

var (
	// ErrNoSuchAccount means that the account is not one of those configured.
	ErrNoSuchAccount = errors.New("no such account")
	// ErrNoSuchMember means that neither Cloudflare nor our records know the member.
	ErrNoSuchMember = errors.New("no such member")
	// ErrNoSuchChange means that the history has no change with that id.
	ErrNoSuchChange = errors.New("no such change")
	// ErrNoSuchToken means that our records have no such API token.
	ErrNoSuchToken = errors.New("no such token")
)

// Unavailable means that neither Cloudflare nor a snapshot can answer. Its text is fit to show.
type Unavailable struct {
	Cause string
	// RetryAfter is how long it is until the next try, where that is known.
	RetryAfter time.Duration
	// TooLarge is set when the account is past [fetch.MaxMembers], which waiting will not change.
	TooLarge bool
}

func (e *Unavailable) Error() string { return e.Cause }

// Loading means that the account's first snapshot is still being read.
type Loading struct{ Progress members.Progress }

func (e *Loading) Error() string { return "The account is still being read from Cloudflare." }

// BeforeRecords is a question about a time before the first snapshot.
type BeforeRecords struct{ Begin time.Time }

func (e *BeforeRecords) Error() string {
	return "Our records of this account begin at " + words.Time(e.Begin) + ". Nothing is known of it before then."
}

// unavailable puts any failure into words for a page.
func unavailable(err error) *Unavailable {
	if known, ok := errors.AsType[*Unavailable](err); ok {
		return known
	}
	failure, retryAfter := syncer.Explain(err)
	return &Unavailable{Cause: failure.Cause, RetryAfter: retryAfter, TooLarge: failure.TooLarge}
}
