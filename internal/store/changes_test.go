package store

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func TestChangesAreFilteredAndPaged(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		save(t, s, save(t, s, save(t, s, nil, 1, 1, 2), 2, 1, 8), 3, 2, 8)
		for raw, want := range map[string]string{
			"per_page=5":                          "7: m001 m003 m004 m005 m006",
			"per_page=5&page=2":                   "7: m007 m008",
			"kind=removed":                        "1: m001",
			"kind=removed&kind=invited&q=example": "7: m001 m003 m004 m005 m006 m007 m008",
			"q=example.com+ops+m004":              "1: m004",
			"token=t":                             "0:",
			"member=m004":                         "1: m004",
			"q=ZOE_5+dns":                         "1: m005",
			"q=%25":                               "0:",
			"q=z_e":                               "0:",
			"since=2026-01-03":                    "1: m001",
			"until=2026-01-02&page=2&per_page=5":  "6: m008",
		} {
			changes, total, err := s.Changes(t.Context(), []string{"acc"}, must(search.ParseChangeQuery(raw)))
			check(t, err)
			got := []string{fmt.Sprint(total, ":")}
			for _, c := range changes {
				got = append(got, c.MemberID)
			}
			if strings.Join(got, " ") != want {
				t.Errorf("%s: got %v, want %s", raw, got, want)
			}
		}
	})
}

// record saves the snapshots of one account in turn, and returns their changes, newest first.
func record(t *testing.T, s *Store, snapshots ...*members.Snapshot) []members.Change {
	t.Helper()
	var previous *members.Snapshot
	var changes []members.Change
	for _, next := range snapshots {
		diff := members.Diff(previous, next, must(s.Memory(t.Context(), next.Account.ID)))
		check(t, s.SaveSnapshot(t.Context(), previous, next, diff))
		previous, changes = next, append(diff.Changes, changes...)
	}
	return changes
}

func inAccount(id string, s *members.Snapshot) *members.Snapshot {
	s.Account.ID = id
	return s
}

func TestAGroupsPlacesAreStoredOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		widened := snapshotOn(nil, 2, 1, 300)
		for z := range 200 {
			zone := members.Zone{ID: fmt.Sprintf("id%03d", z), Name: fmt.Sprintf("zöne%03d.example", z)}
			widened.Zones = append(widened.Zones, zone)
			for _, role := range []string{"Cache", "Firewall", "Load Balancer"} {
				grant := members.Grant{Role: role, Scope: members.ScopeZone, ResourceIDs: []string{zone.ID}}
				widened.Groups[0].Grants = append(slices.Clip(widened.Groups[0].Grants), grant)
			}
		}
		widened.Groups[0].Grants = members.SortGrants(widened.Groups[0].Grants)
		want := record(t, s, snapshotOn(nil, 1, 1, 300), widened)
		if len(want) != 900 || s.count(t, "changes") != 900 || s.count(t, "place_lists") != 1 {
			t.Fatalf("%d changes, and %d lists", s.count(t, "changes"), s.count(t, "place_lists"))
		}
		for words, want := range map[string]int{
			"zone199.example": 900, "ID150": 900, "zone007 firewall": 300, "zone007 m300": 3, "zone200": 0,
		} {
			selection := must(s.SelectChanges(t.Context(), []string{"acc"}, search.ChangeQuery{Search: words}))
			if selection.Total != want {
				t.Errorf("%s: found %d, want %d", words, selection.Total, want)
			}
		}
		if got, _, err := s.Changes(t.Context(), []string{"acc"}, search.ChangeQuery{}); !reflect.DeepEqual(got, want) {
			t.Errorf("the changes did not come back as they were saved: %v", err)
		}
	})
}

