package review

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func day(n int) time.Time { return time.Date(2026, 1, n, 12, 0, 0, 0, time.UTC) }

func onZones(role string, ids ...string) members.Grant {
	return members.Grant{Role: role, Scope: members.ScopeZone, ResourceIDs: ids}
}

// account has ann, who edits DNS on two zones, and a token.
func account(edit func(*members.Snapshot)) *search.Index {
	s := &members.Snapshot{
		Account: members.Account{ID: "acc"}, TakenAt: day(1), FetchedAt: day(1),
		Members: []members.Member{{
			ID: "m", UserID: "u", Email: "ann@example.com", Status: members.Accepted,
			Grants: members.Grants{onZones("DNS", "z1", "z2")},
		}},
		Zones: []members.Zone{{ID: "z1", Name: "one.example"}, {ID: "z2", Name: "two.example"}},
		Tokens: []members.Token{{
			ID: "t", Status: members.TokenActive, ExpiresOn: day(20),
			Grants: members.Grants{onZones("DNS Write", "z1")},
		}},
	}
	if edit != nil {
		edit(s)
	}
	return search.NewIndex(s, nil)
}

// decided returns a review of an account in which every item is kept.
func decided(t *testing.T, x *search.Index, lastSigned ...Decided) []Decided {
	t.Helper()
	frozen, err := Freeze(Header{}, []Input{{Index: x, LastSigned: func() ([]Decided, error) { return lastSigned, nil }}})
	if err != nil {
		t.Fatal(err)
	}
	var all []Decided
	for i := range frozen.Items {
		all = append(all, Decided{Item: &frozen.Items[i], Decision: &Decision{Choice: Keep}})
	}
	return all
}

func TestAccessHasChangedOnlyIfWhatItReachesHas(t *testing.T) {
	last := decided(t, account(nil))
	grant := func(grants ...members.Grant) func(*members.Snapshot) {
		return func(s *members.Snapshot) { s.Members[0].Grants = grants }
	}
	denial := onZones("DNS", "z1", "z2")
	denial.Deny = true
	for name, tc := range map[string]struct {
		edit    func(*members.Snapshot)
		changed string
	}{
		"a zone is renamed": {func(s *members.Snapshot) { s.Zones[0].Name = "zzz.example" }, ""},
		"a new address":     {func(s *members.Snapshot) { s.Members[0].Email = "ann.b@example.com" }, ""},
		"one zone comes through a group": {func(s *members.Snapshot) {
			s.Groups = []members.Group{{ID: "g", Name: "Ops", Grants: members.Grants{onZones("DNS", "z2")}}}
			s.Members[0].Grants, s.Members[0].GroupIDs = members.Grants{onZones("DNS", "z1")}, []string{"g"}
		}, ""},
		"another zone":       {grant(onZones("DNS", "z1", "z3")), "m"},
		"another role":       {grant(onZones("Firewall", "z1", "z2")), "m"},
		"a denial":           {grant(denial), "m"},
		"an unknown scope":   {grant(members.Grant{Role: "DNS", Scope: members.ScopeUnknown}), "m"},
		"a new membership":   {func(s *members.Snapshot) { s.Members[0].ID = "m2" }, "m2"},
		"a later expiry":     {func(s *members.Snapshot) { s.Tokens[0].ExpiresOn = day(30) }, "t"},
		"another IP filter":  {func(s *members.Snapshot) { s.Tokens[0].AllowedIPs = []string{"192.0.2.1/32"} }, "t"},
		"a token's policies": {func(s *members.Snapshot) { s.Tokens[0].Grants = nil }, "t"},
	} {
		changed := ""
		for _, d := range decided(t, account(tc.edit), last...) {
			if d.Item.Previous.Changed {
				changed += d.Item.SubjectID
			}
		}
		if changed != tc.changed {
			t.Errorf("%s: %q has changed, want %q", name, changed, tc.changed)
		}
	}
}

func TestAReviewPastTheLimitIsRefused(t *testing.T) {
	t.Parallel()
	const perAccount = 500
	x := account(func(s *members.Snapshot) {
		s.Members, s.Tokens = make([]members.Member, perAccount), nil
		for i := range s.Members {
			s.Members[i].ID = fmt.Sprintf("%03d", i)
		}
	})
	inputs := slices.Repeat([]Input{{Index: x}}, MaxItems/perAccount)
	if frozen, err := Freeze(Header{}, inputs); err != nil || len(frozen.Items) != MaxItems {
		t.Fatalf("a review at the limit: %v", err)
	}
	_, err := Freeze(Header{}, append(inputs, Input{Index: account(nil)}))
	if _, ok := errors.AsType[Invalid](err); !ok || !strings.Contains(err.Error(), "50,002 members and tokens") {
		t.Errorf("past the limit: %v", err)
	}
}
