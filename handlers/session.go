package handlers

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/views"
)

const (
	identityKey = "identity"
	// firstVisitKey is set on the request that signs a user in through Access, which has no sign-in page.
	firstVisitKey = "first_visit"
	// The cookie outlasts its session, so that the sign-in page can say that the session has ended.
	cookieGrace = 7 * 24 * time.Hour
	// signedOutCookie shows that a browser with no session does keep our cookies.
	signedOutCookie = "signed_out"
)

// newSessionManager returns a manager that writes a session only at sign-in. With scs's own middleware and idle
// timeout, every request would write, and a slow one could undo a logout.
func (a *app) newSessionManager() *scs.SessionManager {
	// Not scs.New, which starts a memory store's goroutine that never ends.
	return &scs.SessionManager{
		Store: a.Store.Sessions(), HashTokenInStore: true, Codec: sessionCodec{}, Lifetime: a.Auth.Lifetime,
		Cookie: scs.SessionCookie{
			Name: a.cookieName("session"), Path: "/", HttpOnly: true, Secure: a.secure(), Persist: true,
			SameSite: http.SameSiteLaxMode, // Strict would break links from chat and the OIDC callback
		},
	}
}

func (a *app) cookieName(name string) string {
	if a.secure() {
		return "__Host-cfmembers_" + name // which a sibling domain cannot set
	}
	return "cfmembers_" + name
}

