package handlers_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// expectFollowUps checks the follow-up of some items, by their titles, and that only those that are done have a date.
func expectFollowUps(t *testing.T, got servertest.Review, want map[string]string) {
	t.Helper()
	for title, state := range want {
		if item := got.Item(title); item.FollowUp != state || item.DoneAt.IsZero() == (state == "done") {
			t.Errorf("%s is %q at %v (%s), want %q", title, item.FollowUp, item.DoneAt, item.FollowUpDetail, state)
		}
	}
}

func TestARemovalIsDoneOnlyWhileThePersonIsGone(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "keep", "")
	admin.Decide(review, "remove", "", di, ed, "certbot")
	admin.SignOff(review)
	edit := func(change func(*cftest.Account)) servertest.Review {
		site.API.Edit(change)
		admin.Refresh()
		return admin.Review(review)
	}
	expectFollowUps(t, admin.Review(review), map[string]string{ann: "", di: "open", ed: "open", "certbot": "open"})
	admin.Get(site.Account+"/reviews").Expect(http.StatusOK, "3 still open")

	got := edit(func(a *cftest.Account) {
		a.Remove(a.Members[4].ID)
		a.Members[3].Email, a.Tokens[0].Status = "di.married@example.com", "disabled"
	})
	expectFollowUps(t, got, map[string]string{di: "open", ed: "done", "certbot": "done"})
	admin.Get("/accounts/all/reviews").Expect(http.StatusOK, "1 still open", "2 done")

	returner := cftest.NewMember("ED@example.com")
	returner.ID, returner.Status = cftest.ID("ed again"), "pending"
	got = edit(func(a *cftest.Account) {
		a.Remove(a.Members[3].ID)
		a.Members, a.Tokens[0].Status = append(a.Members, returner), "active"
	})
	expectFollowUps(t, got, map[string]string{di: "done", ed: "open", "certbot": "open"})
	admin.Get(review).Expect(http.StatusOK, "In Cloudflare under another membership", "Gone from Cloudflare as of")
	p := admin.Review(admin.StartReview("Q1", "all")).Item("ED@example.com").Previous
	if p.Decision != "remove" || !p.Changed {
		t.Errorf("the next review does not know that ed was removed: %+v", p)
	}

	before := time.Now().Truncate(time.Second)
	got = edit(func(a *cftest.Account) {
		a.Remove(returner.ID)
		a.Tokens = nil
	})
	expectFollowUps(t, got, map[string]string{ed: "done", "certbot": "done"})
	if got.Item(ed).DoneAt.Before(before) {
		t.Errorf("ed's removal is dated %v, before the last one", got.Item(ed).DoneAt)
	}
	admin.Get(site.Account + "/reviews").Lacks("still open")
}

func TestAChangeShowsWhatHasChangedSince(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "change", "", ann, cy, di, ed, "certbot")
	billing := cftest.Team().Members[4].Policies
	site.API.Edit(func(a *cftest.Account) {
		a.Groups[cftest.TeamDNS].MemberIDs, a.Members[3].TwoFactor = nil, false
		a.Members[4].Policies = []cftest.Policy{cftest.Allow(cftest.Analytics)}
		a.Tokens[0].ExpiresOn = time.Now().AddDate(0, 6, 0)
	})
	admin.Refresh()
	expectFollowUps(t, admin.Review(review), map[string]string{
		ann: "open", cy: "done", di: "open", ed: "done", "certbot": "done",
	})
	admin.Get(review).
		Expect(http.StatusOK, "Grant removed Domain DNS on example.com", "2FA turned off", "changed expiry: ")

	site.API.Edit(func(a *cftest.Account) { a.Members[4].Policies = billing })
	admin.Refresh()
	expectFollowUps(t, admin.Review(review), map[string]string{ed: "open"})
}

