package handlers

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/store"
	"cfmembers/views"
)

const (
	// submissionLifetime is how long a repeat of a form is recognised.
	submissionLifetime = 24 * time.Hour
	formTimeout        = time.Minute
	// A repeat that arrives while the form is still being handled waits for it.
	repeatTimeout, repeatPollInterval = 20 * time.Second, 25 * time.Millisecond

	submissionKey = "submission"
)

// once lets a form take effect only once, however often the browser sends it and to whichever replica.
// A post with no form id, such as a script's, passes straight through.
//
// A handler reports success by redirecting. That redirect is stored, and a repeat gets it in place of a second
// run. Any other answer is a failure: it is not stored, so the form can be sent again.
func (a *app) once(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if field(c, views.FormIDField) == "" {
			return next(c)
		}
		// A double click makes the browser drop its first request, which must still run to its end.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Request().Context()), formTimeout)
		defer cancel()
		sub := a.newSubmission(c, formRef(c.Request()))
		for {
			err := a.Store.BeginSubmission(ctx, sub.id, time.Now().Add(submissionLifetime))
			if err == nil {
				defer c.SetRequest(c.Request()) // the error handler runs after ctx has been cancelled
				c.SetRequest(c.Request().WithContext(ctx))
				return a.handleFirst(c, sub, next)
			}
			if !errors.Is(err, store.ErrConflict) {
				return err
			}
			err = a.answerRepeat(c, sub)
			if !errors.Is(err, store.ErrNotFound) {
				return err
			}
			// The first request failed or its sign-in has ended, so this one may try.
		}
	}
}

// handleFirst runs the handler, and stores its redirect before sending it.
func (a *app) handleFirst(c echo.Context, sub *submission, handle echo.HandlerFunc) error {
	ctx, result := c.Request().Context(), &sub.result
	defer func() {
		if result.Location != "" {
			return
		}
		if err := a.Store.CancelSubmission(ctx, sub.id); err != nil {
			a.Log.WarnContext(ctx, "a failed form could not be forgotten", "error", err)
		}
	}()
	c.Set(submissionKey, sub)
	if err := handle(deferredRedirect{c, result}); err != nil || result.Location == "" {
		return err
	}
	result.Cookies = c.Response().Header().Values(echo.HeaderSetCookie)
	if c.Path() == loginPath {
		result.SignInID = identity(c).SignInID
	}
	if err := sub.save(ctx, a.Store); err != nil {
		// The action has been taken, so this is no failure to report to the user.
		a.Log.ErrorContext(ctx, "a form's result could not be saved", "error", err)
		if result.Secret != nil {
			return a.showSecret(c, *result.Secret)
		}
	}
	return c.Redirect(result.Status, result.Location)
}

// answerRepeat sends the first request's redirect. It fails with [store.ErrNotFound] if the form may be handled again.
func (a *app) answerRepeat(c echo.Context, sub *submission) error {
	ctx := c.Request().Context()
	finished, err := a.awaitFirst(ctx, sub)
	if err != nil {
		return err
	}
	if !finished {
		return newProblem(http.StatusConflict, "That form was already sent",
			"It was not carried out again, and its result is not known. Check whether it took effect, "+
				"and if not, open the form again.").withHomeLink()
	}
	// Back can restore the sign-in form after signing out. Sending it then is a new sign-in, and no repeat.
	if id := sub.result.SignInID; id != "" {
		if _, err := a.Auth.Resume(ctx, id); err != nil {
			sub.result = formResult{}
			return cmp.Or(a.Store.CancelSubmission(ctx, sub.id), store.ErrNotFound)
		}
	}
	for _, cookie := range sub.result.Cookies {
		c.Response().Header().Add(echo.HeaderSetCookie, cookie)
	}
	return c.Redirect(sub.result.Status, sub.result.Location)
}

// awaitFirst waits for the first request's result. None will come once that request's time is up, as when its replica
// has died. Its errors include [store.ErrNotFound].
func (a *app) awaitFirst(ctx context.Context, sub *submission) (finished bool, err error) {
	expires, err := a.Store.SubmissionExpiry(ctx, sub.id)
	if err != nil {
		return false, err
	}
	began := expires.Add(-submissionLifetime)
	deadline := time.Now().Add(min(repeatTimeout, formTimeout-time.Since(began)))
	for {
		finished, err = sub.load(ctx, a.Store)
		if finished || err != nil || time.Now().After(deadline) {
			return finished, err
		}
		time.Sleep(repeatPollInterval)
	}
}

// deferredRedirect notes a handler's redirect instead of sending it.
type deferredRedirect struct {
	echo.Context
	result *formResult
}

func (c deferredRedirect) Redirect(status int, location string) error {
	c.result.Status, c.result.Location = status, location
	return nil
}
