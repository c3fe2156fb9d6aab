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
	"cfmembers/views"
)

type listWriter func(io.Writer, export.Origin, *search.Result) error

// exportList serves an export of members or of tokens.
func (a *app) exportList(subject search.ListKind, write listWriter) echo.HandlerFunc {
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

const (
	downloadPath = "/download"
	// A longer address would not fit in the headers, so the page offers only its link.
	maxRefreshAddress = 3000
)

// exportName returns the name of the file at a local address, or "" if the address is a page's.
func exportName(address string) string {
	location, _, _ := strings.Cut(address, "?")
	if formatOfPath(location) == pageFormat {
		return ""
	}
	return path.Base(location)
}

// landingPage returns where a browser goes after signing in on its way to next. A redirect straight to an export
// would download it and leave the sign-in form on the screen.
func landingPage(next string) string {
	if exportName(next) == "" {
		return next
	}
	return views.ReturningTo(downloadPath, next)
}

func (a *app) downloadPage(c echo.Context) error {
	address := returnAddress(c)
	name := exportName(address)
	if name == "" {
		return c.Redirect(http.StatusFound, "/")
	}
	if len(address) <= maxRefreshAddress {
		c.Response().Header().Set("Refresh", "0; url="+address)
	}
	return render(c, http.StatusOK, views.Download(a.frame(c), name, address))
}
