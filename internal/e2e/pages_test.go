package e2e

import (
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

//nolint:gochecknoglobals // a test flag
var screenshots = flag.String("screenshots", "", "save a picture of each page in this `folder`")

const (
	axeVariable = "CFMEMBERS_TEST_AXE"
	// Without preloading, which would be axe's own request and break the page's CSP.
	runAxe = `axe.run({preload: false, selectors: false, resultTypes: ["violations"], %s})
		.then(r => r.violations.map(v => v.id + ": " + v.nodes[0].html + " " + v.nodes[0].failureSummary))`
	allRules = `rules: {"target-size": {enabled: true}}`
	// The dark scheme changes nothing but colours.
	colourRules = `runOnly: ["color-contrast", "link-in-text-block"]`
	// colourings describes each text by all that those rules judge: its size and underline, and the colours of its
	// element and of those around it.
	colourings = `(() => {
		const colours = element => {
			if (!element) return [];
			const style = getComputedStyle(element);
			return [[style.color, style.backgroundColor, style.opacity].join(), ...colours(element.parentElement)];
		};
		const hasText = element => element.matches("input, select, textarea") ||
			[...element.childNodes].some(node => node.nodeType === Node.TEXT_NODE && node.data.trim());
		const texts = [...document.body.querySelectorAll("*")].filter(e => e.checkVisibility() && hasText(e));
		return [...new Set(texts.map(element => {
			const {fontSize, textDecorationLine} = getComputedStyle(element);
			const large = parseFloat(fontSize) > 18 && fontSize;
			return [large, element.matches("a") && textDecorationLine, ...new Set(colours(element))].join();
		}))];
	})()`
	scrollsSideways = `document.documentElement.scrollWidth > document.documentElement.clientWidth`
)

// inspector looks at pages in light and dark, on a laptop and on a phone.
type inspector struct {
	*browser
	axe string
	// checkedInDark holds the colourings that axe has seen in the dark scheme.
	checkedInDark map[string]bool
}

func newInspector(t *testing.T) inspector {
	axe, err := os.ReadFile(os.Getenv(axeVariable))
	if err != nil {
		storetest.Missing(t, "axe-core: set "+axeVariable+" to the path of axe.min.js")
	}
	return inspector{newBrowser(t), string(axe), map[string]bool{}}
}

// showsNewColouring spares axe its slowest rules on a dark page whose every colouring it has checked on another.
func (in inspector) showsNewColouring() bool {
	in.t.Helper()
	before := len(in.checkedInDark)
	for _, colouring := range result(in.browser, chromedp.Evaluate[[]string](colourings)) {
		in.checkedInDark[colouring] = true
	}
	return len(in.checkedInDark) > before
}

func (in inspector) inspect(name, says string) {
	in.t.Helper()
	in.expect("", says)
	in.do(script(in.axe))
	for _, look := range []struct {
		name, scheme, rules string
		width               int64
	}{
		{"phone", "light", allRules, 360}, {"phone-dark", "dark", colourRules, 360},
		{"dark", "dark", colourRules, 1280}, {"light", "light", allRules, 1280},
	} {
		_, err := chromedp.Call(in.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}},
		})
		servertest.Check(in.t, err)
		in.do(chromedp.EmulateViewport(look.width, 800))
		var faults []string
		if look.scheme == "light" || in.showsNewColouring() {
			check := fmt.Sprintf(runAxe, look.rules)
			faults = result(in.browser, chromedp.Evaluate[[]string](check, chromedp.EvalAwaitPromise))
		}
		if result(in.browser, chromedp.Evaluate[bool](scrollsSideways)) {
			faults = append(faults, "the page scrolls sideways")
		}
		if len(faults) > 0 {
			in.t.Errorf("%s, %s: %s", name, look.name, strings.Join(faults, "\n"))
		}
		if *screenshots != "" {
			picture := result(in.browser, chromedp.FullScreenshot(100))
			file := filepath.Join(*screenshots, name+"-"+look.name+".png")
			servertest.Check(in.t, os.WriteFile(file, picture, 0o600))
		}
	}
}

// visitsTo returns a function that opens one of the site's pages, takes some steps there, and inspects it.
func (in inspector) visitsTo(site *servertest.Site) func(name, path, says string, _ ...action) {
	return func(name, path, says string, then ...action) {
		in.t.Helper()
		in.load(chromedp.Navigate(site.URL.String() + path))
		in.do(then...)
		in.inspect(name, says)
	}
}

// submit inspects the page that some steps lead to.
func (in inspector) submit(name, says string, steps ...action) {
	in.t.Helper()
	in.load(steps...)
	in.inspect(name, says)
}

func (b *browser) showAs(media string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media})
	servertest.Check(b.t, err)
}

// printedText returns what the page says on paper.
func (in inspector) printedText() string {
	in.t.Helper()
	in.showAs("print")
	defer in.showAs("screen")
	return result(in.browser, chromedp.Evaluate[string](`document.body.innerText`))
}

