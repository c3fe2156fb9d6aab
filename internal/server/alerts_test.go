package server_test

import (
	"cmp"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/alerts"
	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
	"cfmembers/internal/syncer"
)

// sendAlerts points the site's webhook at a new receiver.
func sendAlerts(t *testing.T, site *servertest.Site) *alertstest.Receiver {
	receiver := alertstest.InMemory(t)
	site.Config.Webhook = alerts.Config{URL: receiver.URL, Format: alerts.JSON, Transport: receiver}
	return receiver
}

func expectAlert(t *testing.T, post alertstest.Post, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(post.Body, part) {
			t.Errorf("the alert lacks %q: %s", part, post.Body)
		}
	}
}

func TestAnAccountThatLosesItsTokenIsAlertedAsSilent(t *testing.T) {
	t.Parallel()
	for cause, secondToken := range map[string]string{"One of them is failing": "mistyped", "disappeared": "rotated"} {
		synctest.Test(t, func(t *testing.T) {
			lost, kept := cftest.GenerateNamed("Lost", 2), cftest.GenerateNamed("Kept", 2)
			site := servertest.PrepareInMemory(t, lost, kept)
			site.RecordSnapshot(time.Now().Add(-6 * time.Hour))
			site.API.AddToken("first", kept.ID)
			site.API.AddToken("rotated", kept.ID)
			site.Config.Credentials = []cf.Credential{cf.Token("first"), cf.Token(secondToken)}
			site.Config.Accounts = syncer.Selection{All: true}
			receiver := sendAlerts(t, site)
			site.Start()
			expectAlert(t, receiver.Accepted(1)[0], `"account.silent"`, lost.ID, cause)
		})
	}
}

func TestAWaitingAlertLinksOnlyToPagesThatExist(t *testing.T) {
	t.Parallel()
	for retired, links := range map[bool]int{false: 1, true: 3} {
		synctest.Test(t, func(t *testing.T) {
			left, kept := cftest.GenerateNamed("Left", 3), cftest.GenerateNamed("Kept", 2)
			site := servertest.PrepareInMemory(t, left, kept)
			receiver := sendAlerts(t, site)
			receiver.SetAnswer(alertstest.Always(http.StatusBadGateway))
			admin := site.Start().Admin().AwaitSnapshot()
			site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
			admin.Refresh()
			site.Close()
			if retired {
				servertest.Check(t, syncer.Retire(t.Context(), site.OpenStore(), left.ID, "admin"))
			}
			site.Config.Accounts = syncer.Selection{IDs: []string{kept.ID}}
			receiver.SetAnswer(alertstest.Always(http.StatusOK))
			site.Start()

			post := receiver.Accepted(1)[0]
			expectAlert(t, post, "new@example.com", "Left")
			paths := regexp.MustCompile(`"https?://[^/"]+([^"]*)"`).FindAllStringSubmatch(post.Body, -1)
			if len(paths) != links {
				t.Errorf("want %d links in %s", links, post.Body)
			}
			for _, path := range paths {
				admin.Get(cmp.Or(strings.ReplaceAll(path[1], `\u0026`, "&"), "/")).Expect(http.StatusOK)
			}
			time.Sleep(75 * time.Minute)
			if got := receiver.Accepted(1); len(got) > 1 {
				t.Errorf("then came %s", got[1].Body)
			}
		})
	}
}

func TestADatabaseThatTakesNoWritesIsAlerted(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Generate(2))
		site.Start().Admin().AwaitSnapshot()
		site.Close()
		storetest.Exec(t, site.Config.Database, `
			CREATE TRIGGER no_insert BEFORE INSERT ON shared_state BEGIN SELECT RAISE(FAIL, 'disk full'); END;
			CREATE TRIGGER no_update BEFORE UPDATE ON shared_state BEGIN SELECT RAISE(FAIL, 'disk full'); END`)
		receiver := sendAlerts(t, site)
		site.Start()
		expectAlert(t, receiver.Accepted(1)[0], `"database.failing"`, "disk full")
		site.Visitor().Get("/readyz").Expect(http.StatusServiceUnavailable, "disk full")
	})
}

func TestTheWebhookIsSentTheDigestOfASignedReview(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Generate(2))
		receiver := sendAlerts(t, site)
		admin := site.Start().Admin()
		admin.AwaitSnapshot()
		review := admin.StartReview("Q4", "all")
		admin.Decide(review, "keep", "")
		admin.SignOff(review)
		expectAlert(t, receiver.Accepted(1)[0], `"review.signed"`, `"digest":"`+admin.Review(review).Digest+`"`, "Q4")
	})
}
