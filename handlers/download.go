package handlers

import (
	"net/http"
	"path"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/views"
)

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
