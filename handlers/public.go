package handlers

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/time/rate"

	"cfmembers/internal/store"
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

// Less than the timeout of the healthcheck command.
const readinessTimeout = 3 * time.Second

// ready returns the handler of /readyz, which fails unless the database can be read and written.
func (a *app) ready() echo.HandlerFunc {
	writes := &writeCheck{limiter: rate.NewLimiter(1, 5)}
	return func(c echo.Context) error {
		// The result is shared, so a client that leaves must not cancel the check.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Request().Context()), readinessTimeout)
		defer cancel()
		if err := a.Store.Ping(ctx); err != nil {
			a.Log.ErrorContext(ctx, "not ready", "error", err)
			return c.String(http.StatusServiceUnavailable, "the database is not answering\n")
		}
		if err := writes.run(ctx, a.Store); err != nil {
			a.Log.ErrorContext(ctx, "not ready", "error", err)
			return c.String(http.StatusServiceUnavailable, err.Error()+"\n")
		}
		return healthy(c)
	}
}

// writeCheck limits the writes that /readyz makes, since anyone can ask for it.
type writeCheck struct {
	limiter *rate.Limiter
	mu      sync.Mutex
	lastErr error
}

// run checks that the database can be written. Over the limit, it repeats the last result.
func (w *writeCheck) run(ctx context.Context, db *store.Store) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.limiter.Allow() {
		w.lastErr = db.CheckWritable(ctx)
	}
	return w.lastErr
}
