package e2e

import (
	"testing"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestThePagesOfAFirstRunAreAccessibleAndFitAPhone(t *testing.T) {
	t.Parallel()
	in, team := newInspector(t), cftest.Team()
	team.Members = append(team.Members, cftest.NewMember("fay@example.com", cftest.Allow(cftest.Analytics)))
	team.Members[0].TwoFactor = false
	site := servertest.Prepare(t, team)
	site.API.SetFault(cftest.Refuse().On("/zones").Or(cftest.Refuse().On("/tokens")))
	site.Start().Admin().AwaitSnapshot()
	in.load(chromedp.Navigate(site.URL.String()))
	in.signIn("admin@example.com")

	visit := in.visitsTo(site)
	visit("first-tokens", site.Account+"/tokens", "Not set up yet")
	visit("first-member", site.Account+"/members/"+team.Members[0].ID, "A Super Administrator with no 2FA")
	visit("first-zones", site.Account+"/zones", "Without the Zone Read permission")
}
