package e2e

import (
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestAnAdminMakesAndRemovesAKeyOnAnAccessiblePage(t *testing.T) {
	t.Parallel()
	in, site := newInspector(t), servertest.Prepare(t, cftest.Generate(3)).Start()
	site.AddUser("boss@example.com", true)
	site.SignIn("boss@example.com").AwaitSnapshot()
	in.load(chromedp.Navigate(site.URL.String() + "/people"))
	in.signIn("boss@example.com")
	in.load(typeIn("[name=name]", "nightly_export_of_all_members_for_the_security_teams_warehouse\r"))
	in.inspect("key-added", "It is not shown again")

	script := site.Script(in.shownSecret())
	script.Get(site.Account + "/members.csv").Expect(http.StatusOK)
	in.load(click("[data-key-name] button"))
	in.inspect("confirmation", "Remove the key “nightly_export")
	script.Get(site.Account + "/members.csv").Expect(http.StatusOK)
	in.load(click("main button"))
	in.expect("", "The key is removed")
	script.Get(site.Account + "/members.csv").Expect(http.StatusUnauthorized)
}
