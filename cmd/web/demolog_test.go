package main

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestEachOfTheDemosAccountsHasAnAuditLog(t *testing.T) {
	site, env := prepare(t)
	started := serve(t, site, env, "demo --members 12", `http://(\S+)\s+Email: +(\S+)\s+Password: (\S+)`)
	v := site.Visitor()
	first := v.Post("/login", url.Values{"email": {started[1]}, "password": {started[2]}}).Expect(http.StatusOK)
	for _, list := range []string{first.URL.Path, "/accounts/" + cftest.ID("staging") + "/members"} {
		servertest.Eventually(t, "somebody was seen in "+list, func() bool {
			return strings.Contains(v.Get(list+".json").Body, `"last_seen_by":"`)
		})
	}
	if strings.Contains(site.Log.String(), "level=WARN") {
		t.Errorf("the demo logs a warning: %s", site.Log)
	}
}
