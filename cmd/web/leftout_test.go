package main

import (
	"strings"
	"testing"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/syncer"
)

func TestAnAccountThatTheSettingsLoseIsNotDroppedInSilence(t *testing.T) {
	site, env := prepare(t)
	lost, kept := site.Config.Accounts.IDs[0], cftest.GenerateNamed("Kept", 2)
	site.API.AddAccount(kept)
	site.API.AddToken("for-lost", lost)
	site.API.AddToken("for-kept", kept.ID)
	site.Config.Credentials = []cf.Credential{cf.Token("for-lost"), cf.Token("for-kept")}
	site.Config.Accounts = syncer.Selection{All: true}
	site.Start().Admin().AwaitSnapshot()
	site.Close()
	with := func(tokens, ids string) environment {
		return env.with(environment{"CLOUDFLARE_API_TOKEN": tokens, "CLOUDFLARE_ACCOUNT_ID": ids})
	}

	// An empty item is what an unset variable leaves in "$ONE,$TWO".
	expect(t, with(",for-kept", "all"), "", "check", 1,
		"FAILED   Example Ltd ("+lost, "None of the tokens", "CLOUDFLARE_API_TOKEN has an empty item")
	expect(t, with("for-kept,for-lost", kept.ID+","), "", "check", 0,
		"Example Ltd: 30 members, with token 2 of 2", "CLOUDFLARE_ACCOUNT_ID has an empty item")

	const leftOut = "Example Ltd is not watched any more"
	expect(t, with("for-kept", "all"), "", "check", 0, leftOut, "account retire "+lost)
	expect(t, with("for-kept,", kept.ID), "", "check", 0, leftOut)
	expect(t, env, "", "account retire "+lost, 0)
	if output := expect(t, with("for-kept", "all"), "", "check", 0); strings.Contains(output, leftOut) {
		t.Errorf("after it was retired: %s", output)
	}
}
