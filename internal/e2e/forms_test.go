package e2e

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// lossyProxy can withhold the answer to a post until the browser gives up on it, which is what a second click
// on a slow connection makes it do.
type lossyProxy struct {
	*httptest.Server
	withholdNext atomic.Bool
	withheld     chan struct{}
}

func startLossyProxy(t *testing.T, site *servertest.Site) *lossyProxy {
	p := &lossyProxy{withheld: make(chan struct{}, 1)}
	proxy := httputil.NewSingleHostReverseProxy(site.URL)
	proxy.ModifyResponse = func(res *http.Response) error {
		if res.Request.Method == http.MethodPost && p.withholdNext.Swap(false) {
			p.withheld <- struct{}{}
			<-res.Request.Context().Done()
		}
		return nil
	}
	proxy.ErrorHandler = func(http.ResponseWriter, *http.Request, error) {}
	p.Server = httptest.NewServer(proxy)
	t.Cleanup(p.Close)
	return p
}

// doubleClick clicks a button, and again once the server has answered but before the browser has the answer.
func (b *browser) doubleClick(p *lossyProxy, selector string) {
	b.t.Helper()
	// The page is asked nothing between the clicks: Chromium holds scripts back while it waits for a page.
	centre := result(b, centreOf(selector))
	p.withholdNext.Store(true)
	answered := chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		select {
		case <-p.withheld:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	})
	b.load(chromedp.MouseClickXY(centre.X, centre.Y), answered, chromedp.MouseClickXY(centre.X, centre.Y))
}

func (b *browser) shownSecret() string {
	b.t.Helper()
	return result(b, withElement[string](".notice code", "element.textContent"))
}

func TestReloadBackAndADoubleClickRepeatNothingAndLoseNothing(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(3)).Start()
	site.AddUser("boss@example.com", true)
	proxy := startLossyProxy(t, site)
	b := newBrowser(t)
	b.load(chromedp.Navigate(proxy.URL + "/people"))
	b.allowScripts(false)
	b.do(typeIn("[name=email]", "boss@example.com"), typeIn("[name=password]", servertest.Password))
	b.doubleClick(proxy, "main button")

	b.do(typeIn("[name=email]", "bo@example.com"))
	b.doubleClick(proxy, "[action='/people'] button")
	invitation := b.shownSecret()
	b.load(chromedp.Reload())
	b.load(chromedp.Navigate(proxy.URL + "/me"))
	b.load(chromedp.NavigateBack())
	if b.shownSecret() != invitation {
		t.Error("a reload or Back shows another link")
	}

	b.do(click("tbody tr:first-child summary"))
	b.load(click("tbody tr:first-child [action$=reset] button"))
	b.expect("", "Reset the password of bo@example.com?")
	b.doubleClick(proxy, "main button")
	bo := site.Visitor()
	bo.Post(b.shownSecret(), url.Values{"password": {servertest.Password}}).Expect(http.StatusOK)
	b.load(chromedp.Reload())
	b.expect("", "has since been used")
	b.load(chromedp.NavigateBack())
	b.expect("", "Reset the password of bo@example.com?")
	bo.Get("/me").Expect(http.StatusOK, "Your sessions")

	b.load(chromedp.Navigate(proxy.URL + "/me"))
	b.do(typeIn("[name=current]", servertest.Password), typeIn("[name=password]", "a brand new password"))
	b.doubleClick(proxy, "[action='/me/password'] button")
	b.expect("", "Your password is changed")

	for _, event := range []string{`"signed in" user=boss`, "action=invite", "action=reset", "password changed"} {
		if n := strings.Count(site.Log.String(), event); n != 1 {
			t.Errorf("%s happened %d times", event, n)
		}
	}
}

func TestSigningInFromAnExportDownloadsItAndShowsAPage(t *testing.T) {
	t.Parallel()
	in, site := newInspector(t), servertest.Prepare(t, cftest.Generate(3)).Start()
	site.Admin().AwaitSnapshot()
	folder := t.TempDir()
	in.load(chromedp.Navigate(site.URL.String() + site.Account + "/members.csv"))
	_, err := chromedp.Call(in.ctx, cdpbrowser.SetDownloadBehavior,
		cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
	servertest.Check(t, err)
	in.signIn("admin@example.com")
	servertest.Eventually(t, "the export is downloaded", func() bool {
		files, _ := os.ReadDir(folder)
		return len(files) == 1 && filepath.Ext(files[0].Name()) == ".csv"
	})
	in.inspect("download", "You are signed in")
}
