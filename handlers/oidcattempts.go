package handlers

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
)

// Each attempt has a cookie of its own, so that several tabs can sign in at once
// and nothing is stored for anonymous visitors.
const (
	maxAttempts     = 8
	attemptLifetime = 15 * time.Minute
	// Proxies commonly refuse a request header of over 8 KB.
	maxAttemptBytes = 5000
	// With these two bounds, the cookies that one reply sets and removes fit in [maxHeaderBytes].
	maxPackedNext, maxDroppedAtOnce = 3100, 2
)

// In the cookie of an attempt that was refused, one of these replaces the nonce.
const refusedMark, unauthenticatedMark = "refused", "unauthenticated"

func compressForCookie(text string) string {
	var packed bytes.Buffer
	// The level is valid and a buffer cannot fail.
	w, _ := flate.NewWriter(&packed, flate.BestCompression)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return base64.RawURLEncoding.EncodeToString(packed.Bytes())
}

func decompressCookie(packed string) (string, error) {
	r := flate.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(packed)))
	text, err := io.ReadAll(io.LimitReader(r, maxLoginURLBytes))
	return string(text), err
}

func (a *app) saveAttempt(c echo.Context, attempt auth.Attempt, packedNext string) {
	// None of the three parts can hold a full stop.
	value := attempt.Nonce + "." + attempt.Verifier + "." + packedNext
	a.dropOldAttempts(c, len(value))
	a.setCookie(c, a.attemptCookieName(attempt.State), value, attemptLifetime)
}

// dropOldAttempts makes room for one of the given size. It keeps the newest that fit.
func (a *app) dropOldAttempts(c echo.Context, size int) {
	kept, dropped := 1, 0
	// Browsers send the oldest first.
	for _, cookie := range slices.Backward(c.Cookies()) {
		switch with := size + len(cookie.Name) + len(cookie.Value); {
		case !strings.HasPrefix(cookie.Name, a.attemptCookieName("")):
		case kept < maxAttempts && with <= maxAttemptBytes:
			kept, size = kept+1, with
		case dropped < maxDroppedAtOnce:
			a.setCookie(c, cookie.Name, "", 0)
			dropped++
		}
	}
}

// saveRefusal replaces an attempt with its refusal, so that reloading the page gives the same reason.
func (a *app) saveRefusal(c echo.Context, state string, refusal *auth.Refusal, next string) {
	kind := refusedMark
	if refusal.Unauthenticated {
		kind = unauthenticatedMark
	}
	value := kind + "." + compressForCookie(refusal.Reason) + "."
	packedNext := compressForCookie(next)
	if len(value)+len(packedNext) > maxPackedNext {
		packedNext = compressForCookie("/")
	}
	a.setCookie(c, a.attemptCookieName(state), value+packedNext, attemptLifetime)
}

// savedAttempt is what an attempt's cookie holds: the attempt or its refusal, and the address to return to.
type savedAttempt struct {
	attempt auth.Attempt
	refusal *auth.Refusal
	next    string
}

func (a *app) loadAttempt(c echo.Context, state string) (saved savedAttempt, found bool) {
	cookie, err := c.Cookie(a.attemptCookieName(state))
	if err != nil {
		return saved, false
	}
	parts := strings.Split(cookie.Value, ".")
	if len(parts) != 3 || parts[0] == "" {
		return saved, false
	}
	next, err := decompressCookie(parts[2])
	if err != nil {
		return saved, false
	}
	saved.next = localPath(next, "/")
	if parts[0] == refusedMark || parts[0] == unauthenticatedMark {
		reason, err := decompressCookie(parts[1])
		saved.refusal = &auth.Refusal{Reason: reason, Unauthenticated: parts[0] == unauthenticatedMark}
		return saved, err == nil
	}
	saved.attempt = auth.Attempt{State: state, Nonce: parts[0], Verifier: parts[1]}
	return saved, true
}

func (a *app) attemptCookieName(state string) string { return a.cookieName("oidc_" + state) }