func TestFollowUpIsUnknownWhereTheAccountCannotBeRead(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "remove", "", ed, "certbot")
	admin.Decide(review, "change", "", cy)
	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[4].ID) })
	for _, tc := range []struct {
		fault             cftest.Fault
		ed, cy, ofCertbot string
	}{
		{cftest.Refuse().On("/tokens"), "done", "open", "unknown"},
		{cftest.Refuse().On("/iam/user_groups"), "done", "unknown", "open"},
		{cftest.Refuse(), "done", "unknown", "unknown"},
	} {
		site.API.SetFault(tc.fault)
		admin.Refresh()
		got := admin.Review(review)
		expectFollowUps(t, got, map[string]string{ed: tc.ed, cy: tc.cy, "certbot": tc.ofCertbot})
		if !strings.Contains(strings.Join(got.Warnings, " "), "is not known") || len(got.Accounts[0].Warnings) > 0 {
			t.Errorf("the warnings are %q, and the frozen ones %q", got.Warnings, got.Accounts[0].Warnings)
		}
	}
	admin.Get("/reviews").Expect(http.StatusOK, "2 unknown", "1 done")
	admin.Get(review).Expect(http.StatusOK, "Gone from Cloudflare as of", "Whether it has reopened since is not known")
}

func TestTheListAndAReviewsPageGiveTheSameCounts(t *testing.T) {
	site, admin := start(t, cftest.Team())
	first := admin.StartReview("Q3", "all")
	admin.Decide(first, "keep", "")
	admin.Decide(first, "remove", "", ed)
	admin.SignOff(first)
	second := admin.StartReview("Q4", "all")
	if got := admin.Get(site.Account + "/members").Text("#waiting"); got != "1 review waiting" {
		t.Errorf("the header says %q", got)
	}
	admin.Decide(second, "keep", "")
	admin.SignOff(second)
	for _, path := range []string{first, "/reviews", site.Account + "/reviews"} {
		if admin.Get(path).Expect(http.StatusOK, "1 still open").Text("#waiting") != "" {
			t.Errorf("%s says that a review is waiting", path)
		}
	}

	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[4].ID) })
	page := admin.Get(first).Expect(http.StatusOK, "follow-up checked")
	admin.Submit(page.Form(`form[action$="/refresh"]`)).Expect(http.StatusOK, "Q3", "1 done")
}

func TestARemovalsDateNeverMoves(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "remove", "", "certbot")
	site.API.Edit(func(a *cftest.Account) { a.Tokens[0].Status = "disabled" })
	admin.Refresh()
	admin.Get(review).Expect(http.StatusOK, "1 done")
	site.Exec("UPDATE review_follow_ups SET since = since - 86400000") // as if that had been yesterday
	admin.Site = site.Replica()
	disabledAt := admin.Review(review).Item("certbot").DoneAt

	site.API.Edit(func(a *cftest.Account) { a.Tokens = nil })
	admin.Refresh()
	if got := admin.Review(review).Item("certbot"); !got.DoneAt.Equal(disabledAt) || time.Since(disabledAt) < time.Hour {
		t.Errorf("disabled at %v, and now %+v", disabledAt, got)
	}
}

func TestARemovalIsOpenWhileTheyMayBeBackUnderAnotherAddress(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "remove", "", ed)
	site.API.Edit(func(a *cftest.Account) { a.Members[4] = cftest.NewMember("ed+cf@example.com") })
	admin.Refresh()
	admin.Get(review).Expect(http.StatusOK, "1 still open", "May be back as ed+cf@example.com")
}

func TestTheReportLeadsWithWhatHappened(t *testing.T) {
	_, admin := start(t, cftest.Team(), cftest.GenerateNamed("Lab", 3))
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "remove", "left in May", ed)
	admin.Decide(review, "change", "", cy)
	report := admin.Get(review+"/report").Expect(http.StatusOK, "Checked, and none found:").Lacks("None found")
	if headings := report.Text("h2"); !strings.HasPrefix(headings, "What was readRemovals 1Changes 1Findings in") {
		t.Errorf("the headings are %q", headings)
	}
	if got := report.Text("[aria-label=Removals]"); !strings.Contains(got, ed) || !strings.Contains(got, "left in May") {
		t.Errorf("the removals are %q", got)
	}
	if n := strings.Count(report.Body, "cannot be seen from here"); n != 1 {
		t.Errorf("the blind spots are named %d times", n)
	}
}
