package cf

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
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

// IsGone reports whether Cloudflare said that the thing asked for does not
// exist, rather than that it did not understand the address.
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
	adviceBaseURL     = " If this goes on, check CLOUDFLARE_BASE_URL and any proxy in between."
)

// classify names the cause of a failed reply.
func classify(status int, reported []Message, permission string) *Error {
	e := &Error{Status: status}
	if len(reported) > 0 {
		e.Code, e.Detail = reported[0].Code, reported[0].Message
		for _, cause := range reported[0].Chain {
			e.Detail += ": " + cause.Message
		}
	}
	denied := status == http.StatusUnauthorized || status == http.StatusForbidden
	switch {
	case slices.ContainsFunc(reported, reportsLockOut):
		e.Kind, e.Advice, e.lockOut = Refused, adviceLockedOut, true
	case status == http.StatusTooManyRequests || e.Code == codeRateLimit:
		e.Kind, e.Advice = RateLimited, adviceRateLimited
	case status >= 500:
		e.Kind, e.retries = Unavailable, maxRetries
		e.Advice = "Cloudflare's API is unavailable. Try again shortly, or see cloudflarestatus.com."
	case e.Code == codeBadHeaders || e.Code == codeMissingHeaders:
		e.Kind = Refused
		e.Advice = "Cloudflare finds the credential malformed. Check that it was copied whole, and that " +
			"tokens are in CLOUDFLARE_API_TOKEN, or a Global API key in CLOUDFLARE_API_KEY."
	case e.Code == codeUnknownKey:
		e.Kind = Refused
		e.Advice = "Cloudflare does not know this email and key. Check CLOUDFLARE_EMAIL and CLOUDFLARE_API_KEY."
	case e.Code == codeNotAllowed || e.Code == codeUnauthenticated || denied && len(reported) > 0:
		e.Kind, e.Advice = Refused, refusalAdvice(e.Detail, permission)
	case denied:
		e.Kind = Refused
		e.Advice = "Cloudflare's edge, or a proxy, blocked the request before it reached the API." + adviceBaseURL
	case e.Code == codeNoRoute || status == http.StatusNotFound:
		e.Kind = NotFound
		e.Advice = "Cloudflare has nothing at this address. Check CLOUDFLARE_ACCOUNT_ID and CLOUDFLARE_BASE_URL."
	case status >= 300 && status < 400:
		e.Kind = BadReply
		e.Advice = "Cloudflare answered with a redirect, which is not followed with a credential." + adviceBaseURL
	default:
		e.Kind, e.Advice = BadReply, "Cloudflare reported that the request failed."+adviceBaseURL
	}
	return e
}

// reportsLockOut also goes by the words, because a lock-out can come under a code that has other causes too.
func reportsLockOut(m Message) bool {
	text := strings.ToLower(m.Message)
	return m.Code == codeLockOut ||
		strings.Contains(text, "auth failures") || strings.Contains(text, "authentication failures") ||
		slices.ContainsFunc(m.Chain, reportsLockOut)
}

// refusalAdvice goes by the message, because one code covers several causes.
func refusalAdvice(message, permission string) string {
	message = strings.ToLower(message)
	switch {
	case strings.Contains(message, "from location"):
		return "The token's IP address filter excludes this server. Add the server's address to the filter."
	case strings.Contains(message, "account identifier"):
		return "The credential does not belong to this account. " +
			"Check CLOUDFLARE_ACCOUNT_ID, and that a credential for the account is set."
	case strings.Contains(message, "invalid access token"):
		return "Cloudflare says that the token is invalid. Put a new one in its place in CLOUDFLARE_API_TOKEN."
	default:
		return "Cloudflare refused the credential. Check that it has not expired or been revoked, " +
			"and that it has the " + permission + " permission."
	}
}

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
	const advice = "This server is waiting for its own budget of Cloudflare calls, which refills by itself."
	return &Error{Kind: OverBudget, Advice: advice}
}

func noSpareCalls(why string, wait time.Duration) *Error {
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
