package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

const latency = 100 * time.Millisecond

// distantSite is a site as a browser far away has it. Its exports are noted and not downloaded.
type distantSite struct {
	*httptest.Server
	exports chan string
}

func startDistantSite(t *testing.T, site *servertest.Site) distantSite {
	d, proxy := distantSite{exports: make(chan string, 1)}, httputil.NewSingleHostReverseProxy(site.URL)
	proxy.ErrorHandler = func(http.ResponseWriter, *http.Request, error) {} // the script aborts outdated requests
	d.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(latency)
		if strings.HasSuffix(r.URL.Path, ".csv") {
			d.exports <- r.URL.RequestURI()
			w.WriteHeader(http.StatusNoContent)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(d.Close)
	return d
}

// expectExport fails unless the next export is of the view that the browser then shows, which ends as given.
func (d distantSite) expectExport(b *browser, queryEnd string) {
	b.t.Helper()
	select {
	case address := <-d.exports:
		shown := result(b, chromedp.Evaluate[string](`location.pathname + ".csv" + location.search`))
		if address != shown || !strings.HasSuffix(address, queryEnd) {
			b.t.Errorf("exported %s while showing %s, want both to end in %q", address, shown, queryEnd)
		}
	case <-time.After(30 * time.Second):
		b.t.Fatal("the click on Export was lost")
	}
}

// fill puts a whole value into a field at once, as pasting or a date picker does.
func fill(selector, value string) string {
	return fmt.Sprintf(`{ const field = document.querySelector(%q); field.focus(); field.value = %q;
		field.dispatchEvent(new Event("input", {bubbles: true})); }`, selector, value)
}

// press clicks in the same turn as the script before it, so the rows cannot have caught up.
func press(selector string) string {
	return fmt.Sprintf(`document.querySelector(%q).click();`, selector)
}

func (b *browser) cornerOf(selector string) point {
	b.t.Helper()
	return result(b, withElement[point](selector, "element.getBoundingClientRect().toJSON()"))
}

func (b *browser) mouse(event input.DispatchMouseEventParams, corner point) {
	b.t.Helper()
	event.X, event.Y, event.Button, event.ClickCount = corner.X+8, corner.Y+8, "left", 1
	_, err := chromedp.Call(b.ctx, input.DispatchMouseEvent, event)
	servertest.Check(b.t, err)
}

func TestTheFiltersAlwaysAgreeWithTheRows(t *testing.T) {
	t.Parallel()
	second := cftest.GenerateNamed("Second Inc", 30)
	first := cftest.Generate(60)
	first.Zones = append(first.Zones, cftest.NewZone("example.co"))
	site := servertest.Prepare(t, first, second)
	monthAgo := time.Now().UTC().AddDate(0, -1, 0)
	site.RecordSnapshot(monthAgo)
	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[59].ID) })
	admin := site.Start().Admin()
	admin.Refresh()
	admin.Get("/accounts/all/members.json") // an export waits for the snapshots
	tab, distant := newBrowser(t), startDistantSite(t, site)
	tab.load(chromedp.Navigate(distant.URL))
	tab.signIn("admin@example.com")
	open := func(t *testing.T, page string) *browser {
		b := &browser{t, tab.ctx}
		b.load(chromedp.Navigate(distant.URL + site.Account + page))
		return b
	}
	const exportCSV, zone = `a[href*=".csv"]`, "#filter-zone-value"
	const runningTitle = `document.querySelector(".running").textContent`
	lastWeek := time.Now().UTC().AddDate(0, 0, -7).Format(time.DateOnly)

	t.Run("an export after typing a zone", func(t *testing.T) {
		b := open(t, "/members")
		b.do(click("#filter-zone summary"), script(fill(zone, "shop.example")+press(exportCSV)))
		distant.expectExport(b, "?zone=shop.example")
		b.expect("", fmt.Sprintf("%d of 59 members",
			admin.Get(site.Account+"/members.json?zone=shop.example").Answer().TotalCount))

		// Half a name only narrows the menu, and is gone when the menu closes.
		b = open(t, "/members")
		b.do(click("#filter-zone summary"), typeIn(zone, "sho"), click("#export-button"), click(exportCSV))
		distant.expectExport(b, "/members.csv")
		if left := result(b, chromedp.Evaluate[string](`document.querySelector("`+zone+`").value`)); left != "" {
			t.Errorf("the zone box still says %q", left)
		}

		// No option has this text, so it is meant as it stands.
		b = open(t, "/members")
		b.do(click("#filter-zone summary"), typeIn(zone, cftest.ID("shop.example")), click("#export-button"), click(exportCSV))
		distant.expectExport(b, "?zone="+cftest.ID("shop.example"))
	})

	t.Run("the first click after typing", func(t *testing.T) {
		b := open(t, "/members")
		pending := b.cornerOf(`.tabs [href*="pending"]`)
		b.do(script(`const send = fetch; window.gate = Promise.withResolvers();
		window.answered = Promise.withResolvers();
			window.fetch = async (...request) => {
				await gate.promise;
				const reply = await send(...request), text = await reply.text();
				setTimeout(answered.resolve);
				return {ok: reply.ok, text: () => text};
			};` + fill("#search", "example.com")))
		// The answer arrives while the button is down.
		b.mouse(input.DispatchMouseEventParams{Type: "mousePressed"}, pending)
		b.do(chromedp.Evaluate[chromedp.Void](`gate.resolve(), answered.promise`, chromedp.EvalAwaitPromise))
		b.mouse(input.DispatchMouseEventParams{Type: "mouseReleased"}, pending)
		b.expect("/members?q=example.com&status=pending", "Clear filters")

		b = open(t, "/members")
		b.do(click("#filter-zone summary"), script(fill(zone, "shop.example")+press(`th [href*="two_factor"]`)))
		b.expect("/members?order=two_factor&zone=shop.example", "On shop.example")

		b = open(t, "/members")
		b.do(click("#filter-zone summary"), script(fill(zone, "shop.example")))
		b.expect("/members?zone=shop.example", "On shop.example")
		b.load(click("#filter-zone .options > a:not([hidden])"))
		b.expect("/members?zone=shop.example", "On shop.example")
	})

	t.Run("a name on the way to another is not applied", func(t *testing.T) {
		b := open(t, "/members?zone=example.com")
		b.do(click("#filter-zone summary"), script(fill(zone, "example.co")+press(exportCSV)))
		distant.expectExport(b, "?zone=example.com")
		b.load(click("#filter-zone summary"), script(fill(zone, "example.co")), pressEnter())
		b.expect("/members?zone=example.co", "On example.co")
		b.do(click("#filter-zone summary"), script(fill(zone, "")))
		b.expect("/members", "1–20 of 59")
	})

	t.Run("Enter takes the only choice that is left", func(t *testing.T) {
		b := open(t, "/members")
		b.load(click("#filter-zone summary"), typeIn(zone, "sho"), pressEnter())
		b.expect("/members?zone=shop.example", "On shop.example")
		b = open(t, "/members")
		b.load(click("#filter-role summary"), typeIn("#filter-role-value", "purg"), pressEnter())
		b.expect("/members?role=Cache+Purge", "Clear filters")
	})

	t.Run("dates", func(t *testing.T) {
		b := open(t, "/members")
		b.do(click(".more summary"), click("#filter-as_of summary"), script(fill("#filter-as_of-value", lastWeek)))
		b.expect("/members?as_of="+lastWeek, "1–20 of 60")
		b.do(click("#export-button"), click(exportCSV))
		distant.expectExport(b, "?as_of="+lastWeek)

		b = open(t, "/changes")
		b.do(click("#filter-until summary"), script(fill("#filter-until-value", lastWeek)+press(exportCSV)))
		distant.expectExport(b, "?until="+lastWeek)
		b.expect("", "No recorded change matches")
		b.do(click("#filter-until summary"), script(fill("#filter-until-value", "")))
		b.expect("/changes", "Removed")

		b = open(t, "/review")
		b.do(click("#filter-as_of summary"), script(fill("#filter-as_of-value", lastWeek)))
		b.expect("/review?as_of="+lastWeek, "60 of Cloudflare's total")
		title := result(b, chromedp.Evaluate[string](runningTitle))
		if !strings.HasSuffix(title, monthAgo.Format(time.DateOnly)) {
			t.Errorf("the printed sheets would say %q", title)
		}
		b.do(script(fill("#filter-as_of-value", "2020-01-01")))
		b.expect("/review?as_of="+lastWeek, "Our records of this account begin at")
	})

	t.Run("another account", func(t *testing.T) {
		pages := []string{"/members?role=DNS", "/tokens?permission=billing%3Aedit", "/changes?kind=joined"}
		for _, page := range pages {
			b := open(t, page+"&page=1")
			b.do(script(fill("#search", "zed") + press(`#account-links [href*="`+second.ID+`"]`)))
			want := strings.Replace(page+"&q=zed", "role=DNS&q=zed", "q=zed&role=DNS", 1)
			b.expect(second.ID+want, "Clear filters")
		}
	})

	t.Run("a mistake is said beside its control", func(t *testing.T) {
		b := open(t, "/members?zone=shop.example")
		b.load(click("#filter-zone summary"), typeIn(zone, "my shop\r"))
		b.expect("", "This cannot be “my shop”")
		b.expect("", "On shop.example")

		b = open(t, "/changes?since="+lastWeek)
		b.do(click("#filter-until summary"), script(fill("#filter-until-value", "2020-01-01")))
		b.expect("/changes?since="+lastWeek, "“To” cannot be earlier than “From”")
		b.do(script(fill("#filter-until-value", "2999-01-01")))
		b.expect("/changes?since="+lastWeek+"&until=2999-01-01", "Removed")
	})

	t.Run("a warning does not move the open menu", func(t *testing.T) {
		for _, width := range []int64{360, 1280} {
			tab.do(chromedp.EmulateViewport(width, 800))
			b := open(t, "/members")
			b.do(click(".more summary"), click("#filter-as_of summary"))
			before := b.cornerOf("#filter-as_of-value")
			b.do(script(fill("#filter-as_of-value", "2999-01-01")))
			b.expect("?as_of=2999-01-01", "is in the future")
			if after := b.cornerOf("#filter-as_of-value"); after != before {
				t.Errorf("at %d px the menu moved from %v to %v", width, before, after)
			}
		}
	})
}
