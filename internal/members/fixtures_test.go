package members

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// forAll checks a property on the same generated values in every run.
func forAll[T any](t *testing.T, values *rapid.Generator[T], property func(t *testing.T, value T)) {
	t.Helper()
	for seed := range 400 {
		if property(t, values.Example(seed)); t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
}

func day(n int) time.Time { return time.Date(2026, 1, n, 12, 0, 0, 0, time.UTC) }

func zoneID(n int) string { return fmt.Sprintf("%032x", n) }

func everywhere(role string) Grant {
	return Grant{Role: role, Scope: ScopeAccount, TopRole: role == SuperAdminRole}
}

func onZone(role string, zone int) Grant {
	return Grant{Role: role, Scope: ScopeZone, ResourceID: zoneID(zone)}
}

func denied(g Grant) Grant {
	g.Deny = true
	return g
}

func member(id string, grants ...Grant) Member {
	return Member{ID: id, Email: id + "@example.com", Status: Accepted, TwoFactor: TwoFactorOn, Grants: SortGrants(grants)}
}

// account returns a fresh reading, not yet followed, in which "dan" inherits the top role.
func account() *Snapshot {
	s := &Snapshot{
		Account: Account{ID: "acc", Name: "Example", EnforcesTwoFactor: new(false)},
		TakenAt: day(1),
		Members: []Member{
			member("ann", everywhere("DNS"), denied(onZone("DNS", 2))),
			member("bob", onZone("DNS", 1), everywhere("Billing")),
			member("cat", Grant{Role: "Mystery", Scope: ScopeUnknown}),
			member("dan"),
			member("eve"),
		},
		Groups: []Group{{ID: "g1", Name: "Admins", Grants: []Grant{everywhere(SuperAdminRole)}}},
		Zones:  []Zone{{zoneID(1), "one.example"}, {zoneID(2), "two.example"}},
		Roles: []Role{
			{Name: "DNS", HasTable: true, Permissions: []Permission{"dns_records:edit", "zone:read"}},
			{Name: "Billing", HasTable: true, Permissions: []Permission{"billing:edit", "zone:read"}},
			{Name: SuperAdminRole, HasTable: true, Permissions: []Permission{"billing:edit", "dns_records:edit", "zone:read"}},
		},
	}
	s.Member("dan").GroupIDs = []string{"g1"}
	return s
}

func mustParse(t *testing.T, raw string) Query {
	t.Helper()
	q, err := ParseQuery(raw)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func ids(r *Result) []string {
	var ids []string
	for p := range r.All() {
		ids = append(ids, p.ID)
	}
	return ids
}

func pick[T any](t *rapid.T, values ...T) T { return rapid.SampledFrom(values).Draw(t, "") }

func anyGrants(t *rapid.T) []Grant {
	grants := make([]Grant, rapid.IntRange(0, 4).Draw(t, ""))
	for i := range grants {
		role := pick(t, "DNS", "DNS", "Billing", "Mystery", SuperAdminRole)
		grants[i] = pick(t, everywhere(role), onZone(role, 1), onZone(role, 2), onZone(role, 3), onZone(role, 4),
			Grant{Role: role, Scope: ScopeUnknown}, Grant{Role: role, Scope: ScopeResource, ResourceID: "bucket"},
			Grant{Role: role, Scope: ScopeZone, ResourceID: AllZones})
		grants[i].Deny = pick(t, false, false, false, true)
	}
	return SortGrants(grants)
}

func anySnapshot(t *rapid.T) *Snapshot {
	s := account()
	// Zone 3 shares a name with zone 2, and zone 4 has none.
	s.Zones = append(s.Zones, Zone{zoneID(3), "two.example"})
	s.Groups = []Group{{"g1", "Admins", anyGrants(t)}, {"g2", "Ops", anyGrants(t)}}
	s.Members = make([]Member, pick(t, 0, 1, 9, 30, 70))
	for i := range s.Members {
		s.Members[i] = Member{
			ID:        fmt.Sprintf("m%02d", i),
			Email:     pick(t, "ann", "Bob", "zoe") + pick(t, "@example.com", "@Agency.example"),
			FirstName: pick(t, "", "Zoë", "zoe", "Émile", "Frank"),
			LastName:  pick(t, "", "Øst", "Park"),
			Status:    pick(t, Accepted, Accepted, Pending, Rejected, "odd"),
			TwoFactor: pick(t, TwoFactorOn, TwoFactorOff, TwoFactorUnknown),
			Grants:    anyGrants(t),
			GroupIDs:  pick(t, nil, nil, []string{"g1"}, []string{"g1", "g2"}),
		}
	}
	s.Follow(nil)
	return s
}

func anyQuery(t *rapid.T) Query {
	q := Query{Order: pick(t, Orders()...), Direction: pick(t, Ascending, Descending), Page: 1, PerPage: pick(t, 5, 7, 20)}
	q.Filters = sortChoices(slices.Concat(
		pick(t, nil, nil, []Choice{{ParamRole, "DNS"}}, []Choice{{ParamRole, "Billing"}, {ParamRole, "Mystery"}}),
		pick(t, nil, nil, nil, []Choice{{ParamGroup, "Ops"}}, []Choice{{ParamGroup, "Admins"}, {ParamGroup, "Ops"}}),
	))
	return q.
		With(ParamStatus, pick(t, "", "", "", "accepted", "pending")).
		With(ParamSearch, pick(t, "", "", "", "", "ZOE", "ost ann")).
		With(ParamZone, pick(t, "", "one.example", "two.example", zoneID(4))).
		With(ParamPermission, pick(t, "", "", "dns_records:edit", "zone:read")).
		With(ParamDomain, pick(t, "", "", "", "agency.example")).
		With(ParamTwoFactor, pick(t, "", "", "", "off")).
		With(ParamFinding, pick(t, "", "", "", "", "", "super-admin", "no-access"))
}
