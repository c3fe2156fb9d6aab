// Package outbound has what the requests to Cloudflare and to the webhook share. It explains why a proxy or a
// certificate stopped a request, and reads how long a reply asks us to wait.
package outbound

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// proxyRefusal is a proxy's answer to CONNECT. It holds neither the proxy's password nor the address asked for.
type proxyRefusal struct {
	host   string
	status int
}

func (e *proxyRefusal) Error() string {
	text := fmt.Sprintf("the proxy %s answered %d %s", e.host, e.status, http.StatusText(e.status))
	if e.status == http.StatusProxyAuthRequired {
		return text + "; check the user name and password in HTTPS_PROXY"
	}
	return text + "; check its rules, and HTTPS_PROXY"
}

// NewTransport returns a transport that obeys HTTPS_PROXY and NO_PROXY, and whose errors [Cause] can explain.
func NewTransport() *http.Transport {
	return &http.Transport{
		Proxy:             http.ProxyFromEnvironment,
		ForceAttemptHTTP2: true,
		// Go's own error is only the status text that the proxy sent.
		OnProxyConnectResponse: func(_ context.Context, proxy *url.URL, _ *http.Request, res *http.Response) error {
			if res.StatusCode == http.StatusOK {
				return nil
			}
			return &proxyRefusal{host: proxy.Host, status: res.StatusCode}
		},
	}
}

// Cause describes a request's error if a proxy or an unknown certificate caused it, and returns "" for any other.
// The text holds no part of the request's URL.
func Cause(err error) string {
	if refusal, ok := errors.AsType[*proxyRefusal](err); ok {
		return refusal.Error()
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return "the certificate is from an unknown authority; if that is your own, name its PEM file in SSL_CERT_FILE"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "proxyconnect" {
		return "the proxy in HTTPS_PROXY could not be reached"
	}
	return ""
}

// RetryAfter returns the wait that a reply's Retry-After header asks for. It is not positive if there is none.
func RetryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	if at, err := http.ParseTime(value); err == nil {
		return time.Until(at)
	}
	return Seconds(value)
}

// Seconds reads a number of seconds in a header.
func Seconds(value string) time.Duration {
	n, _ := strconv.ParseInt(value, 10, 32) // 0 if malformed, and the largest value if too large
	return time.Duration(n) * time.Second
}
