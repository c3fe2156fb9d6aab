package handlers

import (
	"context"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/static"
)

func healthy(c echo.Context) error { return c.String(http.StatusOK, "ok\n") }

func (a *app) ready(c echo.Context) error {
	ctx, cancel := context.WithTimeout(c.Request().Context(), 2*time.Second)
	defer cancel()
	if err := a.Store.Ping(ctx); err != nil {
		a.Log.ErrorContext(ctx, "not ready", "error", err)
		return c.String(http.StatusServiceUnavailable, "the database is not answering\n")
	}
	return healthy(c)
}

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
