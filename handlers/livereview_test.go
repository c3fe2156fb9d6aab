package handlers_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestTheReviewOfAllAccountsLeadsWithTheWorstByName(t *testing.T) {
	t.Parallel()
	team := cftest.Team()
	team.Members[4].TwoFactor = false
	root := cftest.NewMember("root@example.com", cftest.Allow(cftest.SuperAdmin))
	root.TwoFactor = false
	site := servertest.Prepare(t, team, &cftest.Account{ID: "second", Name: "Second", Members: []cftest.Member{root}})
	admin := site.Start().Admin()
	servertest.Eventually(t, "both are read", func() bool {
		return !admin.Get("/accounts/all/members.json").Answer().Stale
	})

	page := admin.Follow(admin.Get("/accounts/all/members"), `header a:contains("Findings")`).
		Expect(http.StatusOK, "5 of Cloudflare's total of 5", "1 of Cloudflare's total of 1").Lacks("by email domain")
	if worst := page.Text(".finding:first-child .names"); worst != "root@example.com, ed@example.com" {
		t.Errorf("the first finding names %q", worst)
	}
	if got := admin.Follow(page, ".finding a").MemberIDs(); !slices.Equal(got, []string{team.Members[4].ID, root.ID}) {
		t.Errorf("its link lists %v", got)
	}
	if len(page.MemberIDs()) != 6 || !slices.Contains(page.TokenIDs(), team.Tokens[0].ID) {
		t.Errorf("it lists members %v and tokens %v", page.MemberIDs(), page.TokenIDs())
	}
	const reviewsTab = `header a:contains("Reviews")`
	saved := admin.Submit(admin.Follow(page, reviewsTab).Form(".start-review").
		With("name", "Of both").With("account", "all"))
	saved.Expect(http.StatusOK, "2 accounts", "0 of 9 decided")

	admin.StartReview("Of the team", team.ID)
	ofSecond := admin.Follow(admin.Get("/accounts/second/review"), reviewsTab).
		Expect(http.StatusOK, "Of both").Lacks("Of the team")
	admin.Submit(ofSecond.Form(".start-review").With("name", "Q4")).Expect(http.StatusOK, "Second, as on")
}

func TestWithoutCompanyDomainsTheReviewShowsTheLineToSet(t *testing.T) {
	t.Parallel()
	account := &cftest.Account{ID: "acc"}
	for _, address := range []string{"a@gmail.com", "b@gmail.com", "c@gmail.com", "d@acme.example", "e@ACME.example"} {
		account.Members = append(account.Members, cftest.NewMember(address))
	}
	site := servertest.Prepare(t, account)
	site.Config.CompanyDomains = nil
	admin := site.Start().Admin().AwaitSnapshot()
	page := admin.Get(site.Account+"/review").
		Expect(http.StatusOK, "gmail.com 3", "acme.example 2", "CFMEMBERS_COMPANY_DOMAINS=acme.example")
	if got := admin.Follow(page, ".domains a").MemberIDs(); len(got) != 3 {
		t.Errorf("the first domain lists %v", got)
	}
}

func TestAPastReviewSaysThatItCannotTellWhoWasNotSeen(t *testing.T) {
	day := time.Date(2025, 3, 31, 17, 0, 0, 0, time.UTC)
	site, admin := startWithPast(t, cftest.Team(), day, func(*cftest.Account) {})
	page := admin.Get(site.Account + "/review?as_of=2025-03-31")
	want := "This was not checked. When members were last seen is kept only for the present."
	if got := page.Text("[data-finding=not-seen] p"); !strings.HasPrefix(got, want) {
		t.Errorf("it says %q", got)
	}
}
