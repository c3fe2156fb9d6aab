package handlers

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
	"cfmembers/views"
)

func (a *app) person(c echo.Context, set *directory.AccountSet) error {
	if name := search.ParsePersonName(c.QueryString()); name != "" {
		accounts, source, err := set.Snapshots(c.Request().Context(), "", nil, directory.PageTimeout)
		if err != nil {
			return err
		}
		found := set.People(accounts).Candidates(name)
		return render(c, http.StatusOK, views.FoundPeople(a.frame(c), name, found, source))
	}
	email, err := search.ParsePersonQuery(c.QueryString())
	if err != nil {
		return err
	}
	if email == "" {
		return render(c, http.StatusOK, views.FindPerson(a.frame(c)))
	}
	report, err := set.Person(c.Request().Context(), email, directory.PageTimeout)
	if err != nil {
		return err
	}
	if identity(c).Admin {
		for _, held := range report.Identity.Addresses {
			maySignIn, err := a.Auth.MaySignIn(c.Request().Context(), held.Address)
			if err != nil {
				return err
			}
			if maySignIn {
				report.SignsInHere = append(report.SignsInHere, held.Address)
			}
		}
	}
	return render(c, http.StatusOK, views.Person(a.frame(c), report))
}

func (a *app) exportPerson(c echo.Context, set *directory.AccountSet) error {
	email, err := search.ParsePersonQuery(c.QueryString())
	if err != nil {
		return err
	}
	if email == "" {
		return &search.ParamError{Param: search.ParamEmail, Problem: "is needed: give the person's email address"}
	}
	report, err := set.Person(c.Request().Context(), email, directory.ExportTimeout)
	if err != nil {
		return err
	}
	a.beginExport(c, export.PersonOrigin(report), c.QueryString())
	return export.PersonJSON(c.Response(), report)
}

func (a *app) activity(c echo.Context, set *directory.AccountSet) error {
	return filteredPage[search.ActivityQuery, *people.Activity]{
		parse: search.ParseActivityQuery,
		ask: func(ctx context.Context, q search.ActivityQuery) (*people.Activity, error) {
			return set.Activity(ctx, q, directory.PageTimeout)
		},
		show: func(frame views.Frame, _ search.ActivityQuery, activity *people.Activity) error {
			return render(c, filteredStatus(frame), views.Activity(frame, activity))
		},
	}.serve(c, a.frame)
}

func (a *app) exportActivity(c echo.Context, set *directory.AccountSet) error {
	q, err := search.ParseActivityQuery(c.QueryString())
	if err != nil {
		return err
	}
	activity, err := set.Activity(c.Request().Context(), q, directory.ExportTimeout)
	if err != nil {
		return err
	}
	if activity.Failed() {
		return newProblem(http.StatusConflict, "The audit log could not be read", activity.Source.Caveats.String()).
			retryable(c, activity.RetryAfter)
	}
	a.beginExport(c, export.ActivityOrigin(activity), q.Encode())
	return export.ActivityJSON(c.Response(), activity)
}
