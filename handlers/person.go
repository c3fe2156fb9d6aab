package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/search"
	"cfmembers/views"
)

func (a *app) person(c echo.Context, set *directory.AccountSet) error {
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
