package servertest

import (
	"context"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"
)

// Visitor is a browser without JavaScript: it keeps cookies.
type Visitor struct {
	// Site is where its paths lead. Cookies ignore ports, so they go along to a replica.
	Site *Site
	Jar  http.CookieJar
	// Header is added to each request.
	Header    http.Header
	transport *http.Transport
}

// Visitor returns a browser that is not signed in.
func (s *Site) Visitor() *Visitor {
	jar, _ := cookiejar.New(nil) // cannot fail without options
	// Compression is slow under the race detector. The tests in a real browser have it.
	// The visitor closes an idle connection before the server does. On a fake clock, a test could otherwise send a
	// request at the very moment that the server closes it.
	transport := &http.Transport{DisableCompression: true, IdleConnTimeout: 100 * time.Second}
	v := &Visitor{Site: s, Jar: jar, Header: http.Header{}, transport: transport}
	if s.inMemory() {
		// Each start and each replica has a listener of its own.
		transport.DialContext = func(ctx context.Context, network, addr string) (net.Conn, error) {
			return v.Site.dial(ctx, network, addr)
		}
	}
	s.t.Cleanup(v.Disconnect)
	return v
}

// Script returns a client that, like curl, does not ask for HTML. It sends the key, if there is one.
func (s *Site) Script(key string) *Visitor {
	v := s.Visitor()
	v.Header.Set("Accept", "*/*")
	if key != "" {
		v.Header.Set("Authorization", "Bearer "+key)
	}
	return v
}

// Copy returns another browser with the cookies that this one has now.
func (v *Visitor) Copy() *Visitor {
	other, origin := v.Site.Visitor(), &url.URL{Scheme: "http", Host: v.Site.Addr}
	other.Jar.SetCookies(origin, v.Jar.Cookies(origin))
	return other
}

// Disconnect closes the idle connections.
func (v *Visitor) Disconnect() { v.transport.CloseIdleConnections() }

// Get opens an address, following redirects.
func (v *Visitor) Get(address string) Reply {
	v.Site.t.Helper()
	return v.Do(http.MethodGet, address, "", nil, true)
}

// Follow opens the first link on a page that matches a CSS selector.
func (v *Visitor) Follow(page Reply, selector string) Reply {
	v.Site.t.Helper()
	link, err := page.URL.Parse(page.Attr(selector, "href"))
	Check(v.Site.t, err)
	return v.Get(link.RequestURI())
}

// Post sends a form, following redirects.
func (v *Visitor) Post(address string, form url.Values) Reply {
	v.Site.t.Helper()
	return v.Do(http.MethodPost, address, formType, strings.NewReader(form.Encode()), true)
}

// Send makes one request, and follows no redirect.
func (v *Visitor) Send(method, address string, form url.Values) Reply {
	v.Site.t.Helper()
	return v.Do(method, address, formType, strings.NewReader(form.Encode()), false)
}

const formType = "application/x-www-form-urlencoded"

// Do makes any request. address is a path on the site, or a whole URL.
func (v *Visitor) Do(method, address, contentType string, body io.Reader, follow bool) Reply {
	t := v.Site.t
	t.Helper()
	if strings.HasPrefix(address, "/") {
		address = "http://" + v.Site.Addr + address
	}
	req, err := http.NewRequestWithContext(t.Context(), method, address, body)
	Check(t, err)
	req.Header.Set("Accept", "text/html,*/*;q=0.8")
	maps.Copy(req.Header, v.Header)
	req.Header.Set("Content-Type", contentType)
	client := &http.Client{Jar: v.Jar, Transport: v.transport}
	if !follow {
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	}
	res, err := client.Do(req)
	Check(t, err)
	defer res.Body.Close()
	content, err := io.ReadAll(res.Body)
	Check(t, err)
	return newReply(t, res, string(content))
}

// AwaitSnapshot returns once the first account has a snapshot.
func (v *Visitor) AwaitSnapshot() *Visitor {
	v.Site.t.Helper()
	Eventually(v.Site.t, "there is a snapshot", func() bool {
		return v.Get(v.Site.Account+"/changes.json").Status == http.StatusOK
	})
	return v
}

// Refresh presses Refresh, and returns once the sync is over.
func (v *Visitor) Refresh() {
	v.Site.t.Helper()
	v.Send(http.MethodPost, v.Site.Account+"/refresh", nil).Expect(http.StatusSeeOther)
	Eventually(v.Site.t, "the sync is over", func() bool {
		return !strings.Contains(v.Get(v.Site.Account+"/changes").Body, "A new snapshot")
	})
}
