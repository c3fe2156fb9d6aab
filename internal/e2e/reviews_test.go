package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func startWithReview(t *testing.T, b *browser) (admin *servertest.Visitor, review string) {
	site := servertest.Prepare(t, cftest.Team())
	admin = site.Start().Admin().AwaitSnapshot()
	review = admin.StartReview("Q4", "all")
	b.load(chromedp.Navigate(site.URL.String() + review + "?decision=undecided"))
	b.signIn("admin@example.com")
	return admin, review
}

func expectDecisions(t *testing.T, got servertest.Review, want map[string]string) {
	t.Helper()
	for _, item := range got.Items {
		if decided := item.Decision + item.Note; decided != want[item.Title()] {
			t.Errorf("%s: %q, want %q", item.Title(), decided, want[item.Title()])
		}
	}
}

func TestAReviewIsDecidedByKeyboardWithoutLosingWhatIsTyped(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	admin, review := startWithReview(t, b)

	// The note is typed first and sent last. The keys between do not wait for their answers.
	// Unlike a keyboard, chromedp also types the key that opens the note.
	b.do(typeIn("#item-4", "n"+kb.Backspace+": keep or remove"))
	b.do(typeIn("#item-0", "kr"+kb.ArrowDown+"c"))
	b.expect("", "3 of 7 decided")
	b.do(chromedp.KeyEvent("r"))
	b.expect("", "4 of 7 decided")
	b.do(chromedp.KeyEvent("x"+kb.ArrowDown+"x"), click("#ticked [value=keep]"))
	b.expect("", "6 of 7 decided")
	expectDecisions(t, admin.Review(review), map[string]string{
		"ann@example.com": "keep", "bo@example.com": "remove", "di@example.com": "change",
		"ed@example.com": "remove: keep or remove", "certbot": "keep", "cfmembers": "keep",
	})

	// A decision that is refused must not look as if it had been taken.
	admin.Decide(review, "keep", "", "cy@example.com")
	admin.SignOff(review)
	b.do(click("#item-2 [value=remove]"))
	b.expect("", "This review is signed off")
}

// holdDecisions keeps the script from hearing that its decisions have arrived, until release() is called.
const holdDecisions = `{
	const send = fetch, gate = Promise.withResolvers();
	window.release = gate.resolve;
	window.fetch = async (address, options) => {
		const reply = await send(address, options);
		if (options?.method === "POST") await gate.promise;
		return reply;
	};
}`

