package handlers

import (
	"fmt"
	"io"
	"net/http"
	"path"
	"regexp"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

type listWriter func(io.Writer, export.Origin, *search.Result) error

// exportList serves an export of members or of tokens.
func (a *app) exportList(subject search.Subject, write listWriter) echo.HandlerFunc {
	return a.inAccountSet(func(c echo.Context, set *directory.AccountSet) error {
		q, err := subject.ParseQuery(c.QueryString())
		if err != nil {
			return err
		}
		result, source, err := set.Search(c.Request().Context(), q, directory.ExportTimeout)
		if err != nil {
			return err
		}
		origin := export.Origin{Account: result.Account(), Source: source, Total: result.Total}
		period, err := set.PeriodOf(c.Request().Context(), result)
		if err != nil {
			return err
		}
		origin.Earlier = period.HeldEarlier()
		if q.Since == "" {
			origin.Day = period
		}
		a.beginExport(c, origin, q.Encode())
		return write(c.Response(), origin, result)
	})
}

var notForFileNames = regexp.MustCompile(`[^a-z0-9]+`)

// beginExport logs an export and sends its headers.
func (a *app) beginExport(c echo.Context, origin export.Origin, query string) {
	file := path.Base(c.Path())
	a.audit(c, "export", identity(c).Email,
		"file", file, "account", origin.Account.ID, "query", query, "rows", origin.Total)
	h := c.Response().Header()
	h.Set("Content-Type", "application/json")
	if formatOf(c) == csvFormat {
		subject := strings.TrimSuffix(file, path.Ext(file))
		name := fmt.Sprintf("%s %.60s", subject, members.Fold(origin.Account.Name))
		name = notForFileNames.ReplaceAllString(name, "-")
		h.Set("Content-Type", "text/csv; charset=utf-8")
		h.Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s-%s.csv"`,
			strings.TrimRight(name, "-"), origin.Account.ID,
			origin.Source.FetchedAt.UTC().Format("2006-01-02T150405Z")))
	}
	c.Response().WriteHeader(http.StatusOK)
}