// setCookie removes the cookie if value is empty.
func (a *app) setCookie(c echo.Context, name, value string, lifetime time.Duration) {
	cookie := &http.Cookie{ //nolint:gosec // Secure follows the public URL
		Name: name, Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: a.secure(), SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	c.SetCookie(cookie)
}

// identity returns who is signed in, or the zero value.
func identity(c echo.Context) auth.Identity {
	who, _ := c.Get(identityKey).(auth.Identity)
	return who
}

func visitor(c echo.Context) auth.Visitor {
	return auth.Visitor{Address: c.RealIP(), UserAgent: c.Request().UserAgent()}
}

// sessionToken returns the value of the session's cookie, or "". The session may have ended.
func (a *app) sessionToken(c echo.Context) string {
	cookie, err := c.Cookie(a.sessions.Cookie.Name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (a *app) loadSession(c echo.Context) (context.Context, error) {
	return a.sessions.Load(c.Request().Context(), a.sessionToken(c))
}

// startSession gives the browser a new session for a sign-in that has just been made.
func (a *app) startSession(c echo.Context, who auth.Identity) error {
	ctx, err := a.loadSession(c)
	if err != nil {
		return err
	}
	replaced, err := a.Auth.Resume(ctx, a.sessions.GetString(ctx, signInKey))
	if err == nil {
		if err := a.Store.EndSignIn(ctx, replaced.UserID, replaced.SignInID); err != nil {
			return err
		}
	}
	if err := a.sessions.RenewToken(ctx); err != nil {
		return err
	}
	a.sessions.Put(ctx, signInKey, who.SignInID)
	token, expiry, err := a.sessions.Commit(ctx)
	if err != nil {
		return err
	}
	a.sessions.WriteSessionCookie(ctx, c.Response(), token, expiry.Add(cookieGrace))
	c.Set(identityKey, who)
	a.audit(c, "signed in", who.Email, "method", who.Method)
	if who.WhyNotAdmin != "" {
		a.Log.WarnContext(ctx, "signed in only as a viewer", "user", who.Email, "reason", who.WhyNotAdmin)
	}
	return nil
}

func (a *app) destroySession(c echo.Context) error {
	ctx, err := a.loadSession(c)
	if err != nil {
		return err
	}
	a.sessions.WriteSessionCookie(ctx, c.Response(), "", time.Time{})
	a.setCookie(c, a.cookieName(signedOutCookie), "1", cookieGrace)
	return a.sessions.Destroy(ctx)
}

// identify finds out who is asking, by their session or else by Access's header.
func (a *app) identify(c echo.Context) error {
	ctx, err := a.loadSession(c)
	if err != nil {
		return err
	}
	who, err := auth.Identity{}, auth.ErrSignedOut
	if id := a.sessions.GetString(ctx, signInKey); id != "" {
		who, err = a.Auth.Resume(ctx, id)
	}
	assertion := c.Request().Header.Get(auth.AccessHeader)
	if errors.Is(err, auth.ErrSignedOut) && assertion != "" && a.Auth.Access.TeamURL != "" {
		var first bool
		who, first, err = a.Auth.SignInWithAccess(ctx, assertion, visitor(c))
		if err == nil && first {
			c.Set(firstVisitKey, true)
			return a.startSession(c, who)
		}
	}
	if err == nil {
		c.Set(identityKey, who)
	}
	return err
}

func (a *app) requireSignIn(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if identity(c).Key != "" {
			return next(c) // admitKey let it in
		}
		switch err := a.identify(c); {
		case err == nil:
			return next(c)
		case !errors.Is(err, auth.ErrSignedOut):
			return err
		case isScript(c):
			return newProblem(http.StatusUnauthorized, "Not signed in",
				"Send a key for scripts in the header “Authorization: Bearer …”, "+
					"or sign in first and send the session's cookie.")
		default:
			return a.sendToLogin(c)
		}
	}
}

func (a *app) sendToLogin(c echo.Context) error {
	r := c.Request()
	from, err := url.Parse(r.Referer())
	if err != nil || from.Host != r.Host && from.Host != a.PublicURL.Host {
		from = &url.URL{}
	}
	next, status := here(r), http.StatusFound
	isForm := r.Method != http.MethodGet && r.Method != http.MethodHead
	if isForm {
		// A form cannot be sent again by a redirect, so return to the page that it was on.
		next, status = localPath(from.RequestURI(), "/"), http.StatusSeeOther
	}
	// Coming straight from signing in with no cookie would otherwise be a silent loop. After signing out, the Back
	// button repeats that request.
	justSignedIn := from.Path == loginPath || strings.HasPrefix(from.Path, "/link/")
	signedOut := len(r.CookiesNamed(a.cookieName(signedOutCookie))) > 0
	if justSignedIn && !signedOut && a.sessionToken(c) == "" {
		return c.Redirect(status, views.ReturningTo(loginPath, next, "cookie=lost"))
	}
	if isForm && c.Path() != "/logout" {
		return c.Redirect(status, views.ReturningTo(loginPath, next, "form=lost"))
	}
	return c.Redirect(status, views.ReturningTo(loginPath, next))
}

func (a *app) requireAdmin(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if who := identity(c); !who.Admin {
			a.audit(c, "admin page refused", who.Email)
			return newProblem(http.StatusForbidden, "This page is for admins",
				"Ask an admin of this dashboard if you need someone added or removed.").withHomeLink()
		}
		return next(c)
	}
}

func (a *app) refuseReadOnly(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if who := identity(c); who.ReadOnly {
			a.audit(c, "read-only user refused", who.Email)
			return newProblem(http.StatusForbidden, "You can only read",
				"Nothing was changed. An admin of this dashboard can make you a viewer.").withHomeLink()
		}
		return next(c)
	}
}

// signInKey is a session's only value. Everything that can change is in the sign-in that it names.
const signInKey = "sign_in"

// sessionCodec stores a session as JSON. scs's gob would compile a decoder on every request.
type sessionCodec struct{}

type storedSession struct {
	Deadline time.Time `json:"deadline"`
	SignIn   string    `json:"sign_in"`
}

func (sessionCodec) Encode(deadline time.Time, values map[string]any) ([]byte, error) {
	signIn, _ := values[signInKey].(string)
	return json.Marshal(storedSession{deadline, signIn})
}

func (sessionCodec) Decode(data []byte) (time.Time, map[string]any, error) {
	var s storedSession
	err := json.Unmarshal(data, &s)
	return s.Deadline, map[string]any{signInKey: s.SignIn}, err
}