func TestASelectionIsFixedAndHoldsNoConnection(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		latest := inAccount("a", snapshotOn(nil, 4, 1, 450))
		inA := record(t, s, inAccount("a", snapshotOn(nil, 1, 1, 1)), inAccount("a", snapshotOn(nil, 2, 1, 2)), latest)
		inB := record(t, s, inAccount("b", snapshotOn(nil, 1, 1, 1)), inAccount("b", snapshotOn(nil, 3, 1, 3)))
		record(t, s, inAccount("hidden", snapshotOn(nil, 1, 1, 1)), inAccount("hidden", snapshotOn(nil, 3, 1, 3)))
		want := slices.Concat(inA[:448], inB, inA[448:])

		page, total, err := s.Changes(t.Context(), []string{"b", "a"}, search.ChangeQuery{Page: 90, PerPage: 5})
		if err != nil || total != 451 || !reflect.DeepEqual(page, want[445:450]) {
			t.Errorf("a page of %d: %+v, %v", total, page, err)
		}
		selection := must(s.SelectChanges(t.Context(), []string{"b", "a"}, search.ChangeQuery{Page: 90, PerPage: 5}))
		later := inAccount("a", snapshotOn(nil, 5, 1, 1))
		check(t, s.SaveSnapshot(t.Context(), latest, later, members.Diff(latest, later, members.Memory{})))
		idle := s.reader.Stats().InUse
		var got []members.Change
		for c, err := range selection.All(t.Context()) {
			check(t, err)
			got = append(got, c)
			if s.reader.Stats().InUse != idle {
				t.Fatal("a connection is held while the reader has a change")
			}
		}
		if selection.Total != len(want) || !reflect.DeepEqual(got, want) {
			t.Errorf("read %d of %d, want %d in order", len(got), selection.Total, len(want))
		}
		if none := must(s.SelectChanges(t.Context(), nil, search.ChangeQuery{Search: "dns"})); none.Total != 0 {
			t.Errorf("no account has %d changes", none.Total)
		}
	})
}

func TestTheMemoryOutlastsASnapshot(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		with := func(n int, status members.Status) *members.Snapshot {
			snapshot := snapshotOn(nil, n, 1, 1)
			snapshot.Members[0].Status = status
			return snapshot
		}
		changes := record(t, s, with(1, members.Pending), with(2, ""), with(3, ""), with(4, members.Accepted))
		if len(changes) != 1 || changes[0].Kind != members.Joined || !changes[0].WindowStart.Equal(day(1)) {
			t.Errorf("changes = %+v", changes)
		}
		if memory := must(s.Memory(t.Context(), "acc")); memory.Members != nil {
			t.Errorf("memory = %+v", memory)
		}
	})
}

func TestAChangeIsSavedThoughNoFactChanges(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		before, after := snapshotOn(nil, 1, 1, 0), snapshotOn(nil, 2, 1, 0)
		before.Tokens = []members.Token{{ID: "t", Status: members.TokenActive, ExpiresOn: day(32)}}
		after.Tokens = before.Tokens
		record(t, s, before, after)
		changes, _, err := s.Changes(t.Context(), []string{"acc"}, search.TokenChanges("t"))
		if err != nil || len(changes) != 1 || changes[0].Kind != members.TokenExpiring {
			t.Errorf("%+v, %v", changes, err)
		}
	})
}

func TestHeadcountsAreKeptWhenTheyChangeAndCanBeReplayed(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		unread, promoted := snapshotOn(nil, 1, 1, 2), snapshotOn(nil, 9, 2, 4)
		unread.Account.Gaps = map[members.Part]members.Gap{members.GroupsPart: {Kind: members.Failed}}
		promoted.Groups[0].Grants = []members.Grant{{Role: "Top", TopRole: true}}
		promoted.Members[0].GroupIDs = nil
		record(t, s, unread, snapshotOn(nil, 2, 1, 2), snapshotOn(nil, 3, 1, 3), snapshotOn(nil, 4, 2, 4),
			snapshotOn(nil, 8, 2, 4),
			promoted, snapshotOn(nil, 10, 1, 0))
		want := []members.Headcount{
			{At: day(1), Members: 2}, {At: day(2), Members: 2, GroupsKnown: true},
			{At: day(3), Members: 3, GroupsKnown: true}, {At: day(9), Members: 3, SuperAdmins: 2, GroupsKnown: true},
			{At: day(10), GroupsKnown: true},
		}
		if got := must(s.Headcounts(t.Context(), "acc")); !slices.Equal(got, want) {
			t.Errorf("kept %+v", got)
		}
		check(t, exec(t.Context(), s.writer, "DELETE FROM headcounts"))
		check(t, s.migrate(t.Context()))
		if got := must(s.Headcounts(t.Context(), "acc")); !slices.Equal(got, want) {
			t.Errorf("replayed %+v", got)
		}
	})
}
