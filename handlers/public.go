package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/static"
)

func healthy(c echo.Context) error { return c.String(http.StatusOK, "ok\n") }

func (a *app) asset(c echo.Context) error {
	for _, file := range []static.File{a.assets.Styles, a.assets.Script, a.assets.Icon} {
		if file.Path == c.Request().URL.Path {
			return sendFile(c, file, "public, max-age=31536000, immutable")
		}
	}
	return echo.ErrNotFound
}

func (a *app) favicon(c echo.Context) error {
	return sendFile(c, a.assets.Icon, "public, max-age=86400")
}

func sendFile(c echo.Context, file static.File, caching string) error {
	c.Response().Header().Set("Cache-Control", caching)
	return c.Blob(http.StatusOK, file.ContentType, []byte(file.Body))
}
