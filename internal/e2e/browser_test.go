package e2e

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

const pollInterval = 50 * time.Millisecond

// browser is a tab of a real Chromium. Whatever its console complains of fails the test.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func chromium(t *testing.T) string {
	// The headless shell is the same engine, and loads a page with a third of the CPU.
	for _, name := range []string{"chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	storetest.Missing(t, "Chromium on the PATH")
	return ""
}

func newBrowser(t *testing.T) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium(t)), chromedp.WindowSize(1280, 800), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// chromedp loses track of a page that comes back from that cache.
		chromedp.Flag("disable-back-forward-cache", true),
		// No page lives long enough to repay the optimising compilers.
		chromedp.Flag("js-flags", "--max-opt=1 --single-threaded-gc --min-semi-space-size=32"),
		chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start as root otherwise
	}
	ctx, stop := chromedp.NewExecAllocator(t.Context(), options...)
	ctx, _ = chromedp.NewContext(ctx)
	b := &browser{t, ctx}
	messages := chromedp.Console(ctx)
	var listening sync.WaitGroup
	listening.Go(func() {
		for m, err := range messages {
			// Chromium reports an error page's own status as a failed load.
			ownStatus := strings.HasPrefix(m.Text, "Failed to load resource") && !strings.Contains(m.URL, "/static/")
			if err == nil && !ownStatus && m.Type != "debug" {
				t.Errorf("console: %s (%s)", m.Text, m.URL)
			}
		}
	})
	t.Cleanup(func() { stop(); listening.Wait() })
	return b
}

func result[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	servertest.Check(b.t, err)
	return value
}

func (b *browser) do(steps ...action) {
	b.t.Helper()
	result(b, chromedp.Steps(steps...))
}

// load does something that leads to another page, and waits for that page.
func (b *browser) load(steps ...action) {
	b.t.Helper()
	b.do(untilNextPage(steps...))
}

func (b *browser) signIn(email string) {
	b.t.Helper()
	b.load(paste("[name=email]", email), paste("[name=password]", servertest.Password), pressEnter())
}

func (b *browser) allowScripts(allowed bool) {
	b.t.Helper()
	setting := emulation.SetScriptExecutionDisabledParams{Value: !allowed}
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, setting)
	servertest.Check(b.t, err)
}

// expect waits until the address ends as given and the page says the text.
func (b *browser) expect(addressEnd, text string) {
	b.t.Helper()
	var address, shown string
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(pollInterval) {
		state := result(b, withElement[[2]string]("main", "[location.href, element.innerText]"))
		address, shown = state[0], state[1]
		if strings.HasSuffix(address, addressEnd) && strings.Contains(shown, text) {
			return
		}
	}
	b.t.Fatalf("at %s, want %s with %q in: %.600s", address, addressEnd, text, shown)
}
