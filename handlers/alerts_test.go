package handlers_test

import (
	"encoding/json"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/alerts"
	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestAChangeAtCloudflareReachesTheWebhook(t *testing.T) {
	t.Parallel()
	site, receiver := servertest.Prepare(t, cftest.Generate(5)), alertstest.Start(t)
	join := func(email string) {
		site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember(email)) })
	}
	site.RecordSnapshot(time.Now().Add(-6 * time.Hour))
	join("backlog@example.com")
	site.RecordSnapshot(time.Now().Add(-5 * time.Hour))
	join("meanwhile@example.com")
	receiver.SetAnswer(alertstest.Always(http.StatusServiceUnavailable))
	filter, err := alerts.ParseFilter("kind=joined")
	servertest.Check(t, err)
	site.Config.Webhook = alerts.Config{URL: receiver.URL, Format: alerts.JSON, Filter: filter}
	site.Config.MetricsAddr = "127.0.0.1:0"
	admin := site.Start().Admin()
	peopleSays := func(text string) {
		servertest.Eventually(t, "admins see "+text, func() bool {
			return strings.Contains(admin.Get("/people").Body, text)
		})
	}
	peopleSays("503 Service Unavailable")
	failing := admin.Get("/people").Expect(http.StatusOK, "not getting through", "kind=joined")
	admin.Get(site.Account+"/changes").Expect(http.StatusOK, "not getting through", "503 Service Unavailable")
	site.AddUser("viewer@example.com", false)
	site.SignIn("viewer@example.com").Get(site.Account + "/changes").Expect(http.StatusOK).Lacks("getting through")
	receiver.SetAnswer(alertstest.Always(http.StatusOK))

	type export struct {
		Changes   []map[string]any
		ExportURL string `json:"export_url"`
	}
	var message struct{ Data export }
	var linked export
	servertest.Check(t, json.Unmarshal([]byte(receiver.Accepted(1)[0].Body), &message))
	path := strings.TrimPrefix(message.Data.ExportURL, site.URL.String())
	servertest.Check(t, json.Unmarshal([]byte(admin.Get(path).Body), &linked))
	if sent := message.Data.Changes; len(sent) != 1 || sent[0]["email"] != "meanwhile@example.com" ||
		!reflect.DeepEqual(sent, linked.Changes) {
		t.Errorf("sent %v, and linked to %v", sent, linked.Changes)
	}

	servertest.Eventually(t, "it is counted", func() bool { return site.Log.Has("an alert was delivered") })
	page := admin.Get("/people")
	if strings.Contains(page.Body, "Nothing yet") || page.Find(".notice.bad").Length() > 0 {
		t.Errorf("admins see %s", page.Text("[aria-labelledby=alerts]"))
	}
	site.Visitor().Get("http://"+site.MetricsAddr+"/metrics").Expect(http.StatusOK,
		`cfmembers_alert_deliveries_total{outcome="ok"} 1`, `cfmembers_alert_deliveries_total{outcome="refused"} 0`)
	if strings.Contains(failing.Body+site.Log.String(), alertstest.Secret) {
		t.Error("the URL is on the page or in the log")
	}

	// A start without the webhook turns alerts off, so what is noticed then is never sent.
	webhook := site.Config.Webhook
	site.Config.Webhook = alerts.Config{}
	join("while.off@example.com")
	site.Start()
	admin.Refresh()
	site.Config.Webhook = webhook
	site.Start()
	join("after@example.com")
	admin.Refresh()
	if body := receiver.Accepted(2)[1].Body; !strings.Contains(body, "after@") || strings.Contains(body, "while.off") {
		t.Errorf("the second message is %s", body)
	}
}
