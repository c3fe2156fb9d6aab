package handlers

import (
	"cmp"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/views"
)

const loginPath = "/login"

var plainAddress = regexp.MustCompile(`^[\w.+'-]{1,64}@[a-z0-9.-]{1,180}\.[a-z]{2,20}$`)

func (a *app) loginPage(c echo.Context) error {
	next := returnAddress(c)
	err := a.identify(c)
	if err == nil {
		return c.Redirect(http.StatusFound, a.startPage(landingPage(next)))
	}
	// Someone whom Access refuses may still have a password, or OIDC.
	otherWay := a.Auth.PasswordLogin || a.Auth.OIDC.Issuer != ""
	if !errors.Is(err, auth.ErrSignedOut) && !otherWay {
		return err
	}
	form := views.SignInForm{Next: next, SessionEnded: a.sessionToken(c) != ""}
	if c.QueryParam("form") == "lost" {
		const text = "What you just sent was not saved, because you were no longer signed in. Sign in and do it again."
		form.Message = views.Message{Failed: true, Text: text}
	}
	if c.QueryParam("cookie") == "lost" {
		form.Message = views.Message{Failed: true, Text: "You signed in, but " + a.cookieAdvice()}
	}
	return a.showLogin(c, http.StatusOK, form)
}

func (a *app) cookieAdvice() string {
	return "your browser did not send our cookie back. Allow cookies, and open the dashboard at " +
		a.PublicURL.String() + ". If that is not its address, CFMEMBERS_PUBLIC_URL needs correcting."
}

func (a *app) showLogin(c echo.Context, status int, form views.SignInForm) error {
	form.Password, form.OIDC = a.Auth.PasswordLogin, a.Auth.OIDC.Issuer != ""
	form.Access = a.Auth.Access.TeamURL != "" && c.Request().Header.Get(auth.AccessHeader) == ""
	hasUsers, err := a.Store.HasUsers(c.Request().Context())
	switch {
	case err != nil:
		return err
	case a.Demo:
		form.Hint = "This is the demo. Its email and password are in the terminal that started it."
	case !hasUsers && !a.Auth.SingleSignOn():
		form.Hint = "Nobody can sign in yet. Open the one-time link that the server printed when it started."
	}
	return render(c, status, views.SignIn(a.frame(c), form))
}

func (a *app) login(c echo.Context) error {
	if !a.Auth.PasswordLogin {
		return passwordsOff()
	}
	form := views.SignInForm{Email: field(c, "email"), Next: localPath(cmp.Or(field(c, "next"), returnAddress(c)), "/")}
	who, err := a.Auth.SignInWithPassword(c.Request().Context(), form.Email, field(c, "password"), visitor(c))
	if status, message, ok := formFailure(c, err); ok {
		// People type passwords into the wrong field, so only what is plainly an address is logged.
		typed := plainAddress.FindString(strings.ToLower(strings.TrimSpace(form.Email)))
		a.audit(c, "sign-in refused", typed, "reason", message.Text)
		form.Message = message
		return a.showLogin(c, status, form)
	}
	if err != nil {
		return err
	}
	if field(c, views.FormIDField) == "" {
		return a.finishSignIn(c, who, form.Next) // a script wants the export itself
	}
	return a.finishSignIn(c, who, landingPage(form.Next))
}

// startPage is where signing in leads: to the address that was asked for, or else to the overview of several accounts.
// The demo opens on its main account, which has the most to show.
func (a *app) startPage(next string) string {
	accounts, _ := a.Directory.Accounts() // while they are unknown, "/" says why
	if next == "/" && len(accounts) > 1 && !a.Demo {
		return views.AccountsPath
	}
	return next
}

// finishSignIn starts a session, and redirects to next.
func (a *app) finishSignIn(c echo.Context, who auth.Identity, next string) error {
	if err := a.startSession(c, who); err != nil {
		return err
	}
	return c.Redirect(http.StatusSeeOther, a.startPage(next))
}

func passwordsOff() *problem {
	return newProblem(http.StatusForbidden, "Passwords are turned off",
		"This dashboard uses single sign-on. To allow passwords too, set CFMEMBERS_PASSWORD_LOGIN=true.").
		withLink(loginPath, "Go to sign-in")
}

func (a *app) logout(c echo.Context) error {
	who := identity(c)
	err := a.Store.EndSignIn(c.Request().Context(), who.UserID, who.SignInID)
	err = errors.Join(err, a.destroySession(c))
	if err != nil {
		return err
	}
	a.audit(c, "signed out", who.Email)
	if who.Method == auth.ByAccess {
		return c.Redirect(http.StatusSeeOther, auth.AccessLogoutPath)
	}
	return c.Redirect(http.StatusSeeOther, loginPath)
}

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
