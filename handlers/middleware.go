package handlers

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
)

const (
	maxURLBytes = 8 << 10
	// A sign-in's address holds another, percent-encoded.
	maxLoginURLBytes = 4 * maxURLBytes
	maxFormBytes     = 64 << 10
)

func (a *app) securityHeaders() echo.MiddlewareFunc {
	// Signing out of Access redirects to the team's domain, and browsers apply form-action to a form's redirects too.
	policy := "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; frame-ancestors 'none'; " + strings.TrimSpace("form-action 'self' "+a.Auth.Access.TeamURL)
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			h := c.Response().Header()
			h.Set("Content-Security-Policy", policy)
			h.Set("Cache-Control", "no-store")
			h.Set("X-Content-Type-Options", "nosniff")
			// With no-referrer, forms would send "Origin: null" and be refused.
			h.Set("Referrer-Policy", "same-origin")
			if a.secure() {
				h.Set("Strict-Transport-Security", "max-age=31536000")
			}
			return next(c)
		}
	}
}

// observe shows a handler's error, then logs and counts the request.
func (a *app) observe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		began := time.Now()
		if err := next(c); err != nil {
			c.Error(err)
		}
		r, status, took := c.Request(), c.Response().Status, time.Since(began)
		a.Metrics.Request(c.Path(), status, took)
		if status == http.StatusOK && (c.Path() == "/healthz" || c.Path() == "/readyz") {
			return nil
		}
		a.Log.LogAttrs(r.Context(), slog.LevelInfo, "request",
			slog.String("method", r.Method), slog.String("path", loggedPath(r)), slog.Int("status", status),
			slog.Duration("took", took), slog.String("user", identity(c).Email), slog.String("address", c.RealIP()))
		return nil
	}
}

// loggedPath has no query, which may hold a sign-in's code, and no one-time link, even a mistyped one.
func loggedPath(r *http.Request) string {
	if strings.Contains(strings.ToLower(r.URL.Path), "link") {
		return "/link/…"
	}
	return r.URL.Path[:min(len(r.URL.Path), 200)]
}

func panicAsError(_ echo.Context, err error, stack []byte) error {
	return fmt.Errorf("panic: %w\n%s", err, stack)
}

func limitURL(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		limit := maxURLBytes
		if strings.HasPrefix(c.Path(), loginPath) {
			limit = maxLoginURLBytes
		}
		if len(c.Request().RequestURI) > limit {
			return newProblem(http.StatusRequestURITooLong, "That address is too long",
				fmt.Sprintf("An address can have up to %d KB. Use fewer filters.", limit>>10)).withHomeLink()
		}
		return next(c)
	}
}

func (a *app) refuseCrossOrigin(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if a.origins.Check(c.Request()) != nil {
			return newProblem(http.StatusForbidden, "That form came from another site",
				"Nothing was changed. If you sent it from this dashboard, "+
					"its address is not the one in CFMEMBERS_PUBLIC_URL.").withHomeLink()
		}
		return next(c)
	}
}

func readForm(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if p := parseForm(c, maxFormBytes, fmt.Sprintf("A form can have up to %d KB.", maxFormBytes>>10)); p != nil {
			return p.withHomeLink()
		}
		return next(c)
	}
}

// clientAddress trusts X-Forwarded-For only from the proxies named.
func clientAddress(proxies []netip.Prefix) echo.IPExtractor {
	if len(proxies) == 0 {
		return echo.ExtractIPDirect()
	}
	trust := []echo.TrustOption{echo.TrustLoopback(false), echo.TrustLinkLocal(false), echo.TrustPrivateNet(false)}
	for _, p := range proxies {
		network := &net.IPNet{IP: p.Masked().Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), p.Addr().BitLen())}
		trust = append(trust, echo.TrustIPRange(network))
	}
	return echo.ExtractIPFromXFFHeader(trust...)
}

// parseForm reads a form of up to limit bytes into memory, and never to disk.
func parseForm(c echo.Context, limit int64, limitInWords string) *problem {
	r := c.Request()
	tooLarge := newProblem(http.StatusRequestEntityTooLarge, "That is too large", limitInWords)
	if r.ContentLength > limit {
		return tooLarge
	}
	r.Body = http.MaxBytesReader(c.Response(), r.Body, limit)
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(limit)
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return tooLarge
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return newProblem(http.StatusBadRequest, "That form could not be read",
			"It was cut off or malformed. Go back and send it again.")
	}
	return nil
}

// field returns a value of the form that [parseForm] has read.
func field(c echo.Context, name string) string { return c.Request().PostForm.Get(name) }
