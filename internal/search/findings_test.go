package search

import (
	"slices"
	"testing"

	"cfmembers/internal/members"
)

type edit func(*members.Snapshot)

// replay takes a snapshot of account() for each edit, and returns the last.
func replay(edits ...edit) *members.Snapshot {
	var previous *members.Snapshot
	for i, change := range edits {
		s := account()
		s.TakenAt, s.FetchedAt = day(1+4*i), day(1+4*i)
		change(s)
		s.Sort()
		s.Follow(previous)
		previous = s
	}
	return previous
}

func unchanged(*members.Snapshot) {}

func groupsUnread(s *members.Snapshot) {
	s.Account.Gaps = map[members.Part]members.Gap{members.GroupsPart: {Kind: members.Failed}}
	s.Groups, s.Member("dan").GroupIDs = nil, nil
}

func eve(status members.Status, twoFactor members.TwoFactor) edit {
	return func(s *members.Snapshot) { s.Member("eve").Status, s.Member("eve").TwoFactor = status, twoFactor }
}

func TestFindingsNeverPassByDefault(t *testing.T) {
	invited := eve(members.Pending, members.TwoFactorUnknown)
	for _, tc := range []struct {
		id        string
		edits     []edit
		count     int
		checked   bool
		attention bool
	}{
		{"no-2fa", []edit{invited}, 0, true, false},
		{"no-2fa", []edit{eve(members.Accepted, members.TwoFactorOff)}, 1, true, true},
		{"no-2fa", []edit{eve(members.Accepted, members.TwoFactorUnknown)}, 0, false, false},
		{"super-admin", []edit{unchanged}, 1, true, true},
		{
			"super-admin", []edit{func(s *members.Snapshot) { s.Member("eve").GroupIDs = []string{"g1"} }},
			2, true, false,
		},
		{"super-admin", []edit{unchanged, groupsUnread}, 0, false, false},
		{"outside-domain", []edit{unchanged}, 0, false, false},
		{"stale-invite", []edit{invited, invited}, 0, false, false},
		{"stale-invite", []edit{invited, invited, invited}, 1, true, true},
		{"stale-invite", []edit{invited, unchanged, invited}, 0, true, false},
		{"no-access", []edit{unchanged}, 1, true, true},
		{"no-access", []edit{groupsUnread}, 0, false, false},
	} {
		s := replay(tc.edits...)
		f := findingByID(NewIndex(s, nil).Findings(Source{}), tc.id)
		if f.Count != tc.count || f.Verdict().AllowsAllClear() != tc.checked || f.Attention != tc.attention ||
			!tc.checked && f.Sentence != "" {
			t.Errorf("want %d, checked %v, attention %v; got %+v", tc.count, tc.checked, tc.attention, f)
		}
	}

	s := account()
	s.Member("eve").Email = "eve@notexample.com"
	r := mustSearch(t, NewIndex(s, []string{"example.com"}), mustParse(t, "finding=outside-domain"))
	if !slices.Equal(ids(r), []string{"eve"}) {
		t.Errorf("outside: %v", ids(r))
	}
}

func TestOldLooksAtTheAuditLogAreNoAllClear(t *testing.T) {
	s := replay(unchanged)
	for daysAgo, complete := range map[int]bool{2: true, 30: false} {
		seen, at := &members.Sightings{ByMember: map[string]members.Sighting{}}, s.FetchedAt.AddDate(0, 0, -daysAgo)
		for _, m := range s.Members {
			seen.ByMember[m.ID] = members.Sighting{CheckedAt: at, At: at.AddDate(0, 0, -80)}
		}
		findings := NewIndex(s, nil).WithSightings(seen).Findings(Source{})
		f := findingByID(findings, notSeenFinding)
		if f.Verdict().AllowsAllClear() != complete {
			t.Errorf("checked %d days ago: %+v", daysAgo, f)
		}
	}
}
