package main

import (
	"strconv"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestCheckListsWhatItDoesNotKnow(t *testing.T) {
	site, env := prepare(t)
	if output := expect(t, env, "", "check", 0, "ok       Example Ltd"); strings.Contains(output, "unfamiliar") {
		t.Errorf("a healthy account: %s", output)
	}
	site.API.Edit(func(a *cftest.Account) {
		a.Members = cftest.Generate(120).Members
		late := cftest.NewMember("zz@example.com",
			cftest.Policy{Roles: []string{cftest.DNS}, Resource: "com.cloudflare.edge.queue.q1"})
		late.Status = "suspended"
		token := cftest.NewToken("new", "", cftest.TokenAllow("Teleport Write"), cftest.TokenAllow(cftest.DNSRead))
		token.Status = "frozen"
		a.Members, a.Tokens = append(a.Members, late), append(a.Tokens, token)
	})
	expect(t, env, "", "check", 0,
		`unfamiliar permission groups: "Teleport Write".`, `unfamiliar member statuses: "suspended".`,
		`unfamiliar token statuses: "frozen".`, `unfamiliar kinds of scope: "com.cloudflare.edge.queue".`)
}

func TestCheckLooksAtEveryUserGroup(t *testing.T) {
	site, env := prepare(t)
	site.API.Edit(func(a *cftest.Account) {
		for i := range 60 {
			name := "Team " + strconv.Itoa(i)
			a.Groups = append(a.Groups, cftest.Group{ID: cftest.ID(name), Name: name})
		}
		onQueue := cftest.Policy{Roles: []string{cftest.DNS}, Resource: "com.cloudflare.edge.queue.q1"}
		a.Groups[len(a.Groups)-1].Policies = []cftest.Policy{onQueue}
	})
	expect(t, env, "", "check", 0, `unfamiliar kinds of scope: "com.cloudflare.edge.queue".`)
}
