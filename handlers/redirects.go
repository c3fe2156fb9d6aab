package handlers

import (
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"cfmembers/views"
)

// By default nginx answers 502 to more than 4 KB of headers. The rest is for the status line and
// for what is added on the way out.
const maxHeaderBytes = 4096 - 150

// limitRedirectHeaders replaces a redirect whose headers would be too large with a page that sends the browser on.
func limitRedirectHeaders(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error { return next(smallRedirects{c}) }
}

type smallRedirects struct{ echo.Context }

func (c smallRedirects) Redirect(status int, location string) error {
	size := len("Location: \r\n") + len(location)
	for name, values := range c.Response().Header() {
		for _, value := range values {
			size += len(name) + len(": \r\n") + len(value)
		}
	}
	if size > maxHeaderBytes {
		return render(c, http.StatusOK, views.Onward(location))
	}
	return c.Context.Redirect(status, location)
}

// returnAddress reads what [views.ReturningTo] wrote.
func returnAddress(c echo.Context) string {
	if _, rest, found := strings.Cut("&"+c.QueryString(), "&to=/"); found {
		return localPath("/"+rest, "/")
	}
	return localPath(c.QueryParam("next"), "/")
}

// localPath returns next if it is an address on this server, and otherwise fallback.
func localPath(next, fallback string) string {
	// Browsers read a backslash as a slash, and skip tabs and line ends.
	suspect := func(r rune) bool { return r == '\\' || r == utf8.RuneError || unicode.IsControl(r) }
	if !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.ContainsFunc(next, suspect) {
		return fallback
	}
	if u, err := url.Parse(next); err != nil || strings.HasPrefix(u.Path, loginPath) || u.Path == "/logout" {
		return fallback
	}
	return next
}

// here returns the request's address in a form that [localPath] accepts.
func here(r *http.Request) string {
	const hex = "0123456789ABCDEF"
	var escaped strings.Builder
	for _, b := range []byte(r.URL.RequestURI()) {
		if b == '\\' || b >= utf8.RuneSelf {
			escaped.Write([]byte{'%', hex[b>>4], hex[b&15]})
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}