func TestQuickDecisionsAreAllRecordedAsTheyWereMeant(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	admin, tab := site.Start().Admin().AwaitSnapshot(), newBrowser(t)
	tab.load(chromedp.Navigate(site.URL.String()))
	tab.signIn("admin@example.com")
	open := func(t *testing.T, query string) (*browser, string) {
		b, review := &browser{t, tab.ctx}, admin.StartReview(t.Name(), "all")
		b.load(chromedp.Navigate(site.URL.String() + review + query))
		return b, review
	}

	t.Run("a double click decides once", func(t *testing.T) {
		b, review := open(t, "?decision=undecided")
		b.do(click("#item-0 [value=remove]"))
		b.expect("", "1 of 7 decided")
		second := result(b, centreOf("#item-1 [value=remove]"))
		b.do(chromedp.MouseClickXY(second.X, second.Y, chromedp.ClickCount(2)), click("#item-2 [value=keep]"))
		b.expect("", "2 of 7 decided")
		want := map[string]string{"ann@example.com": "remove", "cy@example.com": "keep"}
		expectDecisions(t, admin.Review(review), want)
	})

	t.Run("the last of three counts", func(t *testing.T) {
		b, review := open(t, "")
		keep, remove := click("#item-0 [value=keep]"), click("#item-0 [value=remove]")
		b.do(script(holdDecisions), keep, remove, keep)
		const asksBeforeLeaving = `!dispatchEvent(new Event("beforeunload", {cancelable: true}))`
		if !result(b, chromedp.Evaluate[bool](asksBeforeLeaving)) {
			t.Error("the page could be left with two decisions unsent")
		}
		b.do(script("release()"))
		b.expect("", "2 earlier decisions")
		expectDecisions(t, admin.Review(review), map[string]string{"ann@example.com": "keep"})
	})

	t.Run("leaving the page loses none", func(t *testing.T) {
		b, review := open(t, "")
		b.load(script(holdDecisions), typeIn("#item-0", "kkkkk"), click(`.tabs [href*="undecided"]`))
		servertest.Eventually(t, "five are decided", func() bool {
			return strings.Contains(admin.Get(review).Text(".heading"), "5 of 7 decided")
		})
	})

	t.Run("a search that is typed meanwhile stays", func(t *testing.T) {
		b, _ := open(t, "")
		b.do(script(holdDecisions), typeIn("#item-0", "kk"), script(fill("#search", "cy@")))
		b.expect("?q=cy%40", "Clear filters")
		b.do(script("release()"), click("#item-2 [value=keep]"))
		b.expect("?q=cy%40", "3 of 7 decided")
	})

	t.Run("what is typed after a click on Note is the note", func(t *testing.T) {
		b, review := open(t, "?decision=undecided")
		b.do(script(holdDecisions), click("#item-1 [value=keep]"), click("#item-1 summary"))
		b.do(chromedp.KeyEvent(": check "), script("release()"))
		b.expect("", "1 of 7 decided")
		b.do(chromedp.KeyEvent("her work"))
		b.expect("", "Not saved yet")
		b.do(click("#item-1 [data-saves-note]"))
		servertest.Eventually(t, "the note is saved", func() bool { return admin.Review(review).Items[1].Note != "" })
		expectDecisions(t, admin.Review(review), map[string]string{"bo@example.com": "keep: check her work"})
	})

	t.Run("a ticked row's note goes with it", func(t *testing.T) {
		b, review := open(t, "")
		b.do(click("#item-1 summary"), chromedp.KeyEvent(": left"), click("#item-1 [type=checkbox]"))
		b.do(click("#item-2 [type=checkbox]"), click("#ticked [value=remove]"))
		b.expect("", "2 of 7 decided")
		b.do(click("#item-1 [value=remove]"))
		b.expect("", "1 earlier decision")
		want := map[string]string{"bo@example.com": "remove: left", "cy@example.com": "remove"}
		expectDecisions(t, admin.Review(review), want)
	})

	t.Run("a note outlives a search and a reload", func(t *testing.T) {
		b, review := open(t, "")
		b.do(click("#item-1 summary"), typeIn("#item-1 textarea", ": left in June"), script(fill("#search", "bo@")))
		b.expect("?q=bo%40", "Clear filters")
		b.do(focus("#item-1 textarea"))
		b.load(script("location.reload()"))
		b.do(click("#item-1 [value=remove]"))
		b.expect("", "1 of 7 decided")
		expectDecisions(t, admin.Review(review), map[string]string{"bo@example.com": "remove: left in June"})
	})

	t.Run("Back puts no tick or note on somebody else", func(t *testing.T) {
		b, review := open(t, "?decision=undecided")
		b.do(script(`addEventListener("unload", () => {})`)) // so that Back loads the page again
		b.do(click("#item-1 summary"), typeIn("#item-1 textarea", ": left in June"), click("#item-1 [type=checkbox]"))
		b.load(click(`[href$="/report"]`))
		admin.Decide(review, "keep", "", "ann@example.com")
		b.load(script("history.back()"))
		b.expect("", "1 of 7 decided")
		b.do(click("#item-3 [type=checkbox]"), click("#ticked [value=remove]"))
		b.expect("", "2 of 7 decided")
		b.do(click("#item-2 [value=keep]"))
		b.expect("", "3 of 7 decided")
		want := map[string]string{"ann@example.com": "keep", "cy@example.com": "keep", "di@example.com": "remove"}
		expectDecisions(t, admin.Review(review), want)
	})

	t.Run("a note outlives a session that has ended", func(t *testing.T) {
		b, review := open(t, "")
		admin.Post("/me/sessions/end", nil)
		b.load(click("#item-1 summary"), typeIn("#item-1 textarea", ": left in June"), click("#item-1 [value=remove]"))
		b.expect("", "What you just sent was not saved")
		b.signIn("admin@example.com")
		b.expect("", "0 of 7 decided")
		b.do(click("#item-1 [value=remove]"))
		b.expect("", "1 of 7 decided")
		expectDecisions(t, admin.Review(review), map[string]string{"bo@example.com": "remove: left in June"})
	})
}

