package main

import (
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

func TestTheAccountCommandsBesideARunningServer(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Generate(3))
		admin := site.Start().Admin().AwaitSnapshot()
		env, id := usingDatabase(site.Config.Database), site.Config.Accounts.IDs[0]
		expect(t, env, "", "account list", 0, id, "Example Ltd", "watched")
		expect(t, env, "", "account retire "+cftest.Token, 1, "none has that id")
		expect(t, env, "", "account retire "+strings.ToUpper(id), 0, "Example Ltd is retired")
		expect(t, env, "", "account list", 0, "retired on", "by the command line")
		servertest.Eventually(t, "the server follows", func() bool {
			return admin.Get(site.Account + "/changes.json").Answer().Warns("was retired on")
		})
		admin.Get("/accounts/all/members.json").Expect(http.StatusServiceUnavailable, "No account is being watched")

		expect(t, env, "", "account unretire "+id, 0, "not retired")
		expect(t, env, "", "account list", 0, "watched")
	})
}

func TestCheckPassesOverARetiredAccount(t *testing.T) {
	site, env := prepare(t)
	site.Start().Admin().AwaitSnapshot()
	id := site.Config.Accounts.IDs[0]
	expect(t, env, "", "account retire "+id, 0)
	expect(t, env, "", "check", 0, "untried  Example Ltd: it is retired")
}

func TestCheckFailsForAWatchedAccountThatNoTokenReads(t *testing.T) {
	site, env := prepare(t)
	id := site.Config.Accounts.IDs[0]
	site.Config.Accounts = syncer.Selection{}
	site.Start().Admin().AwaitSnapshot()
	expect(t, env.with(environment{"CLOUDFLARE_API_TOKEN": "mistyped"}), "", "check", 1,
		"FAILED   accounts", id+"): its members cannot be listed", "None of the tokens")
}
