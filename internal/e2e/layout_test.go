package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

const (
	firstRowTop  = `element.getBoundingClientRect().top`
	rowsOnScreen = `[...element.rows].filter(row => row.getBoundingClientRect().bottom <= innerHeight).length`
	// linkStyles lists the distinct looks of links, apart from controls and the grey address under a member's name.
	linkStyles = `[...new Set([...element.querySelectorAll("a:not(:is(nav, .filters, .menu, thead) a, .button, .badge)")]
		.map(a => {
			const {textDecorationLine, color} = getComputedStyle(a);
			const blends = color === getComputedStyle(a.parentElement).color || a.matches(".member br + a");
			return textDecorationLine + (blends ? "" : " in its own colour");
		}))]`
)

func TestTheMembersAreInSightAndLinksLookAlike(t *testing.T) {
	t.Parallel()
	accounts := []*cftest.Account{cftest.Generate(14)}
	for _, name := range []string{"Retail", "Media", "Staging", "Labs", "Support"} {
		accounts = append(accounts, cftest.GenerateNamed(name, 14))
	}
	accounts[0].Members[0].TwoFactor = false
	site := servertest.Prepare(t, accounts...)
	site.Start().Admin().Get("/accounts/all/members.json") // an export waits for the snapshots
	b := newBrowser(t)
	b.load(chromedp.Navigate(site.URL.String()))
	b.signIn("admin@example.com")

	for _, list := range []string{"/accounts/all/members", site.Account + "/members"} {
		b.load(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(site.URL.String()+list))
		if line := result(b, withElement[string](".attention", "element.innerText")); !strings.Contains(line, "@") {
			t.Errorf("%s: the findings name nobody: %s", list, line)
		}
		if top := result(b, withElement[float64]("tbody", firstRowTop)); top > 260 {
			t.Errorf("%s: the first row is %v px down", list, top)
		}
	}
	b.do(chromedp.EmulateViewport(360, 800))
	if rows := result(b, withElement[int]("tbody", rowsOnScreen)); rows < 4 {
		t.Errorf("a phone shows %d whole rows", rows)
	}

	for _, page := range []string{
		"/accounts", "/accounts/all/members", site.Account + "/tokens", site.Account + "/zones", site.Account + "/review",
	} {
		b.load(chromedp.Navigate(site.URL.String() + page))
		if styles := result(b, withElement[[]string]("main", linkStyles)); len(styles) != 1 {
			t.Errorf("%s has links in the styles %q", page, styles)
		}
	}
}
