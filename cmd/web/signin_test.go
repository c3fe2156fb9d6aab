package main

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func usingProvider(provider *mockoidc.MockOIDC) environment {
	return environment{
		"CFMEMBERS_OIDC_ISSUER": provider.Issuer(), "CFMEMBERS_OIDC_CLIENT_ID": provider.ClientID,
		"CFMEMBERS_OIDC_CLIENT_SECRET": provider.ClientSecret, "CFMEMBERS_ADMIN_GROUPS": "ops",
	}
}

func TestCheckSaysOfSingleSignOnOnlyWhatItTried(t *testing.T) {
	site, env := prepare(t)
	var ignoresClient, hasNoKeys atomic.Bool
	provider := site.UseOIDC(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			switch {
			case ignoresClient.Load() && r.URL.Path == mockoidc.TokenEndpoint:
				w.WriteHeader(http.StatusBadRequest)
				_, _ = w.Write([]byte(`{"error":"invalid_grant"}`))
			case hasNoKeys.Load() && r.URL.Path == mockoidc.JWKSEndpoint:
				_, _ = w.Write([]byte(`{}`))
			default:
				next.ServeHTTP(w, r)
			}
		})
	})
	env = env.with(usingProvider(provider))
	expect(t, env, "", "check", 0, "ok       single sign-on", "accepts the client's id and secret", "untried ")

	// The provider repeats a wrong secret, and expect fails if this one is shown.
	wrong := env.with(environment{"CFMEMBERS_OIDC_CLIENT_SECRET": cftest.Token})
	expect(t, wrong, "", "check", 1, "FAILED   single sign-on", "CLIENT_SECRET", "nobody can sign in", "30 members")
	withPasswords := wrong.with(environment{"CFMEMBERS_PASSWORD_LOGIN": "true"})
	expect(t, withPasswords, "", "check", 1, "FAILED   password")
	expect(t, withPasswords, "", "user add ann@example.com", 0)
	expect(t, withPasswords, "", "check", 0, "warning  single sign-on", "ok       password")

	ignoresClient.Store(true)
	output := expect(t, wrong, "", "check", 0, "untried  single sign-on: the client's id and secret")
	if strings.Contains(output, "ok       single sign-on") {
		t.Errorf("output: %s", output)
	}
	hasNoKeys.Store(true)
	expect(t, env, "", "check", 1, "signing keys")
	servertest.Check(t, provider.Server.Close())
	expect(t, env, "", "check", 1, "CFMEMBERS_OIDC_ISSUER", "nobody can sign in")
}

func TestCheckFailsWhenNoUserIsLeftWhoCanSignIn(t *testing.T) {
	site, env := prepare(t)
	provider := site.UseOIDC()
	provider.QueueUser(&mockoidc.MockUser{Subject: "1", Email: "ann@example.com", EmailVerified: true})
	site.Start().Visitor().Get("/login/oidc").Expect(http.StatusOK)
	expect(t, env, "", "check", 1, "FAILED   password", "user add")

	onlyAnn := env.with(usingProvider(provider)).
		with(environment{"CFMEMBERS_ADMIN_GROUPS": "", "CFMEMBERS_ALLOW_EMAILS": "ann@example.com"})
	expect(t, onlyAnn, "", "check", 0)
	expect(t, env, "", "user remove ann@example.com", 0)
	expect(t, onlyAnn, "", "check", 1, "is blocked")

	// The stand-in is a server, but has no keys.
	access := env.with(environment{"CFMEMBERS_ACCESS_TEAM_URL": site.API.URL, "CFMEMBERS_ACCESS_AUD": "tag"})
	expect(t, access, "", "check", 1, "FAILED   Cloudflare Access")
}

func TestUserCommandsSayWhenPasswordsAreOff(t *testing.T) {
	_, env := prepare(t)
	off := env.with(environment{"CFMEMBERS_OIDC_ISSUER": "http://127.0.0.1:9"})
	for _, command := range []string{"add a@example.com", "add b@example.com --password-stdin", "reset a@example.com"} {
		output := expect(t, off, servertest.Password, "user "+command, 0, "Passwords are off",
			"CFMEMBERS_PASSWORD_LOGIN")
		if strings.Contains(output, "can sign in now") {
			t.Errorf("output: %s", output)
		}
	}
	if output := expect(t, env, "", "user add c@example.com", 0); strings.Contains(output, "are off") {
		t.Errorf("output: %s", output)
	}
}

func TestListsOfGroupsAndScopes(t *testing.T) {
	for _, c := range []struct {
		parse func(*parser, setting) []string
		text  string
		// want is nil for a fault.
		want []string
	}{
		{(*parser).groups, "ops, Domain Admins", []string{"ops", "Domain Admins"}},
		{(*parser).groups, `[ "CN=ops,OU=Groups", "dev" ]`, []string{"CN=ops,OU=Groups", "dev"}},
		{(*parser).groups, "[EU] ops,[US]", []string{"[EU] ops", "[US]"}},
		{(*parser).groups, `["ops"`, nil},
		{(*parser).groups, `["ops", ""]`, nil},
		{(*parser).groups, `[1]`, nil},
		{(*parser).scopes, "openid  email,profile, api://x/y", []string{"openid", "email", "profile", "api://x/y"}},
		{(*parser).scopes, "email profile", nil},
	} {
		p := &parser{}
		got := c.parse(p, named("LIST", c.text))
		if (p.err != nil) != (c.want == nil) || p.err == nil && !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, %v", c.text, got, p.err)
		}
	}
}

func TestADashboardURLIsToldTheAccountIDInsideIt(t *testing.T) {
	_, env := prepare(t)
	const id = "0123456789abcdef0123456789abcdef"
	for _, address := range []string{
		"https://dash.cloudflare.com/" + id + "/members?tab=all", "dash.cloudflare.com/" + strings.ToUpper(id),
	} {
		expect(t, env.with(environment{"CLOUDFLARE_ACCOUNT_ID": address}), "", "serve", 1, "inside it", "use "+id)
	}
}
