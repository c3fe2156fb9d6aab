package handlers_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// startWithPast takes a snapshot of the account on the given day, then applies change and starts the site.
func startWithPast(
	t *testing.T, account *cftest.Account, day time.Time, change func(*cftest.Account),
) (*servertest.Site, *servertest.Visitor) {
	t.Parallel()
	site := servertest.Prepare(t, account)
	site.RecordSnapshot(day)
	site.API.Edit(change)
	admin := site.Start().Admin()
	admin.Refresh()
	return site, admin
}

func TestEachFindingCountsAndLinksToItsMembers(t *testing.T) {
	viewer := cftest.Allow(cftest.ReadOnly)
	no2FA, invited := cftest.NewMember("no2fa@example.com", viewer), cftest.NewMember("invited@example.com", viewer)
	no2FA.TwoFactor, invited.Status = false, "pending"
	super := cftest.NewMember("super@example.com")
	outsider := cftest.NewMember("out@agency.example", viewer)
	idle := cftest.NewMember("idle@example.com")
	account := cftest.Generate(0)
	account.Members = []cftest.Member{no2FA, invited, super, outsider, idle}
	account.Groups[cftest.BreakGlass].MemberIDs = []string{super.ID}
	site, admin := startWithPast(t, account, time.Now().AddDate(0, 0, -8), func(a *cftest.Account) {
		justInvited := cftest.NewMember("new@example.com", viewer)
		justInvited.Status = "pending"
		a.Members = append(a.Members, justInvited)
	})

	review := admin.Get(site.Account+"/review").
		Expect(http.StatusOK, "Example Ltd", "6 of Cloudflare's total of 6", "Printed by admin@example.com",
			"1 accepted member has Cloudflare 2FA off", "does not enforce 2FA", "Only one can sign in",
			"via Break glass", "API tokens")
	if len(review.MemberIDs()) != 6 {
		t.Errorf("the evidence has %d members", len(review.MemberIDs()))
	}
	for finding, want := range map[string]cftest.Member{
		"no-2fa": no2FA, "super-admin": super, "outside-domain": outsider, "stale-invite": invited, "no-access": idle,
	} {
		got := admin.Get(review.Attr("[data-finding="+finding+"] a", "href")).MemberIDs()
		if !slices.Equal(got, []string{want.ID}) {
			t.Errorf("%s lists %v, want %s", finding, got, want.Email)
		}
	}

	site.Config.CompanyDomains = nil
	site.Start()
	admin.Get(site.Account+"/review").Expect(http.StatusOK, "This was not checked. Set CFMEMBERS_COMPANY_DOMAINS")
}

func TestHistoryAndTheListAsItWas(t *testing.T) {
	stayer := cftest.NewMember("stayer@example.com")
	leaver := cftest.NewMember("leaver@example.com", cftest.Allow(cftest.Billing))
	account := &cftest.Account{ID: "acc", Members: []cftest.Member{stayer, leaver}}
	site, admin := startWithPast(t, account, time.Date(2025, 3, 31, 17, 0, 0, 0, time.UTC), func(a *cftest.Account) {
		a.Remove(leaver.ID)
		a.Members[0].TwoFactor = false
	})
	changes := site.Account + "/changes"
	admin.Get(changes).Expect(http.StatusOK, "Noticed at", "Removed", "2FA turned off", "1–2 of 2",
		"Records begin at 2025-03-31 17:00:00 UTC")
	admin.Get(changes+"?until=2025-12-31").Expect(http.StatusOK, "No recorded change matches")
	admin.Get(changes+".json?until=2020-01-01").Expect(http.StatusOK, "Nothing is known of it before then")
	admin.Get(changes+"?since=2026-01-02&until=2026-01-01").Expect(http.StatusBadRequest, "earlier than")
	admin.Get(site.Account+"/review?status=pending").Expect(http.StatusBadRequest, "covers every member")
	admin.Get(changes+"?kind=fired").Expect(http.StatusBadRequest, "grant_added")
	events := admin.Get(changes + ".json?per_page=5&page=9").Answer().Events()
	if !slices.Equal(events, []string{"removed leaver@example.com", "two_factor_off stayer@example.com"}) {
		t.Errorf("events = %q", events)
	}
	rows := readCSV(t, admin.Get(changes+".csv?kind=removed&q=billing"))
	if len(rows) != 2 || rows[1][4] != "Billing on whole account" {
		t.Errorf("rows = %q", rows)
	}
	admin.Get(site.Account+"/members/"+leaver.ID).
		Expect(http.StatusOK, "no longer a member", "Former access", "Billing", "Noticed at")

	then := admin.Get(site.Account+"/members?as_of=2025-03-31&role=Billing").
		Expect(http.StatusOK, "As of 2025-03-31", "1 of 2 members")
	export := admin.Get(then.Attr(`a[href*=".json"]`, "href")).Answer()
	if export.AsOf.Format(time.RFC3339) != "2025-03-31T17:00:00Z" || export.Members[0].ID != leaver.ID {
		t.Errorf("export = %+v", export)
	}
	admin.Get(then.Attr(".access a", "href")).Expect(http.StatusOK, "leaver@example.com")
	admin.Get(site.Account+"/members?as_of=2025-03-30").Expect(http.StatusNotFound, "begin at 2025-03-31 17:00:00 UTC")
}

func TestFindingsDoNotPassOnWhatTheyCannotJudge(t *testing.T) {
	m := cftest.NewMember("a@example.com", cftest.Allow(""))
	m.Status = "suspended"
	site, admin := start(t, &cftest.Account{ID: "acc", Members: []cftest.Member{m}})
	review := admin.Get(site.Account + "/review")
	for _, finding := range []string{"no-2fa", "super-admin", "stale-invite", "no-access"} {
		if verdict := review.Text("[data-finding=" + finding + "] .badge"); verdict != "Not checked" {
			t.Errorf("%s: %s", finding, verdict)
		}
	}
}
