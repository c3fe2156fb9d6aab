package handlers

import (
	"errors"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/views"
)

const anotherAccount = "Use another account"

// signInProblem turns a failed sign-in into a problem, and logs the details for the operator.
// next is where the sign-in was to lead.
func (a *app) signInProblem(err error, c echo.Context, next string) *problem {
	if e, ok := errors.AsType[*auth.Refusal](err); ok {
		a.audit(c, "sign-in refused", e.Who, "reason", e.Detail)
		return a.refusalProblem(e, next)
	}
	if e, ok := errors.AsType[*auth.ProviderDown](err); ok {
		a.Log.ErrorContext(c.Request().Context(), "the sign-in provider failed", "error", e.Detail)
		p := newProblem(http.StatusServiceUnavailable, "Single sign-on is not available",
			"The sign-in provider could not be reached, or did not answer as it should. "+
				"Try again shortly; the server's log has the details.").retryable(c, 0)
		if strings.HasPrefix(c.Path(), oidcPath) {
			return p.withLink(views.ReturningTo(loginPath, next), "Back to sign-in")
		}
		return p
	}
	if errors.Is(err, auth.ErrBadLink) {
		return newProblem(http.StatusNotFound, "This link no longer works", auth.ErrBadLink.Error()).
			withLink(loginPath, "Go to sign-in")
	}
	return nil
}

// refusalProblem links to a retry, for when the cause has been put right, and to other ways of signing in.
func (a *app) refusalProblem(e *auth.Refusal, next string) *problem {
	p := newProblem(http.StatusForbidden, "You cannot sign in", e.Reason)
	if e.Unauthenticated {
		p.status = http.StatusUnauthorized
	}
	if a.Auth.PasswordLogin {
		p.PasswordLink = views.ReturningTo(loginPath, next)
	}
	switch {
	case e.Ended:
		return p.withLink(auth.AccessLogoutPath, "Sign out of Cloudflare Access")
	case e.Unauthenticated:
		p.PasswordLink = ""
		return p.withLink(views.ReturningTo(loginPath, next), "Back to sign-in")
	case a.Auth.OIDC.Issuer != "":
		p.RetryLink = views.ReturningTo(oidcPath, next)
		return p.withLink(views.ReturningTo(oidcPath, next, "account=another"), anotherAccount)
	default:
		p.RetryLink = next
		p.Text += " Sign out of Cloudflare Access to come back as someone else."
		return p.withLink(auth.AccessLogoutPath, anotherAccount)
	}
}
