package outbound

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
)

func TestCauseNamesWhatToCheck(t *testing.T) {
	target := httptest.NewTLSServer(http.NotFoundHandler())
	defer target.Close()
	proxy := func(status int) *url.URL {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
		}))
		t.Cleanup(server.Close)
		return &url.URL{Scheme: "http", User: url.UserPassword("ann", "hunter2"), Host: server.Listener.Addr().String()}
	}
	closed := httptest.NewServer(http.NotFoundHandler())
	closed.Close()
	asking, forbidding := proxy(http.StatusProxyAuthRequired), proxy(http.StatusForbidden)
	absent := &url.URL{Scheme: "http", Host: closed.Listener.Addr().String()}

	for _, c := range []struct {
		proxy        *url.URL
		target, want string
	}{
		{asking, target.URL, "the proxy " + asking.Host +
			" answered 407 Proxy Authentication Required; check the user name and password in HTTPS_PROXY"},
		{forbidding, target.URL, "the proxy " + forbidding.Host +
			" answered 403 Forbidden; check its rules, and HTTPS_PROXY"},
		{absent, target.URL, "the proxy in HTTPS_PROXY could not be reached"},
		{nil, target.URL,
			"the certificate is from an unknown authority; if that is your own, name its PEM file in SSL_CERT_FILE"},
		{nil, closed.URL, ""},
	} {
		transport := NewTransport()
		transport.Proxy = http.ProxyURL(c.proxy) // HTTPS_PROXY does not apply to loopback
		request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, c.target+"/secret", nil)
		_, err := transport.RoundTrip(request) //nolint:bodyclose // every case fails
		if got := Cause(err); err == nil || got != c.want {
			t.Errorf("the cause of %v is %q, want %q", err, got, c.want)
		}
	}
}
