package handlers_test

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cfmembers/handlers"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// start returns a site with a snapshot of the account, and an admin's browser.
func start(t *testing.T, accounts ...*cftest.Account) (*servertest.Site, *servertest.Visitor) {
	t.Parallel()
	site := servertest.Prepare(t, accounts...).Start()
	return site, site.Admin().AwaitSnapshot()
}

// eachRoute visits every registered route, with its parameters filled in.
func eachRoute(site *servertest.Site, visit func(method, pattern, path string)) {
	for _, r := range handlers.RegisteredRoutes() {
		path := strings.Replace(r.Path, "/accounts/:account", site.Account, 1)
		method := strings.Replace(r.Method, "echo_route_not_found", http.MethodGet, 1)
		visit(method, r.Path, regexp.MustCompile(`:\w+|\*`).ReplaceAllString(path, "x"))
	}
}

func TestRoutesAreClosedByDefault(t *testing.T) {
	site, _ := start(t, cftest.Generate(3))
	open := []string{
		"/login", "/login/oidc", "/login/oidc/callback", "/link/:secret",
		"/healthz", "/readyz", "/static/:name", "/favicon.ico",
	}
	before, closed := site.Calls(), 0
	eachRoute(site, func(method, pattern, path string) {
		reply := site.Visitor().Send(method, path, nil)
		if reply.Header.Get("Set-Cookie") != "" || strings.Contains(reply.Body, "Example Ltd") {
			t.Errorf("%s %s gives a stranger a cookie or the account's name", method, pattern)
		}
		switch {
		case slices.Contains(open, pattern):
			return
		case strings.HasSuffix(path, ".json"):
			reply.Expect(http.StatusUnauthorized)
		case !strings.HasPrefix(reply.Header.Get("Location"), "/login?"):
			t.Errorf("%s %s is open: status %d", method, pattern, reply.Status)
		}
		closed++
	})
	if closed < 30 || site.Calls() != before {
		t.Errorf("%d closed routes; strangers caused %d calls", closed, site.Calls()-before)
	}
}

func TestViewersCannotManagePeople(t *testing.T) {
	site, _ := start(t, cftest.Generate(3))
	site.AddUser("viewer@example.com", false)
	viewer := site.SignIn("viewer@example.com")
	eachRoute(site, func(method, pattern, path string) {
		if strings.HasPrefix(pattern, "/people") {
			viewer.Send(method, path, url.Values{"email": {"friend@example.com"}}).Expect(http.StatusForbidden)
		}
	})
	if viewer.Get("/").Find(`a[href="/people"]`).Length() != 0 {
		t.Error("a viewer is offered the admins' page")
	}
}

func TestEveryFormRefusesOtherSites(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	for name, value := range map[string]string{"Origin": "https://other.example", "Sec-Fetch-Site": "same-site"} {
		admin.Header = http.Header{name: {value}}
		eachRoute(site, func(method, _, path string) {
			if method == http.MethodPost {
				admin.Send(method, path, nil).Expect(http.StatusForbidden, "Nothing was changed")
			}
		})
	}
	admin.Get("/me").Expect(http.StatusOK, "Your sessions")
}

func TestHeadersAndAssets(t *testing.T) {
	site, admin := start(t, cftest.Generate(140))
	for _, path := range []string{"/members", "/members.csv", "/members.json", "/nowhere"} {
		h := admin.Get(site.Account + path).Header
		if h.Get("Cache-Control") != "no-store" ||
			!strings.HasPrefix(h.Get("Content-Security-Policy"), "default-src 'none'") ||
			h.Get("Referrer-Policy") != "same-origin" || h.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s: headers %v", path, h)
		}
	}
	admin.Send(http.MethodHead, site.Account+"/members", nil).Expect(http.StatusOK)

	page := admin.Get("/")
	admin.Header.Set("Accept-Encoding", "gzip")
	transferred := len(admin.Get("/").Body)
	for _, path := range []string{
		page.Attr("[rel=stylesheet]", "href"), page.Attr("script", "src"), page.Attr("[rel=icon]", "href"),
	} {
		asset := admin.Get(path).Expect(http.StatusOK)
		if !regexp.MustCompile(`\.[0-9a-f]{12}\.`).MatchString(path) ||
			!strings.Contains(asset.Header.Get("Cache-Control"), "immutable") {
			t.Errorf("%s is cached as %q", path, asset.Header.Get("Cache-Control"))
		}
		transferred += len(asset.Body)
	}
	t.Logf("a first visit transfers %d bytes", transferred)
	if transferred > 40_000 {
		t.Error("that is over 40 KB")
	}
	site.Visitor().Get("/static/../go.mod").Expect(http.StatusNotFound)
}

func TestOversizedRequestsAreRefused(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	admin.Get(site.Account+"/members?q="+strings.Repeat("a", 9000)).Expect(http.StatusRequestURITooLong, "8 KB")
	admin.Get(site.Account+"/members?q="+strings.Repeat("a", 300)).Expect(http.StatusBadRequest, "256 characters")
	site.Visitor().Post("/login", url.Values{"password": {strings.Repeat("a", 70_000)}}).
		Expect(http.StatusRequestEntityTooLarge, "64 KB")
	// With no length given in advance.
	unsized := struct{ *strings.Reader }{strings.NewReader(strings.Repeat("a", 70_000))}
	admin.Do(http.MethodPost, "/people", "application/x-www-form-urlencoded", unsized, false).
		Expect(http.StatusRequestEntityTooLarge)
}

func TestOnlyConfiguredAccountsAreServed(t *testing.T) {
	second := &cftest.Account{
		ID: cftest.ID("second"), Name: "Second Inc", Members: []cftest.Member{cftest.NewMember("solo@second.example")},
	}
	site, admin := start(t, cftest.Generate(3), second)
	switched := admin.Get(admin.Get(site.Account+"/members").Attr(".brand li:last-child a", "href"))
	switched.Expect(http.StatusOK, "solo@second.example", "1 member")

	stranger := cftest.ID("not configured")
	admin.Get("/accounts/"+stranger+"/members").Expect(http.StatusNotFound, "No such account")
	if calls := site.API.Requests(stranger + "/members"); len(calls) != 0 {
		t.Errorf("calls: %v", calls)
	}
}

func TestHealthAndMetricsDoNotDependOnCloudflare(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(3))
	site.Config.MetricsAddr = "127.0.0.1:0"
	admin := site.Start().Admin().AwaitSnapshot()
	site.API.SetFault(cftest.Down())
	admin.Get("/")
	site.Visitor().Get("/healthz").Expect(http.StatusOK)
	site.Visitor().Get("/readyz").Expect(http.StatusOK)
	admin.Get("/metrics").Expect(http.StatusNotFound)
	site.Visitor().Get("http://"+site.MetricsAddr+"/metrics").Expect(http.StatusOK,
		`cfmembers_http_requests_total{route="/accounts/:account/members",status="200"} 1`,
		`cfmembers_upstream_calls_total{outcome="unavailable"}`, "\ncfmembers_upstream_budget_left 5",
		`cfmembers_snapshot_age_seconds{account="`+site.Config.Accounts.IDs[0])
}
