package handlers

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"
	"path"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/internal/directory"
	"cfmembers/internal/search"
	"cfmembers/views"
)

const (
	// The status that proxies log for a client that left.
	statusClientGone = 499
	usualRetryAfter  = 5 * time.Second
)

// problem is an error as the client gets it.
type problem struct {
	views.Problem
	status     int
	retryAfter time.Duration
}

func newProblem(status int, title, text string) *problem {
	return &problem{Problem: views.Problem{Title: title, Text: text}, status: status}
}

func (p *problem) Error() string { return p.Title + ": " + p.Text }

func (p *problem) withLink(link, label string) *problem {
	p.Link, p.LinkLabel = link, label
	return p
}

func (p *problem) withHomeLink() *problem { return p.withLink("/", "Go to the members") }

func (p *problem) withLinkOmitting(c echo.Context, param search.Param) *problem {
	return p.withLink(urlWithout(c, param), "Show the view without “"+string(param)+"”")
}

func (p *problem) retryable(c echo.Context, retryAfter time.Duration) *problem {
	p.retryAfter = cmp.Or(max(retryAfter, 0), usualRetryAfter)
	if c.Request().Method == http.MethodPost {
		return p.withHomeLink()
	}
	return p.withLink(localPath(here(c.Request()), loginPath), "Try again")
}

func setRetryAfter(c echo.Context, d time.Duration) {
	c.Response().Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(d.Seconds()))))
}

// showError is the one place where errors become responses.
func (a *app) showError(err error, c echo.Context) {
	r := c.Request()
	if c.Response().Committed {
		return // only writing to the client can fail this late
	}
	if errors.Is(err, context.Canceled) && r.Context().Err() != nil {
		c.Response().WriteHeader(statusClientGone)
		return
	}
	p := cmp.Or(directoryProblem(err, c), a.signInProblem(err, c, localPath(here(r), "/")), requestProblem(err, c))
	if p == nil {
		a.Log.ErrorContext(r.Context(), "request failed", "path", loggedPath(r), "error", err)
		p = newProblem(http.StatusInternalServerError, "Something went wrong on this server",
			"Its log says what. The usual cause is that its database cannot be reached.").retryable(c, 0)
	}
	if p.Link == "/" && c.Path() == loginPath {
		p = p.withLink(loginPath, "Back to sign-in")
	}
	if p.retryAfter > 0 {
		setRetryAfter(c, p.retryAfter)
	}
	refusesScript := isScript(c) && (p.status == http.StatusUnauthorized || p.status == http.StatusForbidden)
	if refusesScript && p.status == http.StatusUnauthorized {
		c.Response().Header().Set("WWW-Authenticate", "Bearer")
	}

	loading, isLoading := errors.AsType[*directory.Loading](err)
	switch {
	case errorFormat(c) == jsonFormat:
		err = c.JSON(p.status, struct {
			Error string `json:"error"`
		}{p.Text})
	case refusesScript || errorFormat(c) == csvFormat:
		err = c.String(p.status, p.Text+"\n")
	case isLoading && r.Method != http.MethodPost && formatOf(c) == pageFormat:
		c.Response().Header().Del("Retry-After")
		c.Response().Header().Set("Refresh", "1")
		err = render(c, http.StatusAccepted, views.Loading(a.frame(c), loading.Progress))
	default:
		err = render(c, p.status, views.Error(a.frame(c), p.Problem))
	}
	if err != nil && r.Context().Err() == nil {
		a.Log.WarnContext(r.Context(), "an error page could not be sent", "error", err)
	}
}

