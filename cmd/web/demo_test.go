package main

import (
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// One test covers the whole demo, because a start has to record all of its past.
func TestTheDemoHasAPastAndNeverTouchesARealAccount(t *testing.T) {
	site, env := prepare(t)
	started := serve(t, site, env, "demo --members 40", `http://(\S+)\s+Email: +(\S+)\s+Password: (\S+)`)
	v := site.Visitor()
	list := v.Post("/login", url.Values{"email": {started[1]}, "password": {started[2]}}).
		Expect(http.StatusOK, "1–20 of 40")

	history := v.Get(strings.Replace(list.URL.Path, "/members", "/changes.json", 1))
	history.Expect(http.StatusOK, `"invited"`, `"joined"`, `"removed"`, `"grant_added"`, `"grant_removed"`,
		`"two_factor_o`, `"email_changed"`)
	v.Get("/accounts/all/person?email=lena.brandt@example.com").
		Expect(http.StatusOK, "still has access", "They have 1 active API token", "Access that has ended 3")
	v.Get("/accounts/all/person/activity?email=noor.haddad@example.com").Expect(http.StatusOK,
		"Joined: helpdesk@outside.example Still has access", "backup Still has access", "wrangler on laptop")
	v.Get("/accounts/all/members?role=Administrator&since="+time.Now().AddDate(0, -3, 0).Format(time.DateOnly)).
		Expect(http.StatusOK, "on this list earlier", "people, with")

	v.Get(list.URL.Path + "?as_of=" + time.Now().AddDate(0, -3, 0).Format(time.DateOnly)).Expect(http.StatusOK).
		Lacks("matches no member")
	v.Get("/accounts/all/exceptions.json").Expect(http.StatusOK, `"state":"in_force"`, `"state":"expired"`)
	v.Get("/accounts/all/review").Expect(http.StatusOK, "and 1 with an exception", "1 exception has lapsed")

	reviews := v.Get("/reviews").Expect(http.StatusOK, "Under way", "Signed off by", "still open", "2 done")
	v.Follow(reviews, "[data-review-id] a").Expect(http.StatusOK, "Kept in Q", "were kept last time")

	for _, members := range []string{list.URL.Path, "/accounts/" + cftest.ID("staging") + "/members"} {
		servertest.Eventually(t, "somebody was seen in "+members, func() bool {
			return strings.Contains(v.Get(members+".json").Body, `"last_seen_by":"`)
		})
	}

	if strings.Contains(site.Log.String(), "level=WARN") {
		t.Errorf("the demo logs a warning: %s", site.Log)
	}
	if _, err := os.Stat(site.Config.Database); err == nil || len(site.API.Requests("")) > 0 {
		t.Error("the demo used the configured database or API")
	}
}
