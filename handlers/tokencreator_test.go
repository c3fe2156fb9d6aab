package handlers_test

import (
	"net/http"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestATokenStaysAMembersAfterTheirAddressChanges(t *testing.T) {
	team := cftest.Team()
	cy := team.Members[2]
	site, admin := startWithPast(t, team, time.Now().Add(-time.Hour), func(a *cftest.Account) {
		a.Member(cy.ID).Email = "cy.new@example.com"
		// Whoever got the old address afterwards is someone else.
		later := cftest.NewToken("later", cy.Email, cftest.TokenAllow(cftest.DNSRead))
		later.IssuedOn = time.Now().Add(time.Hour)
		a.Tokens = append(a.Tokens, later)
	})
	for _, when := range []string{"at once", "after a restart"} {
		if got := admin.Ask("/tokens.json?finding=token-creator-gone").Names(); got != "later" {
			t.Errorf("%s, the tokens whose creator has gone are %q", when, got)
		}
		admin.Get(site.Account+"/members/"+cy.ID).Expect(http.StatusOK, "certbot")
		admin.Get(site.Account + "/tokens/" + team.Tokens[0].ID).Expect(http.StatusOK).Lacks("no member")
		site.Start()
	}
}
