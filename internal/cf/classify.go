package cf

import (
	"net/http"
	"slices"
	"strings"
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

// reportsLockOut also checks the message's text, because a lock-out can come under a code that has other causes too.
func reportsLockOut(m Message) bool {
	text := strings.ToLower(m.Message)
	return m.Code == codeLockOut ||
		strings.Contains(text, "auth failures") || strings.Contains(text, "authentication failures") ||
		slices.ContainsFunc(m.Chain, reportsLockOut)
}

// refusalAdvice reads the message's text, because one code covers several causes.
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
