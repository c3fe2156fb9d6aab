package e2e

import (
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

const providerVariable = "CFMEMBERS_TEST_OIDC_PROVIDER"

// withRealProvider starts a site that signs people in through oidc-provider. See
// testdata/provider.mjs for who they are.
func withRealProvider(t *testing.T) *servertest.Site {
	folder := os.Getenv(providerVariable)
	if folder == "" {
		storetest.Missing(t, "Node.js and oidc-provider: set "+providerVariable+" to the package's folder")
	}
	site := servertest.Prepare(t, cftest.Generate(30))
	// The provider must know the site's address and the site the provider's, so a proxy gives the site one first.
	proxy := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: site.Addr})
	}})
	t.Cleanup(proxy.Close)
	// Another host name than the provider's, so that cookies must survive a real cross-site return.
	origin := strings.Replace(proxy.URL, "127.0.0.1", "localhost", 1)
	site.Config.PublicURL, _ = url.Parse(origin)

	const secret = "a-secret-for-tests"
	callback := origin + "/login/oidc/callback"
	node := exec.CommandContext(t.Context(), "node", "testdata/provider.mjs", folder, callback, secret)
	output := &servertest.Log{}
	node.Stdout, node.Stderr = output, output
	_, err := node.StdinPipe()
	servertest.Check(t, err)
	servertest.Check(t, node.Start())
	t.Cleanup(func() {
		_ = node.Wait()
		if t.Failed() {
			t.Logf("the provider said: %s", output)
		}
	})
	var issuer []string
	servertest.Eventually(t, "the provider listens", func() bool {
		issuer = regexp.MustCompile(`issuer (http\S+)\n`).FindStringSubmatch(output.String())
		return issuer != nil
	})
	site.Config.Auth.OIDC = auth.OIDCConfig{Issuer: issuer[1], ClientID: "cfmembers", ClientSecret: secret}
	site.Config.Auth.Rules = auth.Rules{Domains: []string{"example.com"}, AdminGroups: []string{"CN=ops,OU=Groups"}}
	return site.Start()
}

// signInAtProvider fills in the provider's own sign-in and consent pages.
func (b *browser) signInAtProvider(login string) {
	b.t.Helper()
	b.do(typeIn("[name=login]", login), typeIn("[name=password]", "any\r"))
	// Changing accounts there passes through a page that submits itself, which load would take for the next one.
	const consent = "[value=consent] ~ button"
	b.do(focus(consent))
	b.load(click(consent))
}

func TestSignInThroughARealProvider(t *testing.T) {
	t.Parallel()
	site, in := withRealProvider(t), newInspector(t)
	// Too long for a header, so that the pages which stand in for redirects are followed too.
	view := "/me?q=50%25+%26+Zo%C3%AB" + strings.Repeat("&role=Domain+DNS", 300)
	in.do(chromedp.Navigate(site.URL.String() + view))
	in.expect("", "Continue with single sign-on")
	in.load(click("main a.primary"))
	in.signInAtProvider("eve")
	in.inspect("refused", "eve@other.example is not allowed")

	in.load(click("main a.primary"))
	in.signInAtProvider("ann")
	in.expect(view, "ann@example.com")
	in.load(chromedp.Navigate(site.URL.String() + "/people"))
	in.expect("/people", "This page is for admins")

	in.load(click(".me summary"), click(".me button"))
	in.load(chromedp.Navigate(site.URL.String() + "/login/oidc?account=another&next=/people"))
	in.signInAtProvider("kim")
	in.expect("/people", "kim.ops")
}

func TestARealProviderTellsARightClientSecretFromAWrongOne(t *testing.T) {
	t.Parallel()
	site := withRealProvider(t)
	try := func() auth.MethodCheck {
		checks, err := site.Start().Auth.CheckMethods(t.Context())
		servertest.Check(t, err)
		return checks[0]
	}
	if trial := try(); trial.Err != nil || !strings.Contains(trial.Worked, "secret") {
		t.Errorf("with the right secret: %+v", trial)
	}
	site.Config.Auth.OIDC.ClientSecret = "mistyped"
	if trial := try(); trial.Err == nil || !strings.Contains(trial.Err.Error(), "CFMEMBERS_OIDC_CLIENT_SECRET") {
		t.Errorf("with a wrong secret: %+v", trial)
	}
}
