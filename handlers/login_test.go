package handlers_test

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

// bookmark has everything that sign-in pages are known to mangle.
const bookmark = "/members?q=50%25+%26+a%2Bb+Zo%C3%AB&role=R%26D&status=pending"

func credentials(email, password string) url.Values {
	return url.Values{"email": {email}, "password": {password}}
}

func expectSignedOut(t *testing.T, v *servertest.Visitor) {
	t.Helper()
	if path := v.Get("/me").URL.Path; path != "/login" {
		t.Errorf("still signed in: reached %s", path)
	}
}

func expectSignedIn(t *testing.T, v *servertest.Visitor) {
	t.Helper()
	v.Get("/me").Expect(http.StatusOK, "Your sessions")
}

func TestABookmarkSurvivesSignInAndAWrongPassword(t *testing.T) {
	site, _ := start(t, cftest.Generate(3))
	v := site.Visitor()
	form := credentials("Admin@Example.com ", "not the password")
	form.Set("next", v.Get(site.Account+bookmark).Attr("[name=next]", "value"))
	again := v.Post("/login", form).Expect(http.StatusUnauthorized, "do not match")

	form = credentials(again.Attr("[name=email]", "value"), servertest.Password)
	form.Set("next", again.Attr("[name=next]", "value"))
	if landed := v.Post("/login", form).Expect(http.StatusOK).URL.RequestURI(); landed != site.Account+bookmark {
		t.Errorf("landed on %s", landed)
	}
	site.Visitor().Post("/login", credentials("MyP@ssw0rd-1!", "in the wrong field"))
	if site.Log.Has("ssw0rd") || !site.Log.Has("sign-in refused", "user=admin@example.com", "address=127.0.0.1") ||
		!site.Log.Has("signed in", "method=password") ||
		site.Log.Has("the password") || site.Log.Has(servertest.Password) {
		t.Errorf("log: %s", site.Log)
	}

	form.Set("next", "//other.example")
	if to := v.Send(http.MethodPost, "/login", form).Header.Get("Location"); to != "/" {
		t.Errorf("sent on to %q", to)
	}
}

func TestSessionsSurviveARestartButNotLogoutOrAnotherSignIn(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	site.Start()
	expectSignedIn(t, admin)

	first := admin.Copy()
	admin.Post("/login", credentials("admin@example.com", servertest.Password))
	expectSignedOut(t, first)

	// A slow request that ends after the logout must not bring the session back.
	second, arrived, release := admin.Copy(), make(chan struct{}), make(chan struct{})
	site.API.SetFault(cftest.Do(func() { close(arrived); <-release }).Times(1).With("per_page", "7"))
	var slow sync.WaitGroup
	slow.Go(func() { second.Get("/members?per_page=7") })
	<-arrived
	admin.Post("/logout", nil).Expect(http.StatusOK, "Sign in")
	close(release)
	slow.Wait()
	expectSignedOut(t, second)
}

// The clock's part in this is tested in the package auth.
func TestSessionsExpireByTodaysSettings(t *testing.T) {
	const short, long = time.Minute, time.Hour
	for name, c := range map[string]struct{ idle, lifetime time.Duration }{
		"when idle":    {short, long},
		"even if busy": {long, short},
	} {
		t.Run(name, func(t *testing.T) {
			site, admin := start(t, cftest.Generate(1))
			site.Config.Auth.Idle, site.Config.Auth.Lifetime = c.idle, c.lifetime
			site.Start()
			expectSignedIn(t, admin)
			storetest.Exec(t, site.Config.Database,
				"UPDATE sign_ins SET created_at = created_at - 120000, last_seen_at = last_seen_at - 120000")
			expectSignedOut(t, admin)
		})
	}
}

