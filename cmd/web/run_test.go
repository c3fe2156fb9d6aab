package main

import (
	"bytes"
	"context"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server"
	"cfmembers/internal/server/servertest"
)

// environment is a process's variables.
type environment map[string]string

func (e environment) get(name string) string { return e[name] }

func (e environment) with(more environment) environment {
	both := maps.Clone(e)
	maps.Copy(both, more)
	return both
}

func prepare(t *testing.T) (*servertest.Site, environment) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(30))
	return site, environment{
		"CLOUDFLARE_BASE_URL": site.API.URL, "CLOUDFLARE_API_TOKEN": cftest.Token,
		"CFMEMBERS_ADDR": "127.0.0.1:0", "CFMEMBERS_DATABASE": site.Config.Database,
	}
}

// expect runs a command that ends by itself, and returns all that it wrote.
func expect(t *testing.T, env environment, stdin, command string, status int, says ...string) string {
	t.Helper()
	var output bytes.Buffer
	got := run(t.Context(), strings.Fields(command), system{env.get, strings.NewReader(stdin), &output, &output})
	for _, part := range says {
		if !strings.Contains(output.String(), part) {
			t.Errorf("%q does not say %q: %s", command, part, &output)
		}
	}
	if got != status || strings.Contains(output.String(), cftest.Token) {
		t.Errorf("%q: status %d, want %d and no token: %s", command, got, status, &output)
	}
	return output.String()
}

// serve runs a command until the test ends. It returns the parts of the first output that match
// ready, the first of which must be the server's address.
func serve(t *testing.T, site *servertest.Site, env environment, command, ready string) []string {
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	output := &servertest.Log{}
	running.Go(func() {
		if status := run(ctx, strings.Fields(command), system{env.get, nil, output, site.Log}); status != 0 {
			t.Errorf("status %d: %s", status, site.Log)
		}
	})
	t.Cleanup(func() { stop(); running.Wait() })
	var match []string
	servertest.Eventually(t, "it is ready", func() bool {
		match = regexp.MustCompile(ready).FindStringSubmatch(output.String())
		return match != nil
	})
	site.Server = &server.Server{Addr: match[1]}
	return match[1:]
}

func TestAFirstStartAndTheUserCommandsBesideIt(t *testing.T) {
	site, env := prepare(t)
	secret := filepath.Join(t.TempDir(), "token")
	servertest.Check(t, os.WriteFile(secret, []byte("\uFEFF \""+cftest.Token+"\"\r\n"), 0o600))
	env = env.with(environment{
		"CLOUDFLARE_API_TOKEN": "", "CLOUDFLARE_API_TOKEN_FILE": secret, "CFMEMBERS_CACHE_TTL": " '0' ",
	})
	started := serve(t, site, env, "", `http://(\S+)(/link/\w+)`)
	site.Visitor().Post(started[1], url.Values{"email": {"first@example.com"}, "password": {servertest.Password}}).
		Expect(http.StatusOK, "1–20 of 30")

	only := environment{"CFMEMBERS_DATABASE": site.Config.Database, "CFMEMBERS_ADDR": started[0]}
	expect(t, only, "", "healthcheck", 0)
	expect(t, only, "short\n", "user add ann@example.com --password-stdin", 1, "12")
	expect(t, only, servertest.Password+"\r\n", "user add Ann@example.com --password-stdin", 0)
	expect(t, only, "", "user add ann@example.com", 1, "already a user")
	ann := site.SignIn("ann@example.com")
	expect(t, only, "", "user add bob@example.com --admin", 0, "/link/")
	expect(t, only, "", "user list", 0, "ann@example.com    viewer", "bob@example.com    admin", "no password yet")

	link := regexp.MustCompile(`http\S+`).FindString(expect(t, only, "", "user reset ann@example.com", 0))
	ann.Get("/me").Expect(http.StatusOK, "Sign in")
	ann.Post(link, url.Values{"password": {"another long password"}}).Expect(http.StatusOK, "Members")
	expect(t, only, "", "user add cy@example.com --read-only --admin", 1, "both an admin and read-only")
	expect(t, only, "", "user add cy@example.com --read-only", 0, "/link/")
	expect(t, only, "", "user role ann@example.com owner", 2, "read-only")
	expect(t, only, "", "user role ann@example.com read-only", 0, "action=make-read-only")
	expect(t, only, "", "user list", 0, "ann@example.com    read-only", "cy@example.com     read-only")
	expect(t, only, "", "user remove ann@example.com", 0, "action=remove")
	ann.Get("/me").Expect(http.StatusOK, "Sign in")
	expect(t, only, "", "user remove ann@example.com", 1, "no user")
}

