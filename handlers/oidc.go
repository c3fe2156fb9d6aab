package handlers

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
)

const (
	// OIDCCallbackPath is where the provider sends people back to.
	OIDCCallbackPath = "/login/oidc/callback"
	oidcPath         = "/login/oidc"
)

func (a *app) beginOIDC(c echo.Context) error {
	if a.Auth.OIDC.Issuer == "" {
		return echo.ErrNotFound
	}
	next := returnAddress(c)
	packedNext := compressForCookie(next)
	if len(packedNext) > maxPackedNext {
		return newProblem(http.StatusBadRequest, "That bookmark is too long to carry through sign-in",
			"Sign in first, then open the bookmark again.").withLink(oidcPath, "Sign in")
	}
	location, attempt, err := a.Auth.BeginOIDC(c.QueryParam("account") == "another")
	if err != nil {
		return a.signInError(c, err, next)
	}
	a.saveAttempt(c, attempt, packedNext)
	return c.Redirect(http.StatusFound, location)
}

func (a *app) finishOIDC(c echo.Context) error {
	if a.Auth.OIDC.Issuer == "" {
		return echo.ErrNotFound
	}
	state := c.QueryParam("state")
	saved, found := a.loadAttempt(c, state)
	if !found {
		return a.answerUnknownAttempt(c)
	}
	if saved.refusal != nil {
		return a.refusalProblem(saved.refusal, saved.next) // the page is being reloaded
	}
	who, err := a.redeemCallback(c, saved.attempt)
	if refusal, refused := errors.AsType[*auth.Refusal](err); refused {
		a.saveRefusal(c, state, refusal, saved.next)
	}
	if err != nil {
		return a.signInError(c, err, saved.next)
	}
	a.setCookie(c, a.attemptCookieName(state), "", 0)
	return a.finishSignIn(c, who, landingPage(saved.next))
}

func (a *app) redeemCallback(c echo.Context, attempt auth.Attempt) (auth.Identity, error) {
	if code := c.QueryParam("error"); code != "" {
		return auth.Identity{}, providerRefusal(code, c.QueryParam("error_description"))
	}
	return a.Auth.FinishOIDC(c.Request().Context(), attempt, c.QueryParam("code"), visitor(c))
}

func (a *app) answerUnknownAttempt(c echo.Context) error {
	if err := a.identify(c); err == nil {
		return c.Redirect(http.StatusFound, "/") // a repeat of a callback that succeeded
	}
	a.audit(c, "sign-in refused", "", "reason", "the callback's state matches no attempt of this browser")
	return newProblem(http.StatusBadRequest, "That sign-in has expired",
		"Start again. If this keeps happening, "+a.cookieAdvice()).withLink(loginPath, "Back to sign-in")
}

func providerRefusal(code, description string) *auth.Refusal {
	said := fmt.Sprintf("%.40q", code)
	if description != "" {
		said += fmt.Sprintf(": %.300q", description)
	}
	refusal := &auth.Refusal{
		Reason: "The sign-in provider did not sign you in. It said " + said + ".",
		Detail: "the provider answered " + said,
	}
	if code == "invalid_scope" {
		const remedy = "set CFMEMBERS_OIDC_SCOPES to the scopes that the provider allows this client"
		refusal.Reason += " Whoever runs this dashboard can " + remedy + "."
		refusal.Detail += "; " + remedy
	}
	return refusal
}

// signInError explains a failed sign-in, with a link to try again that keeps the bookmark.
func (a *app) signInError(c echo.Context, err error, next string) error {
	if p := a.signInProblem(err, c, next); p != nil {
		return p
	}
	return err
}
