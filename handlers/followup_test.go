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
	admin.Get(site.Account+"/review").Expect(http.StatusOK, "3 still open")

	got := edit(func(a *cftest.Account) {
		a.Remove(a.Members[4].ID)
		a.Members[3].Email, a.Tokens[0].Status = "di.married@example.com", "disabled"
	})
	expectFollowUps(t, got, map[string]string{di: "open", ed: "done", "certbot": "done"})
	admin.Get("/accounts/all/review").Expect(http.StatusOK, "1 still open", "2 done")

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
	admin.Get(site.Account + "/review").Lacks("still open")
}

func TestAChangeShowsWhatHasChangedSince(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "change", "", ann, cy, di, ed, "certbot")
	billing := cftest.Team().Members[4].Policies
	site.API.Edit(func(a *cftest.Account) {
		a.Groups[cftest.TeamDNS].MemberIDs, a.Members[3].TwoFactor = nil, false
		a.Members[4].Policies = []cftest.Policy{cftest.Allow(cftest.Analytics)}
		a.Tokens[0].ExpiresOn = time.Now().AddDate(1, 0, 0)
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
		{cftest.Refuse(), "unknown", "unknown", "unknown"},
	} {
		site.API.SetFault(tc.fault)
		admin.Refresh()
		got := admin.Review(review)
		expectFollowUps(t, got, map[string]string{ed: tc.ed, cy: tc.cy, "certbot": tc.ofCertbot})
		if !strings.Contains(strings.Join(got.Warnings, " "), "is not known") || len(got.Accounts[0].Warnings) > 0 {
			t.Errorf("the warnings are %q, and the frozen ones %q", got.Warnings, got.Accounts[0].Warnings)
		}
	}
	admin.Get("/reviews").Expect(http.StatusOK, "3 unknown")
}

func TestALaterSignedReviewTakesOverAnOpenRemoval(t *testing.T) {
	site, admin := start(t, cftest.Team())
	first := admin.StartReview("Q3", "all")
	admin.Decide(first, "keep", "")
	admin.Decide(first, "remove", "", ed)
	admin.SignOff(first)
	second := admin.StartReview("Q4", "all")
	admin.Decide(second, "keep", "")
	admin.Get(site.Account+"/review").Expect(http.StatusOK, "1 still open")
	admin.SignOff(second)
	admin.Get(site.Account + "/review").Lacks("still open")
	expectFollowUps(t, admin.Review(first), map[string]string{ed: "open"})
}
