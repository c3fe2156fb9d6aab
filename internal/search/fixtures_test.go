package search

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/members"

	"pgregory.net/rapid"
)

// forAll checks a property on the same generated values in every run.
func forAll[T any](t *testing.T, values *rapid.Generator[T], property func(t *testing.T, value T)) {
	t.Helper()
	for seed := range 400 {
		property(t, values.Example(seed))
		if t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
}

func day(n int) time.Time { return time.Date(2026, 1, n, 12, 0, 0, 0, time.UTC) }

func zoneID(n int) string { return fmt.Sprintf("%032x", n) }

func everywhere(role string) members.Grant {
	return members.Grant{Role: role, Scope: members.ScopeAccount, TopRole: role == members.SuperAdminRole}
}

func onZone(role string, zone int) members.Grant {
	return members.Grant{Role: role, Scope: members.ScopeZone, ResourceIDs: []string{zoneID(zone)}}
}

func denied(g members.Grant) members.Grant {
	g.Deny = true
	return g
}

func member(id string, grants ...members.Grant) members.Member {
	return members.Member{
		ID: id, Email: id + "@example.com", Status: members.Accepted, TwoFactor: members.TwoFactorOn,
		Grants: members.SortGrants(grants),
	}
}

// account returns a new snapshot, not yet followed, in which "dan" inherits the top role.
func account() *members.Snapshot {
	s := &members.Snapshot{
		Account: members.Account{ID: "acc", Name: "Example", EnforcesTwoFactor: new(false)},
		TakenAt: day(1),
		Members: []members.Member{
			member("ann", everywhere("DNS"), denied(onZone("DNS", 2))),
			member("bob", onZone("DNS", 1), everywhere("Billing")),
			member("cat", members.Grant{Role: "Mystery", Scope: members.ScopeUnknown}),
			member("dan"),
			member("eve"),
		},
		Groups: []members.Group{{ID: "g1", Name: "Admins",
			Grants: []members.Grant{everywhere(members.SuperAdminRole)}}},
		Zones: []members.Zone{{ID: zoneID(1), Name: "one.example"}, {ID: zoneID(2), Name: "two.example"}},
		Roles: []members.Role{
			{Name: "DNS", HasTable: true, Permissions: []members.Permission{"dns_records:edit", "zone:read"}},
			{Name: "Billing", HasTable: true, Permissions: []members.Permission{"billing:edit", "zone:read"}},
			{
				Name: members.SuperAdminRole, HasTable: true,
				Permissions: []members.Permission{"billing:edit", "dns_records:edit", "zone:read"},
			},
		},
	}
	s.Member("dan").GroupIDs = []string{"g1"}
	return s
}

func mustParse(t *testing.T, raw string) Query {
	t.Helper()
	q, err := Members.ParseQuery(raw)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func ids(r *Result) []string {
	var ids []string
	for p := range r.Rows() {
		ids = append(ids, p.ID)
	}
	return ids
}

func pick[T any](t *rapid.T, values ...T) T { return rapid.SampledFrom(values).Draw(t, "") }

func anyGrants(t *rapid.T) []members.Grant {
	grants := make([]members.Grant, rapid.IntRange(0, 4).Draw(t, ""))
	for i := range grants {
		role := pick(t, "DNS", "DNS", "Billing", "Mystery", members.SuperAdminRole)
		grants[i] = pick(t, everywhere(role), onZone(role, 1), onZone(role, 2), onZone(role, 3), onZone(role, 4),
			members.Grant{Role: role, Scope: members.ScopeUnknown},
			members.Grant{Role: role, Scope: members.ScopeResource, ResourceIDs: []string{"bucket"}},
			members.Grant{Role: role, Scope: members.ScopeZone, ResourceIDs: []string{members.AllZones}})
		grants[i].Deny = pick(t, false, false, false, true)
	}
	return members.SortGrants(grants)
}

func anySnapshot(t *rapid.T) *members.Snapshot {
	s := account()
	// Zone 3 shares a name with zone 2, and zone 4 has none.
	s.Zones = append(s.Zones, members.Zone{ID: zoneID(3), Name: "two.example"})
	s.Groups = []members.Group{
		{ID: "g1", Name: "Admins", Grants: anyGrants(t)}, {ID: "g2", Name: "Ops", Grants: anyGrants(t)},
	}
	s.Members = make([]members.Member, pick(t, 0, 1, 9, 30, 70))
	for i := range s.Members {
		s.Members[i] = members.Member{
			ID:        fmt.Sprintf("m%02d", i),
			Email:     pick(t, "ann", "Bob", "zoe") + pick(t, "@example.com", "@Agency.example"),
			FirstName: pick(t, "", "Zoë", "zoe", "Émile", "Frank"),
			LastName:  pick(t, "", "Øst", "Park"),
			Status:    pick(t, members.Accepted, members.Accepted, members.Pending, members.Rejected, "odd"),
			TwoFactor: pick(t, members.TwoFactorOn, members.TwoFactorOff, members.TwoFactorUnknown),
			Grants:    anyGrants(t),
			GroupIDs:  pick(t, nil, nil, []string{"g1"}, []string{"g1", "g2"}),
		}
	}
	s.Follow(nil)
	return s
}

func anyQuery(t *rapid.T) Query {
	q := Query{
		Order: pick(t, Members.Orders()...), Direction: pick(t, Ascending, Descending), Page: 1,
		PerPage: pick(t, 5, 7, 20),
	}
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
