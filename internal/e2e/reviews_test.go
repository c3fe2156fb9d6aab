package e2e

import (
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
	expectDecisions(t, admin.Review(review), map[string]string{
		"bo@example.com": "change: two\nlines", "cy@example.com": "remove", "di@example.com": "remove",
	})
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
