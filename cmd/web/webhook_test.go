package main

import (
	"net/http"
	"strings"
	"testing"
	"time"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"cfmembers/internal/alerts"
	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestCheckPostsATestAlertOnlyWhenAsked(t *testing.T) {
	const secret = "whsec_c2VjcmV0IG9mIGEgdGVzdCwgMzIgYnl0ZXMgbG9uZyE="
	_, env := prepare(t)
	expect(t, env, "", "check --send-alert", 1, "FAILED   alerts: CFMEMBERS_WEBHOOK_URL is not set")

	receiver := alertstest.Start(t)
	env["CFMEMBERS_WEBHOOK_URL"] = receiver.URL + "?key=a&token=b"
	expect(t, env, "", "check", 0, "untried  alerts")
	expect(t, env, "", "check --send-alert", 0, "ok       alerts")
	env["CFMEMBERS_WEBHOOK_FORMAT"] = "JSON"
	expect(t, env, "", "check", 0, "alerts go unsigned")
	env["CFMEMBERS_WEBHOOK_SECRET"] = secret
	expect(t, env, "", "check --send-alert", 0, "ok       alerts")
	posts := receiver.Posts()
	if len(posts) != 2 || !strings.HasPrefix(posts[0].Body, `{"text":"This is a test`) {
		t.Fatalf("posts = %v", posts)
	}
	verifier, err := webhooks.NewWebhook(secret)
	servertest.Check(t, err)
	servertest.Check(t, verifier.Verify([]byte(posts[1].Body), posts[1].Header))

	receiver.SetAnswer(alertstest.Always(http.StatusNotFound))
	output := expect(t, env, "", "check --send-alert", 1, "FAILED   alerts: the receiver answered 404")
	if strings.Contains(output, alertstest.Secret) {
		t.Errorf("the URL is in %s", output)
	}
}

func TestAdminsAndCheckAreToldOfASkippedAlert(t *testing.T) {
	site, env := prepare(t)
	receiver := alertstest.Start(t)
	receiver.SetAnswer(alertstest.Always(http.StatusBadRequest))
	site.Config.Webhook = alerts.Config{URL: receiver.URL, Format: alerts.JSON}
	site.RecordSnapshot(time.Now().Add(-time.Minute))
	site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
	admin := site.Start().Admin()
	servertest.Eventually(t, "it is skipped", func() bool { return site.Log.Has("is skipped") })

	admin.Get(site.Account+"/changes").Expect(http.StatusOK, "An alert was skipped", "400 Bad Request")
	env["CFMEMBERS_WEBHOOK_URL"] = receiver.URL
	expect(t, env, "", "check", 0, "warning  alerts: one was skipped", "400 Bad Request")
}

func TestAdminsSeeADeliveredTestAlert(t *testing.T) {
	site, env := prepare(t)
	receiver := alertstest.Start(t)
	env["CFMEMBERS_WEBHOOK_URL"] = receiver.URL
	expect(t, env, "", "check --send-alert", 0, "ok       alerts")

	site.Config.Webhook = alerts.Config{URL: receiver.URL, Format: alerts.Slack}
	if facts := site.Start().Admin().Get("/people").Text("dl.facts"); !strings.Contains(facts, "UTC (") {
		t.Errorf("no time of delivery is in: %s", facts)
	}
}

func TestAFilterThatHasEndedIsWarnedOf(t *testing.T) {
	site, env := prepare(t)
	env["CFMEMBERS_WEBHOOK_URL"] = alertstest.Start(t).URL
	env["CFMEMBERS_WEBHOOK_FILTER"] = "https://members.example.com/accounts/all/changes"
	if output := expect(t, env, "", "check", 0); strings.Contains(output, "warning") {
		t.Errorf("the address of every change: %s", output)
	}
	env["CFMEMBERS_WEBHOOK_FILTER"] += "?until=2020-01-01"
	expect(t, env, "", "check", 0, "warning  alerts: CFMEMBERS_WEBHOOK_FILTER has until=2020-01-01")

	filter, err := alerts.ParseFilter(env["CFMEMBERS_WEBHOOK_FILTER"])
	servertest.Check(t, err)
	site.Config.Webhook = alerts.Config{URL: env["CFMEMBERS_WEBHOOK_URL"], Format: alerts.Slack, Filter: filter}
	admin := site.Start().Admin()
	admin.AwaitSnapshot()
	admin.Get(site.Account+"/changes").Expect(http.StatusOK, "No change is being sent", "until=2020-01-01")
	if !site.Log.Has("no later change is sent") {
		t.Errorf("the log does not warn: %s", site.Log)
	}
}
