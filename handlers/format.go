package handlers

import (
	"path"

	"github.com/labstack/echo/v4"
)

// format is the form in which a request is answered, errors included.
type format int

const (
	pageFormat format = iota
	csvFormat
	jsonFormat
)

// formatOf goes by the address and not by the route, so that it also serves a request that matches none.
func formatOf(c echo.Context) format {
	switch path.Ext(c.Request().URL.Path) {
	case ".csv":
		return csvFormat
	case ".json":
		return jsonFormat
	default:
		return pageFormat
	}
}

func wantsJSON(c echo.Context) bool { return formatOf(c) == jsonFormat }

// wantsText reports whether an error should be plain text: a script would save a page in place of its CSV file.
func wantsText(c echo.Context) bool { return formatOf(c) == csvFormat && !asksForHTML(c.Request()) }

func wantsCSV(c echo.Context) bool { return formatOf(c) == csvFormat }
