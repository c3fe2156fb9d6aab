package members

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func onZones(role string, first, last int) Grant {
	g := Grant{Role: role, Scope: ScopeZone}
	for n := first; n <= last; n++ {
		g.ResourceIDs = append(g.ResourceIDs, zoneID(n))
	}
	return g
}

func anyGrants() *rapid.Generator[[]Grant] {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Grant {
		role := rapid.SampledFrom([]string{"DNS", "Cache"}).Draw(t, "role")
		first := rapid.IntRange(1, 6).Draw(t, "first")
		some := onZones(role, first, rapid.IntRange(first, 8).Draw(t, "last"))
		g := rapid.SampledFrom([]Grant{some, some, some, everywhere(role), unscoped(role)}).Draw(t, "grant")
		g.RoleID = rapid.SampledFrom([]string{"", "", "r1"}).Draw(t, "id")
		g.Deny = rapid.IntRange(0, 3).Draw(t, "deny") == 3
		return g
	}), 0, 7)
}

// placeByPlace says grants the naive way, as one line for each role on each place. It counts repeats.
func placeByPlace(grants []Grant) map[string]int {
	lines := map[string]int{}
	for _, g := range grants {
		ids := g.ResourceIDs
		if len(ids) == 0 {
			ids = []string{""}
		}
		for _, id := range ids {
			lines[fmt.Sprint(g.Role, " ", g.Deny, " ", g.Scope, " ", id)]++
		}
	}
	return lines
}

func TestGrantsActAsSetsOfRolesOnPlaces(t *testing.T) {
	t.Parallel()
	for seed := range 500 {
		given, base := anyGrants().Example(seed), SortGrants(anyGrants().Example(seed+1000))
		want := placeByPlace(given)
		for line := range want {
			want[line] = 1
		}
		grants := SortGrants(given)
		if got := placeByPlace(grants); !maps.Equal(got, want) {
			t.Fatalf("seed %d: sorted to %v, want %v", seed, got, want)
		}

		var read Grants
		stored, err := json.Marshal(grants)
		if err == nil {
			err = json.Unmarshal(stored, &read)
		}
		if err != nil || len(grants) > 0 && !reflect.DeepEqual(read, grants) {
			t.Fatalf("seed %d: %s is read as %v, %v", seed, stored, read, err)
		}

		inBase := placeByPlace(base)
		maps.DeleteFunc(want, func(line string, _ int) bool { return inBase[line] > 0 })
		if got := placeByPlace(missingFrom(base, grants)); !maps.Equal(got, want) {
			t.Fatalf("seed %d: missing are %v, want %v", seed, got, want)
		}
	}
}

func TestRolesOnTheSameZonesShareOneList(t *testing.T) {
	t.Parallel()
	// Format 2 has an entry for each role on each zone.
	var entries []string
	for role := range 20 {
		for zone := range 50 {
			entries = append(entries, fmt.Sprintf(`{"role":"R%d","scope":"zone","resource":%q}`, role, zoneID(zone)))
		}
	}
	var token Token
	if err := json.Unmarshal([]byte(`{"grants":[`+strings.Join(entries, ",")+`]}`), &token); err != nil {
		t.Fatal(err)
	}
	holdings := NewResolver(Account{}, nil, nil).Holdings(token.Grants)
	if len(holdings) != 20 || len(Expand(holdings)) != 1000 {
		t.Fatalf("%d holdings on %d places", len(holdings), len(Expand(holdings)))
	}
	for _, h := range holdings {
		if &h.ResourceIDs[0] != &holdings[0].ResourceIDs[0] || &h.Places[0] != &holdings[0].Places[0] {
			t.Errorf("%s has a list of its own", h.Role)
		}
	}
	if stored, _ := json.Marshal(token); strings.Count(string(stored), zoneID(7)) != 1 {
		t.Errorf("stored as %s", stored)
	}
}

func TestAGrantCannotTakeItsResourcesFromALaterOne(t *testing.T) {
	t.Parallel()
	var grants Grants
	if err := json.Unmarshal([]byte(`[{"role":"DNS","scope":"zone","resources_of":1}]`), &grants); err == nil {
		t.Errorf("read as %v", grants)
	}
}

func TestAGroupsMembersShareItsPlaces(t *testing.T) {
	t.Parallel()
	s := account()
	s.Groups[0].Grants = Grants{onZones("DNS", 1, 2)}
	s.Member("bob").GroupIDs = []string{"g1"}
	r := NewResolver(s.Account, s.Groups, s.Zones)
	bob, dan := r.Member(s.Member("bob"), true), r.Member(s.Member("dan"), true)
	if &bob.Holdings[2].Places[0] != &dan.Holdings[0].Places[0] {
		t.Error("each has a copy")
	}
	var got []string
	for _, a := range Expand(bob.Holdings) {
		got = append(got, a.String())
	}
	want := []string{
		"Billing on whole account",
		"DNS on one.example", "DNS on one.example (via Admins)", "DNS on two.example (via Admins)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("exported as %q", got)
	}
}

func TestOnlyThePlacesThatRepeatAGroupsAreDropped(t *testing.T) {
	t.Parallel()
	record := []Grant{onZones("DNS", 1, 5), unscoped("Cache")}
	inherited := []Grant{onZones("DNS", 3, 9), onZone("Cache", 1)}
	got := WithoutRepeats(record, inherited, []Grant{onZone("DNS", 3)})
	if !SameGrants(got, []Grant{onZones("DNS", 1, 3)}) {
		t.Errorf("left with %v", got)
	}
}

// The text is as format 3 stores it, and must never be edited.
func TestLongListsOfResourcesKeepTheirStoredForm(t *testing.T) {
	t.Parallel()
	const stored = `[{"role":"A","scope":"zone","resource":"z1"},{"role":"A","scope":"zone","resource":"z2"},` +
		`{"role":"B","role_id":"b","scope":"zone","resources":["z1","z2","z3","z4"]},` +
		`{"role":"C","deny":true,"scope":"zone","resources_of":3}]`
	four := []string{"z1", "z2", "z3", "z4"}
	want := Grants{
		{Role: "A", Scope: ScopeZone, ResourceIDs: four[:2]},
		{Role: "B", RoleID: "b", Scope: ScopeZone, ResourceIDs: four},
		{Role: "C", Deny: true, Scope: ScopeZone, ResourceIDs: four},
	}
	var read Grants
	if err := json.Unmarshal([]byte(stored), &read); err != nil || !reflect.DeepEqual(read, want) {
		t.Errorf("read as %v, %v", read, err)
	}
	if written, _ := json.Marshal(want); string(written) != stored {
		t.Errorf("written as %s", written)
	}
}