func TestTwoReviewersAtOnceDecideOnlyWhatEachHasSeen(t *testing.T) {
	t.Parallel()
	first, second := newBrowser(t), newBrowser(t)
	admin, review := startWithReview(t, first)
	admin.Site.AddUser("colleague@example.com", false)
	second.load(chromedp.Navigate(admin.Site.URL.String() + review + "?decision=undecided"))
	second.signIn("colleague@example.com")

	second.do(typeIn("#item-1", "r"), typeIn("#item-4", "r"))
	second.expect("", "2 of 7 decided")
	// The view that comes back has no bo, who is next. The focus must not pass to cy.
	first.do(typeIn("#item-0", "k"))
	first.expect("", "3 of 7 decided")
	first.do(chromedp.KeyEvent("k"))
	first.expect("", "bo@example.com: Remove by colleague@example.com")
	// The notice comes before the new view, in which bo's row goes and the buttons move up.
	first.do(focus("#items:not(:has(#item-1)) ~ #ticked [data-tick-all]"))
	first.do(click("[data-tick-all]"), click("#ticked [value=keep]"))
	first.expect("", "ed@example.com: Remove by colleague@example.com")
	first.expect("", "7 of 7 decided")
	expectDecisions(t, admin.Review(review), map[string]string{
		"ann@example.com": "keep", "bo@example.com": "remove", "cy@example.com": "keep", "di@example.com": "keep",
		"ed@example.com": "remove", "certbot": "keep", "cfmembers": "keep",
	})
}

func TestAReviewIsDecidedWithoutJavaScript(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	b.allowScripts(false)
	admin, review := startWithReview(t, b)

	b.load(click("#item-1 summary"), typeIn("#item-1 textarea", ": two\rlines"), click("#item-1 [value=change]"))
	b.expect("?decision=undecided#item-2", "1 of 7 decided")
	// Enter on a tick box decides nothing.
	b.load(typeIn("#item-2 [type=checkbox]", " \r"))
	b.expect("", "Nothing was recorded")
	b.load(click("#item-3 [type=checkbox]"), click("#ticked [value=remove]"))
	b.expect("#item-4", "3 of 7 decided")
	// The ticked items' buttons would lose a row's own note.
	b.do(click("#item-4 [type=checkbox]"), click("#item-4 summary"), typeIn("#item-4 textarea", "x"))
	b.expect("", "Choose in that row first")
	if result(b, withElement[bool]("#ticked", `element.querySelector("[value=keep]").checkVisibility()`)) {
		t.Error("the ticked items can be decided beside a note that would be lost")
	}
	expectDecisions(t, admin.Review(review), map[string]string{
		"bo@example.com": "change: two\nlines", "cy@example.com": "remove", "di@example.com": "remove",
	})
}

func TestAShortNameStaysOnOneLineBesideTheFollowUp(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	admin, _ := startWithReview(t, b)
	review := admin.StartReview("Q3 2026", "all")
	admin.Decide(review, "remove", "")
	admin.SignOff(review)
	b.load(chromedp.EmulateViewport(1024, 768), chromedp.Navigate(admin.Site.URL.String()+review))
	const countLines = `((range) => (range.selectNodeContents(element), range.getClientRects().length))(new Range())`
	if lines := result(b, withElement[int]("h1", countLines)); lines != 1 {
		t.Errorf("the name takes %d lines", lines)
	}
}

func TestThePagesOfSavedReviewsAreAccessibleAndFitAPhone(t *testing.T) {
	t.Parallel()
	in, account := newInspector(t), awkward()
	site, long := servertest.Prepare(t, account, cftest.Team()), account.Members[7].Email
	site.Config.CompanyDomains = nil
	admin := site.Start().Admin()
	admin.Get("/accounts/all/members.json") // an export waits for the snapshots
	first := admin.StartReview("Q3 2026", account.ID)
	admin.Decide(first, "keep", "")
	admin.Decide(first, "remove", "Contract ended.", long, account.Members[11].Email)
	admin.Decide(first, "change", "Read-only is enough.", account.Members[10].Email)
	admin.SignOff(first)
	site.API.Edit(func(a *cftest.Account) {
		a.Members[10].Policies = []cftest.Policy{cftest.Allow(cftest.ReadOnly)}
		a.Remove(a.Members[11].ID)
	})
	admin.Refresh()
	next := admin.StartReview("Q4 2026", "all")
	admin.Decide(next, "keep", "", long, "bo@example.com")
	admin.Decide(next, "remove", "Still here, although the contract ended in June.", long)
	in.load(chromedp.Navigate(site.URL.String()))
	in.signIn("admin@example.com")

	visit := in.visitsTo(site)
	visit("review-all", "/accounts/all/review", "Members by email domain")
	visit("reviews", "/reviews", "still open")
	visit("review-saved", next+"?per_page=12", "kept last time", click("#item-0 summary"))
	visit("review-item", admin.Get(next).Attr(`a:contains("earlier decision")`, "href"), "Earlier: keep")
	visit("review-report", first+"/report", "Gone from Cloudflare")
}
