package members

import (
	"fmt"
	"time"
)

func day(n int) time.Time { return time.Date(2026, 1, n, 12, 0, 0, 0, time.UTC) }

func zoneID(n int) string { return fmt.Sprintf("%032x", n) }

func everywhere(role string) Grant {
	return Grant{Role: role, Scope: ScopeAccount, TopRole: role == SuperAdminRole}
}

func onZone(role string, zone int) Grant {
	return Grant{Role: role, Scope: ScopeZone, ResourceIDs: []string{zoneID(zone)}}
}

func denied(g Grant) Grant {
	g.Deny = true
	return g
}

func unscoped(role string) Grant {
	return Grant{Role: role, Scope: ScopeUnknown, TopRole: role == SuperAdminRole}
}

func withID(roleID string, g Grant) Grant {
	g.RoleID = roleID
	return g
}

func member(id string, grants ...Grant) Member {
	return Member{
		ID: id, Email: id + "@example.com", Status: Accepted, TwoFactor: TwoFactorOn, Grants: SortGrants(grants),
	}
}

// account returns a new snapshot, not yet followed, in which "dan" inherits the top role.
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
		Zones:  []Zone{{ID: zoneID(1), Name: "one.example"}, {ID: zoneID(2), Name: "two.example"}},
		Roles: []Role{
			{Name: "DNS", HasTable: true, Permissions: []Permission{"dns_records:edit", "zone:read"}},
			{Name: "Billing", HasTable: true, Permissions: []Permission{"billing:edit", "zone:read"}},
			{
				Name: SuperAdminRole, HasTable: true,
				Permissions: []Permission{"billing:edit", "dns_records:edit", "zone:read"},
			},
		},
	}
	s.Member("dan").GroupIDs = []string{"g1"}
	return s
}
