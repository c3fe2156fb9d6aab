package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/alerts"
	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

func TestAnAdminRetiresAnAccountOnAccessiblePages(t *testing.T) {
	t.Parallel()
	gone, receiver := awkward(), alertstest.Start(t)
	in, site := newInspector(t), servertest.Prepare(t, gone, cftest.GenerateNamed("Kept", 3))
	site.RecordSnapshot(time.Now().Add(-time.Minute))
	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[11].ID) })
	receiver.SetAnswer(alertstest.Always(http.StatusNotFound))
	site.Config.Accounts = syncer.Selection{All: true}
	site.Config.Webhook = alerts.Config{URL: receiver.URL, Format: alerts.Slack}
	site.Start().AddUser("boss@example.com", true)
	servertest.Eventually(t, "the alert has failed", func() bool { return site.Log.Has("an alert was not delivered") })
	site.API.RemoveAccount(gone.ID)

	in.load(chromedp.Navigate(site.Start().URL.String()))
	in.signIn("boss@example.com")
	visit := in.visitsTo(site)
	visit("changes-alert-failed", "/accounts/all/changes", "Alerts are not getting through")
	visit("accounts-disappeared", "/accounts", "has disappeared")
	in.submit("retire", "Retire Example Holdings", click("a[href$=retire]"))
	in.submit("accounts-retired", "Watch again", click("main button"))
	in.submit("changes-retired", "was retired", click("[data-retired-id] a"))
}
