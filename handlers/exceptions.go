package handlers

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// loadExceptions makes a request see the exceptions that were made or ended before it, on any replica.
func (a *app) loadExceptions(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := a.Directory.LoadExceptions(c.Request().Context()); err != nil {
			return err
		}
		return next(c)
	}
}

func (a *app) exceptionsPage(c echo.Context, set *directory.AccountSet) error {
	collection, source, err := set.Snapshots(c.Request().Context(), "", members.AccessParts(), directory.PageTimeout)
	if err != nil {
		return err
	}
	source.Caveats = source.Caveats.ForPage()
	return render(c, http.StatusOK, views.Exceptions(a.frame(c), source, collection.Exceptions()))
}

func (a *app) exportExceptions(write func(io.Writer, export.Origin, []search.ExceptionRow) error) echo.HandlerFunc {
	return a.inAccountSet(func(c echo.Context, set *directory.AccountSet) error {
		ctx := c.Request().Context()
		collection, source, err := set.Snapshots(ctx, "", members.AccessParts(), directory.ExportTimeout)
		if err != nil {
			return err
		}
		rows := collection.Exceptions()
		origin := export.Origin{Account: collection.Account(), Source: source, Total: len(rows)}
		a.beginExport(c, origin, "")
		return write(c.Response(), origin, rows)
	})
}

func (a *app) newException(c echo.Context, set *directory.AccountSet) error {
	form := review.ExceptionForm{
		Finding: c.QueryParam("finding"), SubjectID: c.QueryParam("id"), Owner: identity(c).Email,
	}
	return a.showExceptionForm(c, set, form, nil)
}

// showExceptionForm shows the form as it was filled in, and why it was refused or cannot be used.
func (a *app) showExceptionForm(
	c echo.Context, set *directory.AccountSet, form review.ExceptionForm, refusal error,
) error {
	collection, _, err := set.Snapshots(c.Request().Context(), "", nil, directory.PageTimeout)
	if err != nil {
		return err
	}
	status, message := http.StatusOK, views.Message{}
	_, subject, err := form.Subject(collection)
	if err = cmp.Or(refusal, err); err != nil {
		status, message = http.StatusUnprocessableEntity, views.Message{Text: err.Error(), Failed: true}
	}
	return render(c, status, views.NewException(a.frame(c), form, subject.Name, message))
}

func (a *app) addException(c echo.Context, set *directory.AccountSet) error {
	form := review.ExceptionForm{
		Finding: field(c, "finding"), SubjectID: field(c, "id"),
		Reason: field(c, "reason"), Owner: field(c, "owner"), Until: field(c, "until"),
	}
	e, err := set.AddException(c.Request().Context(), form, identity(c).Email)
	if _, invalid := errors.AsType[review.Invalid](err); invalid {
		return a.showExceptionForm(c, set, form, err)
	} else if err != nil {
		return err
	}
	a.audit(c, "exception recorded", e.MadeBy,
		"exception", e.ID, "account", e.AccountID, "finding", e.Finding, "target", e.Name, "until", e.Until())
	return toExceptions(c)
}

// endException gives the same answer when it is posted again.
func (a *app) endException(c echo.Context, set *directory.AccountSet) error {
	ended, err := set.EndException(c.Request().Context(), c.Param("exception"), identity(c).Email)
	if errors.Is(err, directory.ErrNoSuchException) {
		return newProblem(http.StatusNotFound, "No such exception", "There is no exception with that id here.").
			withLink(views.ExceptionsPath(c.Param("account")), "Go to the exceptions")
	} else if err != nil {
		return err
	}
	if ended {
		a.audit(c, "exception ended", identity(c).Email, "exception", c.Param("exception"))
	}
	return toExceptions(c)
}

func toExceptions(c echo.Context) error {
	return c.Redirect(http.StatusSeeOther, views.ExceptionsPath(strings.ToLower(c.Param("account"))))
}
