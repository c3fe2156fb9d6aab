package handlers_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func prepareOIDC(t *testing.T, middleware ...func(http.Handler) http.Handler) (*servertest.Site, *mockoidc.MockOIDC) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(3))
	return site, site.UseOIDC(middleware...)
}

func verified(email string, groups ...string) *mockoidc.MockUser {
	return &mockoidc.MockUser{Subject: "id of " + email, Email: email, EmailVerified: true, Groups: groups}
}

func signInAs(
	site *servertest.Site, provider *mockoidc.MockOIDC, user mockoidc.User,
) (*servertest.Visitor, servertest.Reply) {
	provider.QueueUser(user)
	v := site.Visitor()
	return v, v.Get("/login/oidc?next=/me")
}

// hop returns where one request redirects to.
func hop(v *servertest.Visitor, address string) string {
	return v.Send(http.MethodGet, address, nil).Expect(http.StatusFound).Header.Get("Location")
}

func TestSeveralTabsSignInAtOnceAndEachReturnsToItsBookmark(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.PasswordLogin = false
	v := site.Start().Visitor()
	login := v.Get(site.Account + bookmark)
	if login.Find("[name=password]").Length() != 0 {
		t.Error("passwords are offered though they are off")
	}
	v.Post("/login", credentials("a@example.com", servertest.Password)).Expect(http.StatusForbidden, "turned off")

	first, second := hop(v, login.Attr("main a", "href")), hop(v, "/login/oidc?next=/me")
	if !strings.Contains(first, "code_challenge_method=S256") {
		t.Errorf("no PKCE in %s", first)
	}
	for _, tab := range [][2]string{{second, "/me"}, {first, site.Account + bookmark}} {
		provider.QueueUser(verified("ann@example.com"))
		if landed := v.Get(tab[0]).URL.RequestURI(); landed != tab[1] {
			t.Errorf("landed on %s, want %s", landed, tab[1])
		}
	}

	for range 30 {
		hop(v, "/login/oidc")
	}
	if cookies := v.Jar.Cookies(site.URL); len(cookies) > 9 {
		t.Errorf("%d cookies", len(cookies))
	}
	for range 8 {
		hop(v, "/login/oidc?next=/"+strings.Repeat("a", 1000))
	}
	if size := len(fmt.Sprint(v.Jar.Cookies(site.URL))); size > 6000 {
		t.Errorf("%d bytes of cookies", size)
	}
}

func TestACallbackCountsOnlyOnceAndInTheBrowserThatBeganIt(t *testing.T) {
	site, provider := prepareOIDC(t)
	v, victim := site.Start().Visitor(), site.Visitor()
	provider.QueueUser(verified("ann@example.com"))
	callback := hop(v, hop(v, "/login/oidc"))
	victim.Get(callback).Expect(http.StatusBadRequest, "expired")
	expectSignedOut(t, victim)

	replayer := v.Copy()
	v.Get(callback).Expect(http.StatusOK, "Members")
	replayer.Get(callback).Expect(http.StatusUnauthorized, "could not be verified")
	if code, _ := url.Parse(callback); site.Log.Has(code.Query().Get("code")) {
		t.Error("the code was logged")
	}

	for _, parameter := range []string{"nonce", "code_challenge"} {
		provider.QueueUser(verified("ann@example.com"))
		victim.Get(strings.Replace(hop(victim, "/login/oidc"), parameter+"=", parameter+"=x", 1)).
			Expect(http.StatusUnauthorized)
		expectSignedOut(t, victim)
	}
	state, _ := url.Parse(hop(victim, "/login/oidc"))
	victim.Get("/login/oidc/callback?error=access_denied&state="+state.Query().Get("state")).
		Expect(http.StatusForbidden, "access_denied")
}