// awkward is an account with the names that strain a layout.
func awkward() *cftest.Account {
	account := cftest.Generate(12)
	account.Name = "Example Holdings International (Europe, Middle East and Africa) Ltd"
	long := &account.Members[7]
	long.Email = "alexandria.featherstonehaugh-cholmondeley@a-very-long-subsidiary-name.example.com"
	long.FirstName, long.LastName, long.Status = "Alexandria Wilhelmina", "Featherstonehaugh-Cholmondeley", "accepted"
	account.Members[8].Status, account.Members[9].Status = "pending", "rejected"
	return account
}

func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	t.Parallel()
	in, account := newInspector(t), awkward()
	owner := cftest.NewMember("me@example.com", cftest.Allow(cftest.SuperAdmin))
	solo := &cftest.Account{ID: cftest.ID("solo"), Name: "Solo", Members: []cftest.Member{owner}}
	site, leaver := servertest.Prepare(t, account, solo), account.Members[11]
	site.RecordSnapshot(time.Now().AddDate(0, -1, 0))
	site.API.Edit(func(a *cftest.Account) {
		a.Remove(leaver.ID)
		a.Audit = append(a.Audit, cftest.MemberAdded(a.Members[7], time.Now().Add(-time.Hour), a.Members[7].ID))
		a.Members[7].Policies, a.Members[0].TwoFactor = nil, false
	})
	link, err := site.Start().Auth.FirstAdminLink(t.Context())
	servertest.Check(t, err)
	visit, submit := in.visitsTo(site), in.submit

	visit("first-admin", link.Path(), "Create the first admin")
	site.UseOIDC()
	site.Start().Admin().Refresh()
	visit("sign-in", "/login", "single sign-on")
	submit("sign-in-failed", "do not match",
		typeIn("[name=email]", "admin@example.com"), typeIn("[name=password]", "wrong\r"))
	in.load(typeIn("[name=password]", servertest.Password+"\r"))

	list := site.Account + "/members"
	visit("list", list, "+9 more")
	visit("list-filtered", list+"?permission=dns_records:edit&zone=example.com&per_page=5", "Can edit",
		click("#filter-role summary"))
	visit("list-empty", list+"?zone=typo.example", "no all-clear")
	visit("list-of-one", "/accounts/"+solo.ID+"/members", "1 member", click(".brand summary"))
	visit("member", list+"/"+account.Members[3].ID, "Denied",
		click("#permissions > summary"), click("#policies > summary"), click("#policies details summary"))
	visit("member-many-roles", list+"/"+account.Members[5].ID, "Load Balancer")
	visit("member-long-name", list+"/"+account.Members[7].ID, "Grant removed")
	visit("member-removed", list+"/"+leaver.ID, "no longer a member")
	visit("review", site.Account+"/review", "Findings")
	visit("exception-form", site.Account+"/exceptions/new?finding=super-admin&id="+account.Members[0].ID, "Last day")
	submit("exceptions", "End now", typeIn("textarea", "Owns the account"),
		script(fill("[name=until]", time.Now().AddDate(0, 1, 0).Format(time.DateOnly))), click("main button"))
	visit("member-excepted", list+"/"+account.Members[0].ID, "Owns the account")
	visit("changes", site.Account+"/changes", "Removed")
	submit("change", "Who made it", click(".timeline a.badge"))
	visit("list-of-a-day", list+"?per_page=5&as_of="+time.Now().UTC().Format(time.DateOnly), "Access changed")
	visit("changes-empty", "/accounts/"+solo.ID+"/changes", "No change noticed yet")
	visit("compare", site.Account+"/compare", "Leavers")
	submit("compare-column", "Which column",
		typeIn("textarea", "Email,Manager\r"+account.Members[0].Email+",b@example.com\rnone,c@example.com"),
		click("main button"))
	submit("compare-result", "not on the staff list", click("[name=column]"), click("main button"))
	in.load(chromedp.Navigate(site.URL.String() + site.Account + "/compare"))
	marked := "Email,Status,Team,End date\r" + account.Members[0].Email + ",Suspended,Ops,2020-01-31\r" +
		account.Members[1].Email + ",Päättynyt,Ops,\r" +
		strings.Replace(account.Members[2].Email, "@", "+cf@", 1) + ",Active"
	submit("compare-marks", "Status: Suspended", typeIn("textarea", marked), click("main button"))
	printed := in.printedText()
	for _, text := range []string{account.ID, "Compared by", "Status: Suspended", "Päättynyt\t1 row\tNot understood"} {
		if !strings.Contains(printed, text) || strings.Contains(printed, "Compare again") {
			t.Errorf("the printed comparison lacks %q, or has its controls: %s", text, printed)
		}
	}
	in.do(click("#current summary"))
	in.inspect("compare-current", "Look for anything that says")
	if printed := in.printedText(); !strings.Contains(printed, "Member\tRow\tStatus") {
		t.Errorf("the print has columns that were not read: %s", printed)
	}
	submit("compare-likely", "Likely matches", typeIn("select[name=mode]", "L"), click("#reading button"))
	in.load(chromedp.Navigate(site.URL.String() + "/people"))
	in.load(typeIn("[name=email]", account.Members[7].Email+"\r"))
	in.do(click(".people summary"))
	in.inspect("people", "Send this link")
	visit("own", "/me", "Your sessions", click(".me summary"))
	visit("error", list+"?status="+url.QueryEscape(account.Members[7].Email), "has a mistake")
	site.API.SetFault(cftest.Down())
	visit("list-stale", list+"?per_page=5", "may be out of date")
}

