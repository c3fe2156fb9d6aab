package handlers

import (
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
)

// format is the form in which a request is answered.
type format int

const (
	pageFormat format = iota
	csvFormat
	jsonFormat
)

// formatOf reads the URL's path and not the route, so that it also works for a request that matches no route.
func formatOf(c echo.Context) format { return formatOfPath(c.Request().URL.Path) }

func formatOfPath(location string) format {
	switch path.Ext(location) {
	case ".csv":
		return csvFormat
	case ".json":
		return jsonFormat
	default:
		return pageFormat
	}
}

// errorFormat is the form in which a request gets an error. A browser that asked for a CSV file gets a page.
// For a script, which would save that page in place of the file, csvFormat stands for plain text.
func errorFormat(c echo.Context) format {
	f := formatOf(c)
	if f == csvFormat && isBrowser(c.Request()) {
		return pageFormat
	}
	return f
}

// isScript reports whether the client is a program, which would save a page in place of the file that it asked for.
func isScript(c echo.Context) bool {
	r := c.Request()
	return errorFormat(c) != pageFormat || bearerToken(r) != "" && !isBrowser(r)
}

// isBrowser goes by the key first, because some programs ask for HTML too, as Java's do by default.
func isBrowser(r *http.Request) bool {
	return !strings.HasPrefix(bearerToken(r), auth.KeyPrefix) && asksForHTML(r)
}

// asksForHTML is true of browsers, which name HTML. Most other clients accept "*/*", or do not say.
func asksForHTML(r *http.Request) bool {
	for accepted := range strings.SplitSeq(strings.Join(r.Header.Values("Accept"), ","), ",") {
		if kind, options, _ := mime.ParseMediaType(accepted); kind == echo.MIMETextHTML {
			weight, err := strconv.ParseFloat(options["q"], 64)
			return err != nil || weight > 0
		}
	}
	return false
}