func TestRulesRefuseAndTighteningThemShutsPeopleOut(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Groups = []string{"ops"}
	site.Start()
	_, refused := signInAs(site, provider, verified("eve@other.example", "dev"))
	refused.Expect(http.StatusForbidden, "eve@other.example is not allowed")
	if !site.Log.Has("sign-in refused", "user=eve@other.example", "no allow rule") {
		t.Errorf("log: %s", site.Log)
	}
	_, refused = signInAs(site, provider, &mockoidc.MockUser{Subject: "x", Email: "unverified@example.com"})
	refused.Expect(http.StatusForbidden, "verified")

	byDomain, _ := signInAs(site, provider, verified("ann@example.com"))
	byGroup, _ := signInAs(site, provider, verified("guest@other.example", "ops"))
	expectSignedIn(t, byGroup)
	site.Config.Auth.Rules.Groups = nil
	site.Start()
	byGroup.Get("/me").Expect(http.StatusForbidden, "not allowed")
	expectSignedOut(t, byGroup)
	expectSignedIn(t, byDomain)
}

func TestSingleSignOnNeverTakesOverAPasswordUser(t *testing.T) {
	site, provider := prepareOIDC(t)
	withPassword := site.Start().Admin()
	namesake, _ := signInAs(site, provider, verified("admin@example.com"))
	expectSignedIn(t, namesake)
	namesake.Get("/people").Expect(http.StatusForbidden)

	site.Config.Auth.PasswordLogin = false
	site.Start()
	expectSignedOut(t, withPassword)
}

func TestRemovingSomeoneBlocksThemUntilItIsUndone(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Admins = []string{"boss@example.com"}
	site.Start()
	admin, _ := signInAs(site, provider, verified("boss@example.com"))
	ann, _ := signInAs(site, provider, verified("ann@example.com"))
	manage(admin, "ann@example.com", "Remove").Expect(http.StatusOK, "Blocked", "Everyone at example.com")
	expectSignedOut(t, ann)

	renamed, recreated := verified("ann@example.com"), verified("ann@example.com")
	renamed.Email, recreated.Subject = "bob@example.com", "a new id"
	for _, disguise := range []*mockoidc.MockUser{renamed, recreated, verified("ann@example.com")} {
		_, reply := signInAs(site, provider, disguise)
		reply.Expect(http.StatusForbidden, "has removed your access")
	}
	realBob, _ := signInAs(site, provider, verified("bob@example.com"))
	expectSignedIn(t, realBob)
	manage(admin, "ann@example.com", "Unblock")
	ann, _ = signInAs(site, provider, verified("ann@example.com"))
	expectSignedIn(t, ann)
}

func TestAProviderThatIsDownOrRefusesUsGivesAClearPage(t *testing.T) {
	var down atomic.Bool
	site, provider := prepareOIDC(t,
		failing(func(w http.ResponseWriter, r *http.Request) bool { return down.Load() && cftest.Down()(w, r) }))
	down.Store(true)
	site.Config.Auth.OIDC.ClientSecret = "a-mistyped-client-secret"
	site.Start().Visitor().Get("/login/oidc").Expect(http.StatusServiceUnavailable, "Single sign-on is not available")

	down.Store(false)
	servertest.Eventually(t, "the provider is asked again", func() bool {
		signInAs(site, provider, verified("ann@example.com"))
		return site.Log.Has("CFMEMBERS_OIDC_CLIENT_SECRET")
	})
	if site.Log.Has("a-mistyped-client-secret") {
		t.Error("the provider's echo of the secret was logged")
	}
}

func TestKeysThatCannotBeFetchedAreTheProvidersFailure(t *testing.T) {
	site, provider := prepareOIDC(t, failing(cftest.Down().On(mockoidc.JWKSEndpoint)))
	_, reply := signInAs(site.Start(), provider, verified("ann@example.com"))
	reply.Expect(http.StatusServiceUnavailable, "Single sign-on is not available")
}

func TestAnAdminWhomNoRuleAllowsDoesNotReplaceTheLast(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Emails = []string{"gone@old.example"}
	admin := site.Start().Admin()
	signInAs(site, provider, verified("gone@old.example"))
	manage(admin, "gone@old.example", "Make admin")
	site.Config.Auth.Rules.Emails = nil
	site.Start()
	manage(admin, "admin@example.com", "Remove").
		Expect(http.StatusUnprocessableEntity, "last admin", "No rule allows them")
}

func failing(fault cftest.Fault) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !fault(w, r) {
				next.ServeHTTP(w, r)
			}
		})
	}
}
