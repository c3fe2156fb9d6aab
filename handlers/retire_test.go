package handlers_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

func TestADisappearedAccountOutlastsARotationUntilItIsRetired(t *testing.T) {
	t.Parallel()
	gone, kept := cftest.GenerateNamed("Gone", 3), cftest.GenerateNamed("Kept", 4)
	site := servertest.Prepare(t, gone, kept)
	site.Config.Accounts = syncer.Selection{All: true}
	admin := site.Start().Admin().AwaitSnapshot()
	site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
	admin.Refresh()
	everyone := func() servertest.Answer { return admin.Get("/accounts/all/members.json").Answer() }

	site.API.RemoveAccount(gone.ID)
	site.Start()
	site.API.AddToken("rotated", kept.ID)
	site.Config.Credentials = []cf.Credential{cf.Token("rotated")}
	site.Start()
	if got := everyone(); !got.Stale || !got.Warns("Gone: This account has disappeared") {
		t.Fatalf("after a rotation, the warnings are %q", got.Warnings)
	}

	site.AddUser("viewer@example.com", false)
	viewer := site.SignIn("viewer@example.com")
	viewer.Send(http.MethodPost, site.Account+"/retire", nil).Expect(http.StatusForbidden)
	if viewer.Get("/accounts").Find("a[href$=retire]").Length() > 0 {
		t.Error("a viewer is offered to retire it")
	}
	admin.Send(http.MethodPost, "/accounts/"+kept.ID+"/retire", nil).Expect(http.StatusConflict, "was not retired")
	confirmation := admin.Follow(admin.Get("/accounts"), "a[href$=retire]").Expect(http.StatusOK, "Retire Gone?")
	for range 2 {
		admin.Post(confirmation.Attr("main form", "action"), nil).Expect(http.StatusOK, "Retired accounts", "1 account")
	}
	admin.Get(site.Account+"/person/activity.json?email=new@example.com").Expect(http.StatusConflict, "could not be read")
	if n := strings.Count(site.Log.String(), "account retired"); n != 1 {
		t.Errorf("the log has it %d times", n)
	}

	site.Start()
	servertest.Eventually(t, "all accounts are fresh", func() bool {
		got := everyone()
		return len(got.Members) == 4 && !got.Stale && got.Warns()
	})
	calls := len(site.API.Requests(gone.ID + "/members"))
	overview := viewer.Follow(viewer.Get("/"), `header a[href="/accounts"]`)
	viewer.Follow(overview, "[data-retired-id] a").Expect(http.StatusOK, "new@example.com", "was retired")
	viewer.Get(site.Account+"/members").Expect(http.StatusOK, "new@example.com", "was retired")
	for _, path := range []string{"/members", "/tokens", "/zones", "/review", "/changes"} {
		if viewer.Get(site.Account+path).Find("form[action$='/refresh']").Length() > 0 {
			t.Errorf("%s offers Refresh", path)
		}
	}
	if len(site.API.Requests(gone.ID+"/members")) != calls {
		t.Error("Cloudflare is still asked for its members")
	}
	if events := admin.History(); !slices.Equal(events, []string{"joined new@example.com"}) {
		t.Errorf("history = %q", events)
	}

	viewer.Send(http.MethodPost, site.Account+"/unretire", nil).Expect(http.StatusForbidden)
	admin.Post(site.Account+"/unretire", nil).Expect(http.StatusOK, "2 accounts", "has disappeared").Lacks("Retired")
}

func TestTheOnlyAccountCanBeRetired(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	site.API.SetFault(cftest.Refuse())
	admin.Refresh()
	admin.Post(site.Account+"/retire", nil).Expect(http.StatusOK, "Retired accounts")
	site.Start()
	admin.Follow(admin.Get("/"), "[data-retired-id] a").Expect(http.StatusOK, "was retired")
}