func TestCookiesFollowThePublicURL(t *testing.T) {
	site, _ := start(t, cftest.Generate(1))
	login := func() servertest.Reply {
		return site.Visitor().Send(http.MethodPost, "/login", credentials("admin@example.com", servertest.Password))
	}
	if cookie := login().Header.Get("Set-Cookie"); !strings.HasSuffix(cookie, "HttpOnly; SameSite=Lax") {
		t.Errorf("cookie = %q", cookie)
	}
	site.Config.PublicURL = &url.URL{Scheme: "https", Host: "members.example"}
	site.Start()
	reply := login()
	cookie := reply.Header.Get("Set-Cookie")
	if !strings.HasPrefix(cookie, "__Host-") || !strings.Contains(cookie, "Secure") ||
		reply.Header.Get("Strict-Transport-Security") == "" {
		t.Errorf("headers = %v", reply.Header)
	}

	forgetful := site.Visitor()
	forgetful.Jar = nil
	forgetful.Header.Set("Origin", "https://members.example")
	forgetful.Post("/login", credentials("admin@example.com", servertest.Password)).
		Expect(http.StatusOK, "did not send our cookie back", "https://members.example")
}

func TestGuessingIsThrottledByTheRealAddress(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	guess := func(forwardedFor, password string) servertest.Reply {
		v := site.Visitor()
		v.Header.Set("X-Forwarded-For", forwardedFor)
		return v.Send(http.MethodPost, "/login", credentials("admin@example.com", password))
	}
	var flood sync.WaitGroup
	var tried atomic.Int64
	for range 40 {
		flood.Go(func() {
			if guess("192.0.2.1", "a wrong guess").Status == http.StatusUnauthorized {
				tried.Add(1)
			}
		})
	}
	expectSignedIn(t, admin)
	flood.Wait()
	// The header counts for nothing until its sender is trusted.
	reply := guess("192.0.2.2", servertest.Password).Expect(http.StatusTooManyRequests, "Try again in")
	if reply.Header.Get("Retry-After") == "" || tried.Load() > 6 {
		t.Errorf("%d guesses were tried; headers %v", tried.Load(), reply.Header)
	}

	site.Config.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	site.Start()
	for range 5 {
		guess("192.0.2.1", "a wrong guess").Expect(http.StatusUnauthorized)
	}
	guess("198.51.100.9, 192.0.2.1", "a wrong guess").Expect(http.StatusTooManyRequests)
	guess("192.0.2.2", servertest.Password).Expect(http.StatusSeeOther)
}

func TestTheFirstAdminsLinkWorksOnce(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(1)).Start()
	link, err := site.Auth.FirstAdminLink(t.Context())
	servertest.Check(t, err)
	v := site.Visitor()
	v.Get("/").Expect(http.StatusOK, "Nobody can sign in yet")
	site.Visitor().Get(link.Path()).Expect(http.StatusOK, "Create the first admin")
	v.Post(link.Path(), credentials("first@example.com", "short")).Expect(http.StatusUnprocessableEntity, "12")
	v.Post(link.Path(), credentials("no address", servertest.Password)).
		Expect(http.StatusUnprocessableEntity, "not an email address")
	v.Post(link.Path(), credentials("first@example.com", servertest.Password)).Expect(http.StatusOK, "Members")
	v.Get("/people").Expect(http.StatusOK, "first@example.com Admin")

	site.Visitor().Post(link.Path(), credentials("second@example.com", servertest.Password)).
		Expect(http.StatusNotFound, "has been used")
	site.Visitor().Get("/" + link.Path() + "/")
	if again, _ := site.Auth.FirstAdminLink(t.Context()); again != "" || site.Log.Has(string(link)) {
		t.Errorf("another link %q, or the link was logged: %s", again, site.Log)
	}
}

func TestBackAfterSigningOutDoesNotBlameCookies(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	admin.Post("/logout", nil)
	admin.Header.Set("Referer", site.URL.String()+"/login") // as it was when the page was first opened
	admin.Get(site.Account+"/members").Expect(http.StatusOK, "Sign in").Lacks("our cookie")
}
