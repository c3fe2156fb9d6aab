package cf

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// Kind sorts failures by what a caller should do about them.
type Kind string

// The kinds of failure.
const (
	Refused     Kind = "refused"      // the credential is wrong or lacks a permission; retrying risks a lock-out
	NotFound    Kind = "not_found"    // no such account or member
	RateLimited Kind = "rate_limited" // Cloudflare asked for a pause
	OverBudget  Kind = "over_budget"  // our own budget is spent, so nothing was sent
	Unavailable Kind = "unavailable"  // no answer, or a fault on Cloudflare's side
	BadReply    Kind = "bad_reply"    // an answer that cannot be trusted
	Incomplete  Kind = "incomplete"   // a list's pages do not add up to the list
)

// Cloudflare's error codes.
const (
	codeRateLimit       = 971
	codeBadHeaders      = 6003
	codeNoRoute         = 7003
	codeUnknownKey      = 9103
	codeMissingHeaders  = 9106
	codeNotAllowed      = 9109
	codeUnauthenticated = 10000
	codeLockOut         = 10502
)

// Error is a failed call. Its text is fit to show: it holds neither the
// credential nor a raw reply.
type Error struct {
	Kind Kind
	// Advice says what happened and what to do.
	Advice string
	// Status, Code, Detail and RayID are Cloudflare's own, where it gave them.
	Status int
	Code   int
	Detail string
	RayID  string
	// RetryAfter is how long calls are held back, where that is known.
	RetryAfter time.Duration

	retries int // how many times a call is retried after this fault
	lockOut bool
}

func (e *Error) Error() string {
	var facts []string
	if e.Status != 0 {
		facts = append(facts, fmt.Sprintf("HTTP %d", e.Status))
	}
	if e.Code != 0 {
		facts = append(facts, fmt.Sprintf("code %d", e.Code))
	}
	if e.Detail != "" {
		facts = append(facts, e.Detail)
	}
	if e.RayID != "" {
		facts = append(facts, "ray id "+e.RayID)
	}
	if len(facts) == 0 {
		return e.Advice
	}
	return e.Advice + " (" + strings.Join(facts, "; ") + ")"
}

// KindOf returns the kind of the [Error] in err's chain, or "".
func KindOf(err error) Kind {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Kind
	}
	return ""
}

// IsGone reports whether Cloudflare said that the requested record does not exist. A 404 for an unknown route does not
// count.
func IsGone(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Status == http.StatusNotFound && e.Kind == NotFound && e.Code != codeNoRoute && e.Code != 0
}

// IsLockOut reports whether Cloudflare has locked the credential out after repeated
// failures. The kind is [Refused], but it ends by itself, and says nothing of permissions.
func IsLockOut(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.lockOut
}

// IsHeldBack reports whether a call failed because all of the credential's calls have to wait,
// for our own budget or for Cloudflare. Such a failure says nothing about what was asked for.
func IsHeldBack(err error) bool {
	kind := KindOf(err)
	return kind == OverBudget || kind == RateLimited || IsLockOut(err)
}

// IsBadRequest reports whether Cloudflare rejected one request for what it asked, such as a page out of range.
// Such a failure says nothing about other calls.
func IsBadRequest(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == BadReply && e.Status >= http.StatusBadRequest && e.Status != http.StatusRequestTimeout
}

const (
	adviceLockedOut = "Cloudflare has locked this credential out after repeated authentication failures. " +
		"Calls are paused and will resume by themselves. Check that it is correct, here and wherever else it is used."
	adviceRateLimited = "Cloudflare is rate-limiting this credential. Calls are paused and will resume by themselves."
	adviceSlowedDown  = "Little is left of Cloudflare's rate limit, so calls are slowed down until it refills."
	adviceBaseURL     = " If this goes on, check CLOUDFLARE_BASE_URL and any proxy in between."
)

// TimedOut is the failure of a call that got no answer in time.
func TimedOut() *Error {
	return &Error{
		Kind:    Unavailable,
		Advice:  "Cloudflare did not answer in time. Try again shortly, or see cloudflarestatus.com.",
		Detail:  "timed out",
		retries: 1,
	}
}

// WaitingForBudget is the failure of a call that ran out of time before our own budget let it be sent.
func WaitingForBudget() *Error {
	const advice = "This server is waiting, to stay within its own budget of Cloudflare calls. It goes on by itself."
	return &Error{Kind: OverBudget, Advice: advice}
}

func optionalCallRefused(why string, wait time.Duration) *Error {
	return &Error{Kind: OverBudget, Advice: "No Cloudflare call can be spared now.", Detail: why, RetryAfter: wait}
}

func badReply(detail string) *Error {
	return &Error{Kind: BadReply, Advice: "Cloudflare's reply could not be read." + adviceBaseURL, Detail: detail}
}

func incomplete(format string, args ...any) *Error {
	return &Error{
		Kind:   Incomplete,
		Advice: "Cloudflare's pages did not add up to a complete list, so they were not used. Try again shortly.",
		Detail: fmt.Sprintf(format, args...),
	}
}
