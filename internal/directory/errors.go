package directory

import (
	"errors"
	"fmt"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// MaxMembers is the size of the largest account that gets a snapshot.
const MaxMembers = 25_000

var (
	// ErrNoSuchAccount means that the account is not one of those configured.
	ErrNoSuchAccount = errors.New("no such account")
	// ErrNoSuchMember means that neither Cloudflare nor our records know the member.
	ErrNoSuchMember = errors.New("no such member")
)

// Unavailable means that neither Cloudflare nor a snapshot can answer. Its text is fit to show.
type Unavailable struct {
	Cause string
	// RetryAfter is how long it is until the next try, where that is known.
	RetryAfter time.Duration
	// TooLarge is set when the account is past [MaxMembers], which waiting will not change.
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

func tooLarge(total int) *Unavailable {
	return &Unavailable{TooLarge: true, Cause: fmt.Sprintf(
		"This account has %s members, and a snapshot holds up to %s. Search, filters, exports and reviews need one; "+
			"sorting, paging and the status tabs still work.", words.Number(total), words.Number(MaxMembers))}
}

// unavailable puts any failure into words for a page. Only Cloudflare's are safe to show as they are.
func unavailable(err error) *Unavailable {
	if known, ok := errors.AsType[*Unavailable](err); ok {
		return known
	}
	if upstream, ok := errors.AsType[*cf.Error](err); ok {
		return &Unavailable{Cause: upstream.Error(), RetryAfter: upstream.RetryAfter}
	}
	return &Unavailable{Cause: "This server could not use its database. Its log says why."}
}

func untrusted(detail string) *cf.Error {
	return &cf.Error{Kind: cf.Incomplete, Advice: "Cloudflare's reply was not the list that was asked for.", Detail: detail}
}
