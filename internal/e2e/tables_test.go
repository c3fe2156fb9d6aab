package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// brokenWords lists the words and addresses in tables that run over two lines, apart from very long ones.
const brokenWords = `(() => {
	const broken = [], texts = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
	while (texts.nextNode()) {
		const text = texts.currentNode;
		if (!text.parentElement.closest("table")) continue;
		for (const word of text.data.matchAll(/\S+@\S+|[^\s-]+/g)) {
			const range = new Range();
			range.setStart(text, word.index);
			range.setEnd(text, word.index + word[0].length);
			if (word[0].length <= 34 && range.getClientRects().length > 1) broken.push(word[0]);
		}
	}
	return broken;
})()`

func TestNarrowScreensBreakNoWordAndCutNoName(t *testing.T) {
	t.Parallel()
	account := awkward()
	account.Members[6].Email = "jean-luc.martin@my-agency.example"
	account.Members[5].Email = "amara.lindqvist@contractor.example"
	site := servertest.Prepare(t, account, cftest.GenerateNamed("Second Inc", 12))
	site.RecordSnapshot(time.Now().AddDate(0, -1, 0))
	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[6].ID) })
	admin := site.Start().Admin()
	admin.Refresh()
	admin.Get("/accounts/all/members.json") // an export waits for the snapshots
	b := newBrowser(t)
	b.load(chromedp.Navigate(site.URL.String()))
	b.signIn("admin@example.com")

	b.do(chromedp.EmulateViewport(900, 800))
	lastWeek := time.Now().UTC().AddDate(0, 0, -7).Format(time.DateOnly)
	const all = "/accounts/all/"
	review := admin.StartReview("Q4", "all")
	for _, page := range []string{
		all + "members?per_page=50", all + "members?as_of=" + lastWeek, all + "tokens", all + "changes", all + "review",
		review, review + "/report",
	} {
		b.load(chromedp.Navigate(site.URL.String() + page))
		broken := result(b, chromedp.Evaluate[[]string](brokenWords))
		if sideways := result(b, chromedp.Evaluate[bool](scrollsSideways)); sideways || len(broken) > 0 {
			t.Errorf("%s breaks %q; scrolls sideways: %v", page, broken, sideways)
		}
	}
	b.load(chromedp.Navigate(site.URL.String() + site.Account + "/tokens"))
	const printedTime = `getComputedStyle(document.querySelector("tbody time"), "::after").content`
	b.showAs("print")
	if exact := result(b, chromedp.Evaluate[string](printedTime)); !strings.Contains(exact, " UTC") {
		t.Errorf("a printed time is followed by %s", exact)
	}
	b.showAs("screen")

	b.do(chromedp.EmulateViewport(360, 800))
	const nameIsCut = `(name => name.scrollWidth > name.clientWidth)(document.querySelector(".brand .name"))`
	if result(b, chromedp.Evaluate[bool](nameIsCut)) {
		t.Error("the header cuts the account's name")
	}
}
