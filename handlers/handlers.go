// Package handlers is the web layer: one route table, its middleware, a file for each feature and
// one error handler.
package handlers

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"

	"github.com/alexedwards/scs/v2"
	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"
	"golang.org/x/sync/semaphore"

	"cfmembers/internal/alerts"
	"cfmembers/internal/auth"
	"cfmembers/internal/directory"
	"cfmembers/internal/metrics"
	"cfmembers/internal/review/service"
	"cfmembers/internal/store"
	"cfmembers/static"
)

// Options is what the handlers work with.
type Options struct {
	Directory *directory.Directory
	Reviews   *service.Reviews
	Auth      *auth.Service
	Store     *store.Store
	Metrics   *metrics.Metrics
	Log       *slog.Logger
	// PublicURL is the origin at which people open the dashboard.
	PublicURL      *url.URL
	TrustedProxies []netip.Prefix
	Webhook        alerts.Config
	Demo           bool
}

type app struct {
	Options
	sessions *scs.SessionManager
	assets   static.Files
	origins  *http.CrossOriginProtection
	// uploading and comparing bound the memory that staff lists take: as they arrive, and while they are read.
	uploading, comparing *semaphore.Weighted
}

// New returns the dashboard.
func New(o Options) (http.Handler, error) {
	a := &app{
		Options: o, assets: static.Load(), origins: http.NewCrossOriginProtection(),
		uploading: semaphore.NewWeighted(maxUploadingBytes), comparing: semaphore.NewWeighted(2),
	}
	a.sessions = a.newSessionManager()
	if err := a.origins.AddTrustedOrigin(o.PublicURL.String()); err != nil {
		return nil, fmt.Errorf("CFMEMBERS_PUBLIC_URL: %w", err)
	}

	e := echo.New()
	e.IPExtractor = clientAddress(o.TrustedProxies)
	e.HTTPErrorHandler = a.showError
	e.Use(
		a.securityHeaders(),
		limitRedirectHeaders,
		middleware.GzipWithConfig(middleware.GzipConfig{Level: 4, MinLength: 1024}),
		a.observe,
		middleware.RecoverWithConfig(middleware.RecoverConfig{DisableErrorHandler: true, LogErrorFunc: panicAsError}),
	)
	a.register(e)
	return e, nil
}

func (a *app) secure() bool { return a.PublicURL.Scheme == "https" }

// audit logs who did what, and from where.
func (a *app) audit(c echo.Context, event, who string, details ...any) {
	a.Log.With("user", who, "address", c.RealIP()).InfoContext(c.Request().Context(), event, details...)
}
