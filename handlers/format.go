package handlers

import (
	"path"

	"github.com/labstack/echo/v4"
)

// format is the form in which a request is answered.
type format int

const (
	pageFormat format = iota
	csvFormat
	jsonFormat
)

// formatOf goes by the address and not by the route, so that it also serves a request that matches none.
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
	if f == csvFormat && asksForHTML(c.Request()) {
		return pageFormat
	}
	return f
}
