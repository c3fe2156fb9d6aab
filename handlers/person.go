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
