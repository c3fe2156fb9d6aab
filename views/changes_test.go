package views

import (
	"strings"
	"testing"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func TestManyHeadcountsAreSampledAndKeepTheirPeaks(t *testing.T) {
	var timeline search.Timeline
	for i := range 10_000 {
		at := time.Date(2026, 1, 1, i, 0, 0, 0, time.UTC)
		timeline.Headcounts = append(timeline.Headcounts, members.Headcount{At: at, Members: 50 + i%7, SuperAdmins: 2})
	}
	timeline.Headcounts[5001].SuperAdmins = 3
	c := headcountsOf(timeline)
	if course := c.trends()[1].describe(); course != "the same as at the start, range 2–3" {
		t.Errorf("in words, it is %q", course)
	}
	if steps := c.steps(); len(steps) != maxHeadcountSteps || steps[maxHeadcountSteps-1] != timeline.Headcounts[9999] {
		t.Errorf("steps = %v", steps)
	}
}

func TestATimelineOfSeveralAccountsNamesEachRowsOwn(t *testing.T) {
	timeline := search.Timeline{
		Account:  members.Account{ID: "all"},
		Accounts: []members.Account{{ID: "a", Name: "Alpha"}, {ID: "b", Name: "Beta"}},
		Changes:  []members.Change{{AccountID: "b", Kind: members.Joined, Subject: members.Subject{MemberID: "m"}}},
	}
	var page strings.Builder
	if err := timelineTable(timeline, true).Render(t.Context(), &page); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`<a href="/accounts/b/changes">Beta</a>`, `href="/accounts/b/members/m"`} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("no %s in %s", want, &page)
		}
	}
}
