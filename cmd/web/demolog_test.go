package main

import (
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestEachOfTheDemosAccountsHasAnAuditLog(t *testing.T) {
	site, env := prepare(t)
	v, first := signInToDemo(t, site, env, 12)
	for _, list := range []string{first.URL.Path, "/accounts/" + cftest.ID("staging") + "/members"} {
		servertest.Eventually(t, "somebody was seen in "+list, func() bool {
			return strings.Contains(v.Get(list+".json").Body, `"last_seen_by":"`)
		})
	}
	if strings.Contains(site.Log.String(), "level=WARN") {
		t.Errorf("the demo logs a warning: %s", site.Log)
	}
}
