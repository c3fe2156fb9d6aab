package handlers

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/labstack/echo/v4"
)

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
		return newProblem(http.StatusBadRequest, "That form could not be read", "It was cut off or malformed. Go back and send it again.")
	}
	return nil
}

// field returns a value of the form that [parseForm] has read.
func field(c echo.Context, name string) string { return c.Request().PostForm.Get(name) }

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
