package findings_test

import (
	"strings"
	"testing"
	"time"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func day(n int) time.Time { return time.Date(2026, 1, n, 12, 0, 0, 0, time.UTC) }

func everywhere(role string) members.Grant {
	return members.Grant{Role: role, Scope: members.ScopeAccount, TopRole: role == members.SuperAdminRole}
}

// account returns a snapshot in which "dan" inherits the top role, and "eve" has no access.
func account() *members.Snapshot {
	s := &members.Snapshot{
		Account: members.Account{ID: "acc", Name: "Example", EnforcesTwoFactor: new(false)},
		Groups:  []members.Group{{ID: "g1", Name: "Admins", Grants: []members.Grant{everywhere(members.SuperAdminRole)}}},
	}
	for _, id := range []string{"ann", "bob", "dan", "eve"} {
		s.Members = append(s.Members, members.Member{
			ID: id, Email: id + "@example.com", Status: members.Accepted, TwoFactor: members.TwoFactorOn,
		})
	}
	s.Member("ann").Grants = members.Grants{everywhere("DNS")}
	s.Member("bob").Grants = members.Grants{everywhere("Billing")}
	s.Member("dan").GroupIDs = []string{"g1"}
	return s
}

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
		f := findingByID(search.NewIndex(s, nil).Findings(search.Source{}), tc.id)
		if f.Count != tc.count || f.Verdict().AllowsAllClear() != tc.checked || f.Attention != tc.attention ||
			!tc.checked && f.Sentence() != "" {
			t.Errorf("want %d, checked %v, attention %v; got %+v", tc.count, tc.checked, tc.attention, f)
		}
	}
}

func TestARejectedInvitationIsNoOutsider(t *testing.T) {
	s := replay(func(s *members.Snapshot) {
		s.Member("ann").Email = "ann@notexample.com"
		s.Member("bob").Email, s.Member("bob").Status = "bob@other.example", members.Pending
		s.Member("eve").Email, s.Member("eve").Status = "eve@other.example", members.Rejected
	})
	all := search.NewIndex(s, &findings.Domains{Company: []string{"example.com"}}).Findings(search.Source{})
	if names := findingByID(all, "outside-domain").Names(); names != "ann@notexample.com, bob@other.example" {
		t.Errorf("outside: %s", names)
	}
}

func TestSingleSignOnIsLeftOutOfTheTwoFactorFinding(t *testing.T) {
	s := replay(func(s *members.Snapshot) {
		withoutTwoFactor("ann", "bob", "dan")(s)
		s.Member("bob").Email = "bob@sub.example.com"
	})
	f := findingByID(search.NewIndex(s, nil).Findings(search.Source{}), "no-2fa")
	if f.Count != 3 || !strings.Contains(f.Note(), "set CFMEMBERS_SSO_DOMAINS") {
		t.Errorf("without the setting: %d, %s", f.Count, f.Note())
	}
	domains := &findings.Domains{SSO: []string{"example.com"}}
	x := search.NewIndex(s, domains)
	other := *s
	other.Account.ID = "other"
	both := search.Collect([]*search.Index{x, search.NewIndex(&other, domains)}, nil)
	for _, c := range []*search.Collection{x.AsCollection(), both} {
		f = findingByID(c.Findings(search.Source{}), "no-2fa")
		if f.Names() != "bob@sub.example.com" || !strings.Contains(f.Note(), "2 people with 2FA off are left out") ||
			!strings.Contains(f.Note(), "operator's word") || strings.Contains(f.Note(), "set CFMEMBERS") {
			t.Errorf("in %d accounts: %s. %s", len(c.Indexes), f.Names(), f.Note())
		}
	}
}

func TestOldLooksAtTheAuditLogAreNoAllClear(t *testing.T) {
	s := replay(unchanged)
	for daysAgo, complete := range map[int]bool{2: true, 30: false} {
		seen, at := &members.Sightings{ByMember: map[string]members.Sighting{}}, s.FetchedAt.AddDate(0, 0, -daysAgo)
		for _, m := range s.Members {
			seen.ByMember[m.ID] = members.Sighting{CheckedAt: at, At: at.AddDate(0, 0, -80)}
		}
		all := search.NewIndex(s, nil).WithSightings(seen).Findings(search.Source{})
		f := findingByID(all, "not-seen")
		if f.Verdict().AllowsAllClear() != complete {
			t.Errorf("checked %d days ago: %+v", daysAgo, f)
		}
	}
}
