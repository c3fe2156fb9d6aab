package cf

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestAProxyOrAnUnknownCertificateIsNamed(t *testing.T) {
	t.Parallel()
	api := httptest.NewTLSServer(http.NotFoundHandler())
	defer api.Close()
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusProxyAuthRequired)
	}))
	defer proxy.Close()
	host := proxy.Listener.Addr().String()

	for want, via := range map[string]*url.URL{
		"the proxy " + host + " answered 407": {Scheme: "http", Host: host}, "SSL_CERT_FILE": nil,
	} {
		client := New(Options{BaseURL: api.URL, Credential: Token(cftest.Token)})
		client.http.Transport.(*http.Transport).Proxy = http.ProxyURL(via) // HTTPS_PROXY does not apply to loopback
		_, err := client.Account(t.Context(), cftest.ID("account"))
		if KindOf(err) != Unavailable || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