func TestAWrongSettingStopsTheStartWithOneLineThatNamesIt(t *testing.T) {
	_, env := prepare(t)
	oidc := environment{
		"CFMEMBERS_OIDC_ISSUER": "http://127.0.0.1:9", "CFMEMBERS_OIDC_CLIENT_ID": "id",
		"CFMEMBERS_OIDC_CLIENT_SECRET": cftest.Token,
	}
	for _, c := range []struct {
		variable, value string
		also            environment
	}{
		{"CLOUDFLARE_API_TOKEN", "", nil},
		{"CLOUDFLARE_API_TOKEN", "Bearer " + cftest.Token, nil},
		{"CLOUDFLARE_API_TOKEN_FILE", cftest.Token, environment{"CLOUDFLARE_API_TOKEN": ""}},
		{"CLOUDFLARE_API_TOKEN_FILE", os.DevNull, nil},
		{"CLOUDFLARE_EMAIL", "", environment{"CLOUDFLARE_API_TOKEN": "", "CLOUDFLARE_API_KEY": cftest.Key}},
		{"CLOUDFLARE_ACCOUNT_ID", "abc", nil},
		{"CLOUDFLARE_BASE_URL", "http://user:" + cftest.Token + "@127.0.0.1:9", nil},
		{"CFMEMBERS_ADDR", "8080", nil},
		{"CFMEMBERS_METRICS_ADDR", "127.0.0.1:http2", nil},
		{"CFMEMBERS_PUBLIC_URL", "members.example", nil},
		{"CFMEMBERS_PUBLIC_URL", "https://example.com/members", nil},
		{"CFMEMBERS_DATABASE", filepath.Join(t.TempDir(), "missing", "db"), nil},
		{"CFMEMBERS_DATABASE", "postgres://user:" + cftest.Token + "@127.0.0.1:port/db", nil},
		{"CFMEMBERS_DATABASE", "postgres:/user:" + cftest.Token + "@127.0.0.1:9/db", nil},
		{"CFMEMBERS_DATABASE", "postgres://user:a@" + cftest.Token + "@127.0.0.1:9/db", nil},
		{"CFMEMBERS_CACHE_TTL", "30", nil},
		{"CFMEMBERS_SYNC_INTERVAL", "0", nil},
		{"CFMEMBERS_TRUSTED_PROXIES", "10.0.0.0/8, proxy", nil},
		{"CFMEMBERS_COMPANY_DOMAINS", "*.example.com", nil},
		{"CFMEMBERS_SSO_DOMAINS", "*.example.com", nil},
		{"CFMEMBERS_PASSWORD_LOGIN", "off", nil},
		{"CFMEMBERS_PASSWORD_LOGIN", "maybe", nil},
		{"CFMEMBERS_LOG_FORMAT", "xml", nil},
		{"CFMEMBERS_WEBHOOK_URL", "http://hooks.invalid/" + cftest.Token, nil},
		{"CFMEMBERS_WEBHOOK_URL", "https://127.0.0.1:port/" + cftest.Token, nil},
		{"CFMEMBERS_WEBHOOK_URL", cftest.Token, nil},
		{"CFMEMBERS_WEBHOOK_SECRET", "whsec_!" + cftest.Token, nil},
		{"CFMEMBERS_WEBHOOK_SECRET", "whsec_", nil},
		{"CFMEMBERS_WEBHOOK_FORMAT", "discord", nil},
		{"CFMEMBERS_WEBHOOK_FILTER", "kind=fired", nil},
		{"CFMEMBERS_WEBHOOK_FILTER", "kinds=joined", nil},
		{"CFMEMBERS_ALLOW_EMAILS", "", oidc},
		{"CFMEMBERS_ALLOW_EMAILS", "example.com", oidc},
		{"CFMEMBERS_OIDC_CLIENT_ID", "", oidc},
		{"CFMEMBERS_ACCESS_AUD", "", environment{"CFMEMBERS_ACCESS_TEAM_URL": "http://127.0.0.1:9"}},
	} {
		output := expect(t, env.with(c.also).with(environment{c.variable: c.value}), "", "serve", 1, c.variable)
		if strings.Count(output, "\n") != 1 {
			t.Errorf("%s=%q: %q", c.variable, c.value, output)
		}
	}
	expect(t, env.with(environment{"CFMEMBERS_CACHE_TTL": "1s"}), "", "--cache-ttl=soon", 1,
		`CFMEMBERS_CACHE_TTL: "soon"`)
}

func TestPlainHTTPIsOnlyForLoopback(t *testing.T) {
	allowed := map[string]bool{"http://api.example": false, "https://api.example": true, "http://[::1]:80": true}
	for address, ok := range allowed {
		p := &parser{}
		p.secureURL(named("URL", address))
		if (p.err == nil) != ok {
			t.Errorf("%s: %v", address, p.err)
		}
	}
}

func TestCheckSaysWhatToFix(t *testing.T) {
	site, env := prepare(t)
	output := expect(t, env, "", "check", 0, "ok       Example Ltd: 30 members", "made a new, empty database")
	if strings.Contains(output, "warning") {
		t.Errorf("output: %s", output)
	}
	site.API.SetFault(cftest.Refuse().On("/zones"))
	expect(t, env, "", "check", 0, "warning  Example Ltd", " zones: ", "Zone Read")
	site.API.SetFault(cftest.Refuse().On("/members"))
	expect(t, env, "", "check", 1, "FAILED   ", "Account Settings Read", "code 10000")
}

func TestHelpVersionAndHealthcheckNeedNoSettings(t *testing.T) {
	site, _ := prepare(t)
	expect(t, nil, "", "--help", 0, "$CFMEMBERS_ADDR", "CLOUDFLARE_API_TOKEN")
	expect(t, nil, "", "user add --help", 0, "--password-stdin")
	expect(t, nil, "", "--version", 0, "cfmembers ")
	expect(t, nil, "", "frobnicate", 2, "frobnicate")
	// The stand-in is a server, but no ready dashboard.
	api, _ := url.Parse(site.API.URL)
	expect(t, nil, "", "healthcheck --addr "+api.Host, 1, "404")
}

func TestAStopDuringTheStartIsClean(t *testing.T) {
	_, env := prepare(t)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for command, want := range map[string]int{"serve": 0, "demo": 0, "user list": 1} {
		var output bytes.Buffer
		if got := run(stopped, strings.Fields(command), system{env.get, nil, &output, &output}); got != want {
			t.Errorf("%s: status %d, want %d: %s", command, got, want, &output)
		}
	}
}
