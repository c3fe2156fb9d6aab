package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// toQuery redirects to the same path with another query string.
func toQuery(c echo.Context, query string) error {
	return c.Redirect(http.StatusFound, views.WithQuery(c.Request().URL.EscapedPath(), query))
}

// fromForm reports whether the address is a filter form's, with all of its empty fields.
func fromForm(c echo.Context) bool { return c.QueryParams().Has(views.FormMarker) }

// list serves the list of members or of tokens.
func (a *app) list(subject search.Subject) echo.HandlerFunc {
	return a.inScope(func(c echo.Context, scope *directory.Scope) error {
		q, err := subject.ParseQuery(c.QueryString())
		if err != nil {
			return err
		}
		if fromForm(c) {
			return toQuery(c, q.Encode())
		}
		listing, err := scope.List(c.Request().Context(), q)
		if err != nil {
			return err
		}
		if last := search.LastPage(listing.Total, listing.PerPage); q.Page > last {
			return toQuery(c, q.OnPage(last).Encode())
		}
		return render(c, http.StatusOK, views.List(a.frame(c), listing, nil))
	})
}

// referrer reads the query of a member's or a token's page, which only says which list to go back to.
func referrer(c echo.Context, subject search.Subject) (views.Referrer, error) {
	q, err := subject.ParseQuery(c.QueryString())
	return views.Referrer{Query: q, AllAccounts: c.QueryParam(views.FromParam) == search.AllAccounts}, err
}

func (a *app) member(c echo.Context, account *directory.Account) error {
	from, err := referrer(c, search.Members)
	if err != nil {
		return err
	}
	profile, err := account.Profile(c.Request().Context(), c.Param("member"))
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.Member(a.frame(c), profile, from))
}

func (a *app) token(c echo.Context, account *directory.Account) error {
	from, err := referrer(c, search.Tokens)
	if err != nil {
		return err
	}
	profile, err := account.Token(c.Request().Context(), c.Param("token"))
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.Token(a.frame(c), profile, from))
}

func (a *app) zones(c echo.Context, account *directory.Account) error {
	q, err := search.Zones.ParseQuery(c.QueryString())
	if err != nil {
		return err
	}
	if fromForm(c) {
		return toQuery(c, q.Encode())
	}
	index, source, err := account.Snapshot(c.Request().Context(), q.AsOf, directory.PageTimeout)
	if err != nil {
		return err
	}
	table := index.ZoneTable(q, source)
	if last := search.LastPage(table.Total, q.PerPage); q.Page > last {
		return toQuery(c, q.OnPage(last).Encode())
	}
	return render(c, http.StatusOK, views.Zones(a.frame(c), table))
}
