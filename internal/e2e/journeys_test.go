package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/oauth2-proxy/mockoidc"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestFromABookmarkToLogout(t *testing.T) {
	t.Parallel()
	for name, scripts := range map[string]bool{"with JavaScript": true, "without JavaScript": false} {
		t.Run(name, func(t *testing.T) {
			b, site := newBrowser(t), servertest.Prepare(t, cftest.Generate(140)).Start()
			site.Admin().AwaitSnapshot()
			b.allowScripts(scripts)

			b.load(chromedp.Navigate(site.URL.String() + site.Account + "/members?per_page=10&status=accepted"))
			b.signIn("admin@example.com")
			b.expect("/members?per_page=10&status=accepted", "1–10 of 127")
			b.load(click("#sort-menu summary"), click(`th a[href*="last_name"]`))
			b.load(click("[rel=next]"))
			const view = "/members?order=user.last_name&page=2&per_page=10&status=accepted"
			b.expect(view, "11–20 of 127")
			b.load(click("tbody th a"))
			b.expect("", "Ids and settings")
			b.load(chromedp.NavigateBack())
			b.expect(view, "11–20 of 127")

			b.load(typeIn("[name=q]", "zoë\r"))
			b.expect("/members?order=user.last_name&per_page=10&q=zo%C3%AB&status=accepted", "zoe.")
			b.load(click(`nav a[href$="/compare"]`))
			const staff = "Email,Manager,Status\nada.ito@example.com,ada.varga@example.com,Poissa\n"
			file := filepath.Join(t.TempDir(), "staff.csv")
			servertest.Check(t, os.WriteFile(file, []byte(staff), 0o600))
			b.load(chooseFile("[name=file]", file), click("main button"))
			b.load(click("[name=column]"), click("main button"))
			b.expect("/compare", "136 members are not on the staff list")
			b.load(typeIn("[name=mark]", "G"), click("#reading button"))
			b.expect("/compare", "Status: Poissa (row 2)")

			b.load(click(`nav a[href$="/review"]`))
			b.load(click("[data-finding=super-admin] a"))
			b.expect("/members?finding=super-admin", "Super Administrators")
			b.load(click(`nav a[href$="/changes"]`))
			b.load(typeIn("[name=q]", "nobody\r"))
			b.expect("/changes?q=nobody", "No recorded change matches")

			b.load(click(".me summary"), click(`.me a[href="/people"]`))
			b.load(typeIn("[name=email]", "new@example.com\r"))
			link := b.shownSecret()
			b.do(click("tbody tr:last-child summary"))
			b.load(click(`tbody tr:last-child [action$="/make-admin"] button`))
			b.expect("/people?done=make-admin", "an admin now")
			b.load(chromedp.Navigate(link))
			b.load(typeIn("[name=password]", servertest.Password+"\r"))
			b.load(click(".me summary"), click(".me a"))
			b.expect("/me", "new@example.com")
			b.do(typeIn("[name=current]", servertest.Password))
			b.load(typeIn("[name=password]", "another long password\r"))
			b.expect("/me?done=password", "is changed")

			b.load(click(".me summary"), click(".me button"))
			b.load(chromedp.Navigate(site.URL.String() + "/me"))
			b.expect("/login?next=%2Fme", "Sign in")
		})
	}
}

func TestOnAPhoneWithoutJavaScriptFromAZoneToATokenAndAcrossAccounts(t *testing.T) {
	t.Parallel()
	b, site := newBrowser(t), servertest.Prepare(t, cftest.Generate(30), cftest.GenerateNamed("Second Inc", 30))
	site.Start().Admin().Get("/accounts/all/members.json") // an export waits for the snapshots
	b.allowScripts(false)
	b.do(chromedp.EmulateViewport(360, 740))
	b.load(chromedp.Navigate(site.URL.String() + site.Account + "/members"))
	b.signIn("admin@example.com")

	const firstRow = `document.querySelector("tbody tr").getBoundingClientRect().bottom`
	if bottom := result(b, chromedp.Evaluate[float64](firstRow)); bottom > 740 {
		t.Errorf("the first row ends %.0f px down, below the findings", bottom)
	}
	b.load(click("#filter-zone summary"), typeIn("#filter-zone-value", "shop\r"))
	b.load(click(".offers a"))
	b.expect("/members?zone=shop.example", "On shop.example")

	b.load(click(`nav a[href$="/zones"]`))
	b.load(typeIn("[name=q]", "example.com\r"))
	b.expect("/zones?q=example.com", "1 of 10 zones")
	b.load(click(`tbody td a[href*="dns_records"]`))
	b.expect("/members?permission=dns_records%3Aedit&zone=example.com", "2 API tokens can also do this")
	b.load(click(".also-tokens a"))
	b.load(click("tbody th a"))
	b.expect("", "192.0.2.0/24")
	b.load(click("main a"))
	b.expect("/tokens?permission=dns_records%3Aedit&zone=example.com", "terraform")

	b.load(click(`nav a[href$="/review"]`))
	today := time.Now().UTC().Format(time.DateOnly)
	b.do(script(fmt.Sprintf(`document.querySelector("[name=as_of]").value = %q`, today)))
	b.load(click("#filter-as_of summary"), click("#filter-as_of button"))
	b.expect("/review?as_of="+today, "As of "+today)

	b.load(click(".brand summary"), click(`.brand a[href^="/accounts/all/"]`))
	b.load(click(`nav a[href="/accounts"]`))
	b.load(typeIn("[name=q]", "example.com\r"))
	b.expect("/accounts/all/members?q=example.com", "Second Inc")
	b.load(click(".in-accounts:last-child .account a:last-of-type"))
	b.expect("?q=example.com&from=all", "in every account")
	b.load(click("main a"))
	b.expect("/accounts/all/members?q=example.com", "Second Inc")
}

