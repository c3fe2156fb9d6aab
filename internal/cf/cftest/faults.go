package cftest

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

// RayID is the Cf-Ray header of every reply.
const RayID = "8f00000000000001-TST"

// Fault sees a request before the stand-in does, and reports whether it answered it.
type Fault func(w http.ResponseWriter, r *http.Request) (answered bool)

// Reply answers with the given status and body.
func Reply(status int, body string) Fault {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	}
}

// Down answers as Cloudflare's edge does when the API is unwell.
func Down() Fault { return Reply(http.StatusBadGateway, "<html><h1>Bad gateway</h1></html>") }

// Refuse answers as for a revoked token or a missing permission.
func Refuse() Fault { return apiError(http.StatusForbidden, 10000, "Authentication error") }

func apiError(status, code int, message string) Fault {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		writeError(w, status, code, message)
		return true
	}
}

// RateLimit answers 429, with a Retry-After header unless it is empty.
func RateLimit(retryAfter string) Fault {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		if retryAfter != "" {
			w.Header().Set("Retry-After", retryAfter)
		}
		writeError(w, http.StatusTooManyRequests, 971, "Too many requests")
		return true
	}
}

// LockOut answers as after too many failures to authenticate.
func LockOut() Fault {
	return apiError(http.StatusTooManyRequests, 10502, "Too many authentication failures")
}

// Empty reports success, and gives no result.
func Empty() Fault {
	return Reply(http.StatusOK, `{"success":true,"errors":[],"messages":[],"result":null}`)
}

// CallsLeft lets the request through, and says in its Ratelimit header that n calls are left until the refill.
func CallsLeft(n int, refill time.Duration) Fault {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Ratelimit", fmt.Sprintf(`"default";r=%d;t=%.0f`, n, refill.Seconds()))
		return false
	}
}

// Delay holds each request back before it is served.
func Delay(d time.Duration) Fault {
	return func(_ http.ResponseWriter, r *http.Request) bool {
		select {
		case <-time.After(d):
			return false
		case <-r.Context().Done():
			return true
		}
	}
}

// Hang keeps the client waiting until it gives up.
func Hang() Fault { return Delay(time.Hour) }

// CutOff breaks the connection in the middle of a reply.
func CutOff() Fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		w.Header().Set("Content-Length", "100000")
		return Reply(http.StatusOK, `{"success":true,"result":[{"id":"f5`)(w, r)
	}
}

// Do runs action, and lets the request through.
func Do(action func()) Fault {
	return func(http.ResponseWriter, *http.Request) bool {
		action()
		return false
	}
}

// Or passes the requests that f does not answer to other.
func (f Fault) Or(other Fault) Fault {
	return func(w http.ResponseWriter, r *http.Request) bool { return f(w, r) || other(w, r) }
}

// On limits f to requests whose path ends with suffix.
func (f Fault) On(suffix string) Fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		return strings.HasSuffix(r.URL.Path, suffix) && f(w, r)
	}
}

// With limits f to requests whose parameter has that value.
func (f Fault) With(parameter, value string) Fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		return r.URL.Query().Get(parameter) == value && f(w, r)
	}
}

// Times limits f to the first n requests that reach it.
func (f Fault) Times(n int64) Fault {
	var count atomic.Int64
	return func(w http.ResponseWriter, r *http.Request) bool {
		return count.Add(1) <= n && f(w, r)
	}
}
