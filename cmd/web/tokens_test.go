package main

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestCheckNamesEachTokenByItsPosition(t *testing.T) {
	site, env := prepare(t)
	beta := cftest.GenerateNamed("Beta", 3)
	site.API.AddAccount(beta)
	site.API.AddToken("secret-a", site.Config.Accounts.IDs[0])
	site.API.AddToken("secret-b", beta.ID)
	env = env.with(environment{"CLOUDFLARE_API_TOKEN": "secret-a,\r\n secret-b\n", "CLOUDFLARE_ACCOUNT_ID": " ALL "})
	output := expect(t, env, "", "check", 0, "ok       Beta: 3 members, with token 2 of 2")

	site.API.RevokeToken("secret-b")
	output += expect(t, env, "", "check", 1, "token 2 of 2 could not list", "ok       Example Ltd")
	for value, says := range map[string]string{
		"secret-a,secret-c":          "FAILED   accounts: token 2 of 2",
		"secret-a,secret b":          "(token 2 of 2) holds a space",
		"secret-a,secret-b,secret-a": "(token 3 of 3) is the same as token 1",
	} {
		output += expect(t, env.with(environment{"CLOUDFLARE_API_TOKEN": value}), "", "check", 1, says)
	}
	if strings.Contains(output, "secret-") || strings.Contains(output, "secret b") {
		t.Errorf("a token's value is in: %s", output)
	}
}

func TestCheckSaysWhatTheOptionalPermissionsNeed(t *testing.T) {
	site, env := prepare(t)
	site.API.SetFault(cftest.Refuse().On("/tokens").Or(cftest.Refuse().On("/logs/audit")))
	expect(t, env, "", "check", 0, " API tokens: ", "Account API Tokens Read", " audit log: ")
	site.API.SetFault(nil)
	site.API.Edit(func(a *cftest.Account) { a.HideOwnToken = true })
	expect(t, env, "", "check", 0, " API tokens: ", "Super Administrator")
}

func TestCheckDoubtsATokenListWhenThePagesDo(t *testing.T) {
	for creator, says := range map[string]string{
		"bo@example.com": "ok       Example Ltd", // a Super Administrator through a group
		"ed@example.com": "was made by ed@example.com, who is not known to be",
	} {
		t.Run(creator, func(t *testing.T) {
			site, env := prepare(t)
			site.API.Edit(func(a *cftest.Account) {
				own := cftest.NewToken("cfmembers", creator, cftest.TokenAllow(cftest.DNSRead))
				own.ID = a.OwnTokenID()
				team := cftest.Team()
				a.Members, a.Groups, a.Zones, a.Tokens = team.Members, team.Groups, team.Zones, []cftest.APIToken{own}
			})
			expect(t, env, "", "check", 0, says)
		})
	}
}

func TestCheckKnowsThatATokensMakerWasPromotedSince(t *testing.T) {
	site, env := prepare(t)
	site.API.Edit(func(a *cftest.Account) {
		team := cftest.Team()
		own := cftest.NewToken("cfmembers", "ed@example.com", cftest.TokenAllow(cftest.DNSRead))
		own.ID = a.OwnTokenID()
		a.Members, a.Groups, a.Zones, a.Tokens = team.Members, team.Groups, team.Zones, []cftest.APIToken{own}
	})
	site.RecordSnapshot(time.Now().Add(-time.Hour))
	site.API.Edit(func(a *cftest.Account) { a.Members[4].Policies = []cftest.Policy{cftest.Allow(cftest.SuperAdmin)} })
	expect(t, env, "", "check", 0, "was neither when the dashboard's token was made")
}

func TestCheckGivesEachAccountOneLineAndDetailsOnlyFaults(t *testing.T) {
	site, env := prepare(t)
	env["CLOUDFLARE_ACCOUNT_ID"] = "all"
	lines := func(says ...string) int { return strings.Count(expect(t, env, "", "check", 0, says...), "\n") }
	lines() // the first run also says that it made the database
	alone := lines()
	var last string
	for i := range 9 {
		account := cftest.GenerateNamed("Client "+strconv.Itoa(i), 3)
		site.API.AddAccount(account)
		last = account.ID
	}
	if got := lines("ok       Client 7: 3 members\n"); got != alone+9 {
		t.Errorf("%d lines for 10 accounts, and %d for one", got, alone)
	}
	site.API.SetFault(cftest.Reply(http.StatusBadRequest, "").On(last + "/roles"))
	if got := lines("warning  Client 8 (" + last + "): 3 members\n           role permissions: "); got != alone+10 {
		t.Errorf("%d lines for 10 accounts with one fault, and %d for one with none", got, alone)
	}
}
