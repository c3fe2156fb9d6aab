package main

import (
	"encoding/json"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestTheTokenFormAsksForThreeReadPermissions(t *testing.T) {
	t.Parallel()
	link, err := url.Parse(caveat.TokenFormURL())
	servertest.Check(t, err)
	type permission struct{ Key, Type string }
	var got []permission
	servertest.Check(t, json.Unmarshal([]byte(link.Query().Get("permissionGroupKeys")), &got))
	want := []permission{{"account_settings", "read"}, {"zone", "read"}, {"account_api_tokens", "read"}}
	if !slices.Equal(got, want) || link.Query().Get("to") != "/:account/api-tokens" {
		t.Errorf("%s asks for %v", link, got)
	}
}

func TestTheReadmeAndTheGuideHaveTheLinkToTheTokenForm(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"README.md", "docs/guides/set-up.md"} {
		text, err := os.ReadFile("../../" + page)
		servertest.Check(t, err)
		if !strings.Contains(string(text), caveat.TokenFormURL()) {
			t.Errorf("%s must link to %s", page, caveat.TokenFormURL())
		}
	}
}

func TestAStartWithNoTokenGivesTheLink(t *testing.T) {
	_, env := prepare(t)
	for _, command := range []string{"", "check"} {
		expect(t, env.with(environment{"CLOUDFLARE_API_TOKEN": ""}), "", command, 1, caveat.TokenFormURL()+"\n")
	}
}

func TestCheckGivesTheLinkOnceAndOnlyForARefusal(t *testing.T) {
	site, env := prepare(t)
	for name, c := range map[string]struct {
		fault         cftest.Fault
		status, links int
	}{
		"every permission":  {nil, 0, 0},
		"the minimum token": {cftest.Refuse().On("/zones").Or(cftest.Refuse().On("/tokens")), 0, 1},
		"no members":        {cftest.Refuse().On("/members"), 1, 1},
		"a revoked token":   {cftest.Refuse(), 1, 1},
		"a bad reply":       {cftest.Empty().On("/tokens"), 0, 0},
	} {
		site.API.SetFault(c.fault)
		output := expect(t, env, "", "check", c.status)
		if strings.Count(output, caveat.TokenFormURL()) != c.links {
			t.Errorf("%s: want the link %d times in: %s", name, c.links, output)
		}
	}
}
