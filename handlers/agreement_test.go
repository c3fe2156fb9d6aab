package handlers_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// onFakeClock starts a site in which waiting takes no real time.
func onFakeClock(t *testing.T, test func(*testing.T, *servertest.Site, *servertest.Visitor), all ...*cftest.Account) {
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, all...).Start()
		test(t, site, site.Admin().AwaitSnapshot())
	})
}

func TestChangesAreFoundByAnyAddressOrTheName(t *testing.T) {
	_, admin := startTeamAndLab(t,
		func(team, _ *cftest.Account) { addMember(team, "mia@example.com", "Mia", "Wong") },
		func(team *cftest.Account) { memberWith(team, "mia@example.com").TwoFactor = false },
		func(team *cftest.Account) { memberWith(team, "mia@example.com").Email = "hart@example.com" })
	for _, q := range []string{"mia@example.com", "hart@example.com", "Mia Wong", "hart@example.com, zed@example.com"} {
		if got := admin.Ask("/changes.json?q=" + url.QueryEscape(q)).Events(); len(got) != 2 {
			t.Errorf("%s finds %q", q, got)
		}
	}
}

func TestPastedAddressesFindTheirMembers(t *testing.T) {
	_, admin := start(t, cftest.Team())
	for q, want := range map[string]string{
		"bo@example.com cy@example.com": "bo cy", "Bo <bo@example.com>; \"Cy, C\" <cy@example.com>": "bo cy",
		`"bo@example.com"`: "bo", "bo@example.com.": "bo", "bo@\u200bexample.com": "bo", "bo@exam": "bo",
		"Please remove bo@example.com today": "bo",
	} {
		if got := admin.Ask("/members.json?q=" + url.QueryEscape(q)).Names(); got != want {
			t.Errorf("%q finds %q", q, got)
		}
	}
}

func TestATokensPageClaimsNoMoreThanIsKnown(t *testing.T) {
	team := cftest.Team()
	memberWith(team, "cy@example.com").Status = "pending"
	team.Tokens = append(team.Tokens, cftest.NewToken("bare", "stranger@example.com"))
	site, admin := start(t, team)
	admin.Get(site.Account+"/tokens/"+team.Tokens[0].ID).Expect(http.StatusOK, "Only invited").Lacks("their membership")
	admin.Get(site.Account+"/tokens/"+team.Tokens[1].ID).Expect(http.StatusOK, "Never seen as a member", "may have any")
	admin.Get(site.Account + "/tokens").Lacks("No longer a member")
}

func TestSomeoneWhoIsOnlyInARetiredAccountIsNamed(t *testing.T) {
	site, admin := startTeamAndLab(t, func(_, lab *cftest.Account) { addMember(lab, "mia@example.com", "", "") })
	lab := "/accounts/" + cftest.ID("Lab")
	site.API.SetFault(cftest.Refuse().On(lab + "/members"))
	admin.Post(lab+"/refresh", nil)
	servertest.Eventually(t, "the account is retired", func() bool {
		return admin.Send(http.MethodPost, lab+"/retire", nil).Status == http.StatusSeeOther
	})
	if answer := askAbout(t, admin, "mia@example.com"); !answer.Warns("retired account “Lab”") {
		t.Errorf("%s, with the warnings %q", answer.State, answer.Warnings)
	}
}

func TestNoCachedListIsOlderThanAKnownChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Team())
		site.Config.CacheTTL, site.Config.SyncInterval = time.Hour, time.Minute
		admin, ed := site.Start().Admin().AwaitSnapshot(), cftest.ID("ed@example.com")
		admin.Get(site.Account + "/members")
		site.API.Edit(func(a *cftest.Account) { a.Remove(ed) })
		time.Sleep(2 * time.Minute)
		if list := admin.Get(site.Account + "/members").Lacks("newer than"); slices.Contains(list.MemberIDs(), ed) {
			t.Error("a removed member is listed")
		}
	})
}

func TestAnUnfinishedRefreshIsNoAllClear(t *testing.T) {
	onFakeClock(t, func(t *testing.T, site *servertest.Site, admin *servertest.Visitor) {
		site.API.SetFault(cftest.Delay(5 * time.Second))
		admin.Send(http.MethodPost, site.Account+"/refresh", nil)
		if answer := admin.Ask("/members.json?q=zed"); !answer.Warns("A refresh is under way") {
			t.Errorf("the warnings are %q", answer.Warnings)
		}
		time.Sleep(time.Minute)
		if answer := admin.Ask("/members.json?q=zed"); !answer.Warns() {
			t.Errorf("afterwards the warnings are %q", answer.Warnings)
		}
	}, cftest.Team())
}

func TestAFailingAuditLogIsNoProgressAndNoAllClear(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Team())
		site.API.SetFault(cftest.Down().On("/logs/audit"))
		admin := site.Start().Admin().AwaitSnapshot()
		time.Sleep(time.Minute)
		text := admin.Get(site.Account + "/review").Text("[data-finding=not-seen]")
		if !strings.Contains(text, "could not be read") {
			t.Error(text)
		}
	})
}

func TestATokenStaysItsMakersWhenANewcomerTakesTheirAddress(t *testing.T) {
	_, admin := startTeamAndLab(t, func(_, _ *cftest.Account) {},
		func(team *cftest.Account) { memberWith(team, cy).Email = "cy.new@example.com" },
		func(team *cftest.Account) {
			addMember(team, cy, "", "")
			memberWith(team, cy).ID = cftest.ID("newcomer")
		},
		func(team *cftest.Account) { team.Remove(memberWith(team, "cy.new@example.com").ID) })
	if got := askAbout(t, admin, "cy.new@example.com"); got.State != "has_access" {
		t.Errorf("her page says %+v", got)
	}
	if got := admin.Ask("/tokens.json?finding=token-creator-gone").Tokens; len(got) != 1 || got[0].Name != "certbot" {
		t.Errorf("the finding has %+v", got)
	}
	compareAs(admin, ".json", "text", strings.Join([]string{ann, bo, cy, di, ed}, "\n")).
		Expect(http.StatusOK, `"all_clear":false`, "certbot")
}

func TestAPersonsRecordNamesEveryAccount(t *testing.T) {
	var accounts []*cftest.Account
	for i := range 25 {
		accounts = append(accounts, cftest.GenerateNamed(fmt.Sprintf("Client %02d", i), 1))
	}
	onFakeClock(t, func(_ *testing.T, _ *servertest.Site, admin *servertest.Visitor) {
		time.Sleep(2 * time.Minute)
		page := admin.Get(personPath("nobody@example.com"))
		for _, a := range accounts {
			page.Expect(http.StatusOK, a.Name)
		}
	}, accounts...)
}