func TestThePagesOfTokensZonesAndAllAccountsAreAccessibleAndFitAPhone(t *testing.T) {
	t.Parallel()
	in, account, second := newInspector(t), awkward(), cftest.GenerateNamed("Second Inc", 12)
	account.Organization = "Example Group"
	const longZone = "a-very-long-name-for-a-campaign-of-one-summer.marketing.example"
	account.Zones = append(account.Zones, cftest.NewZone(longZone), cftest.NewInternalZone("corp.example"))
	for _, i := range []int{7, 10, 11} {
		account.Members[i].Policies = []cftest.Policy{cftest.Allow(cftest.DomainAdmin, longZone)}
	}
	certbot := account.Token("certbot")
	certbot.IPIn = append(certbot.IPIn, "2001:db8:1234:5678:9abc:def0:1234:0/112")
	site := servertest.Prepare(t, account, second)
	site.Config.Accounts.IDs = append(site.Config.Accounts.IDs, cftest.ID("unreadable"))
	site.API.SetFault(cftest.Refuse().On(second.ID + "/tokens"))
	admin := site.Start().Admin()
	admin.Get("/accounts/all/members.json") // an export waits for the snapshots
	servertest.Eventually(t, "members have been seen", func() bool {
		return strings.Contains(admin.Get(site.Account+"/members?q=example").Body, "Nothing logged")
	})
	in.load(chromedp.Navigate(site.URL.String()))
	in.signIn("admin@example.com")

	visit, list := in.visitsTo(site), site.Account+"/members"
	visit("tokens", site.Account+"/tokens", "Reaches nothing", click(".spent summary"))
	visit("tokens-refused", "/accounts/"+second.ID+"/tokens", "Account API Tokens Read")
	visit("token", site.Account+"/tokens/"+account.Token("terraform").ID, "Tokens that never expire")
	visit("token-expired", site.Account+"/tokens/"+account.Token("dns migration").ID, "reaches nothing")
	visit("zones", site.Account+"/zones", longZone)
	visit("zones-empty", site.Account+"/zones?q=nothing", "No zone matches")
	visit("list-possible", list+"?permission=r2_bucket:edit", "possible")
	visit("list-granted", list+"?role=Firewall&group=Security", "grants")
	visit("list-offers", list+"?zone=campaign", "Show "+longZone)
	in.do(chromedp.EmulateViewport(360, 800))
	visit("list-unfolded", list+"?permission=dns_records:edit", "can also do this", click(".more summary"),
		click("#filter-as_of summary"))
	visit("accounts", "/accounts", "Not read")
	visit("all-members", "/accounts/all/members", "Second Inc")
	visit("all-tokens", "/accounts/all/tokens?status=active&per_page=5", "Left out of this answer")
	visit("all-changes", "/accounts/all/changes", "no all-clear")
	visit("person", "/accounts/all/person?email="+account.Members[0].Email, "still has access")
	in.load(chromedp.Navigate(site.URL.String() + "/accounts/all/compare"))
	in.submit("all-compared", "still work",
		click("[value=leavers]"), typeIn("textarea", account.Members[0].Email), click("main button"))
}

func TestTheLoadingPageIsAccessibleAndContinuesByItself(t *testing.T) {
	in, slow, slower := newInspector(t), cftest.Generate(140), cftest.Generate(140)
	slow.ID, slower.ID = cftest.ID("slow"), cftest.ID("slower")
	site := servertest.Prepare(t, cftest.Generate(1), slow, slower)
	site.Config.Accounts.IDs = site.Config.Accounts.IDs[:1]
	site.Start().AddUser("admin@example.com", true)
	in.load(chromedp.Navigate(site.URL.String()))
	in.signIn("admin@example.com")
	// A sync gives up on a page after some seconds, so each begins only when the browser is ready for it.
	openWhileLoading := func(account *cftest.Account) {
		site.API.SetFault(cftest.Hang().Times(1).With("page", "3"))
		site.Config.Accounts.IDs = []string{account.ID}
		in.load(chromedp.Navigate(site.Start().URL.String() + "/accounts/" + account.ID + "/review"))
		in.expect("/review", "Reading the whole account")
	}

	openWhileLoading(slow)
	in.expect("/review", "Findings")

	openWhileLoading(slower)
	// Stopping cancels the page's own reload, which would otherwise cut the inspection short.
	in.do(chromedp.Stop())
	in.inspect("loading", "Reading the whole account")
}