// fakeTimers stops the page's clock. Calling passTime(ms) then runs the timers that were set for no longer than that.
const fakeTimers = `{
	const timers = new Map();
	let lastID = 0;
	window.setTimeout = (callback, ms, ...args) => {
		timers.set(++lastID, {ms, run: () => callback(...args)});
		return lastID;
	};
	window.clearTimeout = (id) => timers.delete(id);
	window.passTime = (ms) => {
		for (const [id, timer] of [...timers].filter(([, timer]) => timer.ms <= ms)) {
			timers.delete(id);
			timer.run();
		}
	};
}`

func TestRestingOnALinkAsksOnceForItsCallToStart(t *testing.T) {
	t.Parallel()
	account := cftest.Generate(60)
	b, site := newBrowser(t), servertest.Prepare(t, account).Start()
	site.Admin().AwaitSnapshot()
	// A filtered list makes no call, so any that follows is the pointer's.
	b.load(chromedp.Navigate(site.URL.String() + site.Account + "/members?q=example"))
	b.signIn("admin@example.com")
	b.expect("?q=example", "Clear filters")
	b.do(script(fakeTimers), script(`window.asked = []; const realFetch = fetch;
		window.fetch = (url, options) => (asked.push(url), realFetch(url, options));
		window.links = [...document.querySelectorAll("tbody th a")];
		for (const link of links) for (const type of ["pointerover", "pointerout"]) {
			link.dispatchEvent(new PointerEvent(type, {bubbles: true}));
		}`))
	rest := script("passTime(400)")
	b.do(rest)
	restOn := func(element string) {
		at := result(b, chromedp.Evaluate[struct{ X, Y float64 }](element+".getBoundingClientRect().toJSON()"))
		move := input.DispatchMouseEventParams{Type: "mouseMoved", X: at.X + 4, Y: at.Y + 4}
		_, err := chromedp.Call(b.ctx, input.DispatchMouseEvent, move)
		servertest.Check(t, err)
		b.do(rest)
	}

	id := result(b, chromedp.Evaluate[string](`links[0].closest("tr").dataset.memberId`))
	restOn("links[0]")
	servertest.Eventually(t, "the member is read", func() bool { return len(site.API.Requests("/members/"+id)) == 1 })
	restOn(`document.querySelector(".access a")`)
	restOn("links[0]")
	before := len(site.API.Requests("/members"))
	b.do(focus("header nav a"), rest)
	servertest.Eventually(t, "the list is read", func() bool { return len(site.API.Requests("/members")) > before })

	list := site.URL.String() + site.Account + "/members"
	want := []string{list + "/" + id + "?q=example", list}
	if asked := result(b, chromedp.Evaluate[[]string]("asked")); !slices.Equal(asked, want) {
		t.Errorf("asked for %q, want %q", asked, want)
	}
}

func TestResultsAndTheAddressFollowTheFilters(t *testing.T) {
	t.Parallel()
	b, site := newBrowser(t), servertest.Prepare(t, cftest.Generate(140)).Start()
	admin := site.Admin().AwaitSnapshot()
	b.load(chromedp.Navigate(site.URL.String()))
	b.signIn("admin@example.com")
	// As one event, as a keyboard sends it. KeyEvent would type the slash even if the page took it.
	slash := input.DispatchKeyEventParams{Type: "keyDown", Key: "/", Text: "/"}
	_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, slash)
	servertest.Check(t, err)
	b.do(chromedp.KeyEvent("ada.ito"))
	b.expect("/members?q=ada.ito", "1 of 140 members")
	b.do(chromedp.KeyEvent("\b\b\b\b\b\b\b"))
	b.expect("/members", "1–20 of 140")

	b.load(click("#filter-role summary"), click(`[href="?role=DNS"]`))
	b.load(click("#filter-role summary"), click(`#filter-role [href$="Domain+Administrator"]`))
	b.expect("/members?role=DNS&role=Domain+Administrator", "Clear filters")
	if title := result(b, chromedp.Title()); title != "DNS · Domain Administrator · Members · Example Ltd" {
		t.Errorf("title = %q", title)
	}
	b.do(script("history.back()"))
	b.expect("/members?role=DNS", "Clear filters")

	b.do(script(`window.marker = true; document.querySelector(".skip").click()`))
	b.expect("#content", "Clear filters")
	if !result(b, chromedp.Evaluate[bool]("window.marker === true")) {
		t.Error("the skip link reloaded the page")
	}

	// Rows that no longer answer the question must not stay on the page.
	admin.Post("/me/sessions/end", nil)
	b.do(typeIn("[name=q]", "x"))
	b.expect("", "Forgot your password?")
}

func TestSingleSignOnReturnsToTheBookmark(t *testing.T) {
	t.Parallel()
	b, site := newBrowser(t), servertest.Prepare(t, cftest.Generate(30))
	provider := site.UseOIDC()
	provider.QueueUser(&mockoidc.MockUser{Subject: "1", Email: "ann@example.com", EmailVerified: true})
	// Another host name than the provider's, so that cookies must survive a real cross-site return.
	site.Config.Addr = "localhost:0"
	const view = "/members?q=50%25+%26+Zo%C3%AB"
	b.load(chromedp.Navigate(site.Start().URL.String() + site.Account + view))
	b.load(click("main a.primary"))
	b.expect(view, "Clear filters")
	sought := result(b, chromedp.Evaluate[string](`document.querySelector("#search").value`))
	if sought != "50% & Zoë" {
		t.Errorf("the search box says %q", sought)
	}
}