func directoryProblem(err error, c echo.Context) *problem {
	// Not 502 or 504: Cloudflare's proxy would replace those pages, and the cause with them.
	if e, ok := errors.AsType[*directory.Unavailable](err); ok && e.TooLarge {
		return newProblem(http.StatusNotImplemented, "This account is too large for this view", e.Cause).
			withLink(views.ListPath(c.Param("account")), "Go to the member list")
	} else if ok {
		return newProblem(http.StatusServiceUnavailable, "The members could not be read", e.Cause).
			retryable(c, e.RetryAfter)
	}
	if e, ok := errors.AsType[*directory.Loading](err); ok {
		return newProblem(http.StatusServiceUnavailable, "Not ready yet", e.Error()+" Try again shortly.").
			retryable(c, 0)
	}
	if e, ok := errors.AsType[*directory.BeforeRecords](err); ok {
		return newProblem(http.StatusNotFound, "That is before our records", e.Error()).
			withLink(urlWithout(c, search.ParamAsOf), "Show today's view")
	}
	switch {
	case errors.Is(err, directory.ErrNoSuchAccount):
		return newProblem(http.StatusNotFound, "No such account", "This dashboard is not set up to show that account.").
			withHomeLink()
	case errors.Is(err, directory.ErrNoSuchToken):
		return newProblem(http.StatusNotFound, "No such API token",
			"Our records have no API token with that id in this account. One that is new shows after a Refresh.").
			withLink(path.Dir(c.Request().URL.EscapedPath()), "Go to the API tokens")
	case errors.Is(err, directory.ErrNoSuchChange):
		return newProblem(http.StatusNotFound, "No such change", "Our records have no change with that id here.").
			withLink(path.Dir(c.Request().URL.EscapedPath()), "Go to the changes")
	case errors.Is(err, directory.ErrNoSuchMember):
		return newProblem(http.StatusNotFound, "No such member",
			"Neither Cloudflare nor our records have a member with that id in this account.").
			withLink(views.ListPath(c.Param("account")), "Go to the members")
	}
	return nil
}

func requestProblem(err error, c echo.Context) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if e, ok := errors.AsType[*search.ParamError](err); ok {
		return newProblem(http.StatusBadRequest, "This address has a mistake", e.Error()).withLinkOmitting(c, e.Param)
	}
	if e, ok := errors.AsType[*search.Unanswerable](err); ok {
		return unanswerable(e, c)
	}
	if e, ok := errors.AsType[*echo.HTTPError](err); ok && e.Code < http.StatusInternalServerError {
		return newProblem(e.Code, http.StatusText(e.Code), "There is no such page here. Check the address.").
			withHomeLink()
	}
	return nil
}

func unanswerable(e *search.Unanswerable, c echo.Context) *problem {
	inThePast := c.QueryParam(string(search.ParamAsOf)) != ""
	// Nothing that is granted today changes the past, and a script needs the whole cause in the error's text.
	if len(e.Setup) > 0 && !inThePast && errorFormat(c) == pageFormat {
		return notSetUp(e, c)
	}
	if e.Param != "" {
		return newProblem(http.StatusConflict, "This question cannot be answered", e.Error()).
			withLinkOmitting(c, e.Param)
	}
	// Only a question about API tokens can fail whatever its filters.
	p := newProblem(http.StatusConflict, "API tokens cannot be shown", e.Error())
	if inThePast {
		return p.withLink(urlWithout(c, search.ParamAsOf), "Show today's view")
	}
	p.Refreshable = true
	return p.withLink(views.ListPath(c.Param("account")), "Go to the members")
}

// notSetUp is the page for a question that needs a permission which was never granted.
func notSetUp(e *search.Unanswerable, c echo.Context) *problem {
	p := newProblem(http.StatusConflict, "API tokens", "This page will list the account's API tokens: who made each "+
		"one, what it can reach, and when it was last used. Until then, we cannot tell whether there are any.").
		withLink(views.ListPath(c.Param("account")), "Go to the members")
	if e.Param != "" {
		p = newProblem(http.StatusConflict, "Filter by "+string(e.Param),
			"This filter needs the permission above. Until then, we cannot tell who matches it.").
			withLinkOmitting(c, e.Param)
	}
	p.Setup = e.Setup
	return p
}

// urlWithout returns the request's address without one parameter.
func urlWithout(c echo.Context, param search.Param) string {
	u := c.Request().URL
	return views.WithQuery(u.EscapedPath(), search.DropParam(u.RawQuery, param))
}

// formFailure returns what a form should say about an error that the user can put right.
func formFailure(c echo.Context, err error) (status int, message views.Message, ok bool) {
	_, invalid := errors.AsType[auth.Invalid](err)
	throttled, isThrottled := errors.AsType[*auth.Throttled](err)
	switch {
	case invalid:
		status = http.StatusUnprocessableEntity
	case isThrottled:
		status = http.StatusTooManyRequests
		setRetryAfter(c, throttled.RetryAfter)
	case errors.Is(err, auth.ErrWrongPassword):
		status = http.StatusUnauthorized
	default:
		return 0, message, false
	}
	return status, views.Message{Text: err.Error(), Failed: true}, true
}
