package handlers

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
)

// OIDCCallbackPath is where the provider sends people back to.
const OIDCCallbackPath = "/login/oidc/callback"

// Each attempt has a cookie of its own, so that several tabs can sign in at once
// and nothing is stored for anonymous visitors.
const (
	maxAttempts     = 8
	attemptLifetime = 15 * time.Minute
	// Proxies commonly refuse a header of over 8 KB.
	maxAttemptBytes = 5000
	// Browsers drop a cookie of over 4 KB.
	maxCarriedNext = 2800
)

func (a *app) beginOIDC(c echo.Context) error {
	if a.Auth.OIDC.Issuer == "" {
		return echo.ErrNotFound
	}
	next := localPath(c.QueryParam("next"), "/")
	if len(next) > maxCarriedNext {
		return newProblem(http.StatusBadRequest, "That bookmark is too long to carry through sign-in",
			"Sign in first, then open the bookmark again.").leadingTo("/login/oidc", "Sign in")
	}
	location, attempt, err := a.Auth.BeginOIDC()
	if err != nil {
		return a.retryingSignIn(c, err, next)
	}
	// None of the three parts can hold a full stop.
	value := attempt.Nonce + "." + attempt.Verifier + "." + base64.RawURLEncoding.EncodeToString([]byte(next))
	a.dropOldAttempts(c, len(value))
	a.setAttemptCookie(c, a.attemptCookieName(attempt.State), value)
	return c.Redirect(http.StatusFound, location)
}

// dropOldAttempts makes room for one of the given size.
func (a *app) dropOldAttempts(c echo.Context, bytes int) {
	attempts := 1
	// Browsers send the oldest first.
	for _, cookie := range slices.Backward(c.Cookies()) {
		if !strings.HasPrefix(cookie.Name, a.attemptCookieName("")) {
			continue
		}
		if attempts, bytes = attempts+1, bytes+len(cookie.Name)+len(cookie.Value); attempts > maxAttempts || bytes > maxAttemptBytes {
			a.setAttemptCookie(c, cookie.Name, "")
		}
	}
}

func (a *app) finishOIDC(c echo.Context) error {
	if a.Auth.OIDC.Issuer == "" {
		return echo.ErrNotFound
	}
	attempt, next, found := a.takeAttempt(c, c.QueryParam("state"))
	if !found {
		a.audit(c, "sign-in refused", "", "reason", "the callback's state matches no attempt of this browser")
		return newProblem(http.StatusBadRequest, "That sign-in has expired",
			"Start again. If this keeps happening, "+a.lostCookie()).leadingTo(loginPath, "Back to sign-in")
	}
	if code := c.QueryParam("error"); code != "" {
		return a.retryingSignIn(c, &auth.Refusal{
			Reason: fmt.Sprintf("The sign-in provider did not sign you in. It said %.40q.", code),
			Detail: fmt.Sprintf("the provider answered %.40q: %.200q", code, c.QueryParam("error_description")),
		}, next)
	}
	who, err := a.Auth.FinishOIDC(c.Request().Context(), attempt, c.QueryParam("code"), visitor(c))
	return a.retryingSignIn(c, a.welcome(c, who, err, next), next)
}

// retryingSignIn keeps the bookmark on the page of a sign-in that failed.
func (a *app) retryingSignIn(c echo.Context, err error, next string) error {
	if p := a.signInProblem(err, c); p != nil {
		return p.leadingTo(loginPath+"?next="+url.QueryEscape(next), "Back to sign-in")
	}
	return err
}

func (a *app) takeAttempt(c echo.Context, state string) (attempt auth.Attempt, next string, found bool) {
	cookie, err := c.Cookie(a.attemptCookieName(state))
	if err != nil {
		return attempt, "", false
	}
	a.setAttemptCookie(c, cookie.Name, "")
	parts := strings.Split(cookie.Value, ".")
	if len(parts) != 3 || parts[0] == "" {
		return attempt, "", false
	}
	decoded, err := base64.RawURLEncoding.DecodeString(parts[2])
	return auth.Attempt{State: state, Nonce: parts[0], Verifier: parts[1]}, localPath(string(decoded), "/"), err == nil
}

func (a *app) attemptCookieName(state string) string { return a.cookieName("oidc_" + state) }

// setAttemptCookie removes the cookie if value is empty.
func (a *app) setAttemptCookie(c echo.Context, name, value string) {
	cookie := &http.Cookie{ //nolint:gosec // Secure follows the public URL
		Name: name, Value: value, Path: "/", MaxAge: int(attemptLifetime.Seconds()),
		HttpOnly: true, Secure: a.secure(), SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	c.SetCookie(cookie)
}
