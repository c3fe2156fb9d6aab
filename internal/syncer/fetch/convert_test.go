package fetch

import (
	"testing"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

func TestScopesAreNeverWidenedByAPrefix(t *testing.T) {
	const account = accountKeyPrefix + "acc"
	for _, c := range []struct {
		scope, object string
		want          members.Place
	}{
		{account, "*", members.Place{Scope: members.ScopeAccount}},
		{account, "", members.Place{Scope: members.ScopeUnknown}},
		{"", "*", members.Place{Scope: members.ScopeUnknown}},
		{zoneKeyPrefix + "z", "*", members.Place{Scope: members.ScopeZone, ID: "z"}},
		{zoneKeyPrefix + "z", "", members.Place{Scope: members.ScopeZone, ID: "z"}},
		{account, zoneKeyPrefix + "z", members.Place{Scope: members.ScopeZone, ID: "z"}},
		{account, zoneKeyPrefix + "*", members.Place{Scope: members.ScopeZone, ID: members.AllZones}},
		{
			accountKeyPrefix + "tunnel.t", "*",
			members.Place{Scope: members.ScopeResource, ID: accountKeyPrefix + "tunnel.t"},
		},
		{
			"com.cloudflare.edge.r2.bucket.b", "*",
			members.Place{Scope: members.ScopeResource, ID: "com.cloudflare.edge.r2.bucket.b"},
		},
	} {
		if got := toPlace(c.scope, c.object); got != c.want {
			t.Errorf("scope %q, object %q = %+v, want %+v", c.scope, c.object, got, c.want)
		}
	}
}

func TestTheTopRoleGoesByLabelOrWholeName(t *testing.T) {
	grants := toGrants([]cf.Policy{{PermissionGroups: []cf.PermissionGroup{
		{Name: "Owner", Meta: cf.Meta{{Name: "label", Value: "all_privileges"}}},
		{Name: "Administrator Read Only"},
		{Name: members.SuperAdminRole + " (trial)"},
	}}}, nil)
	for _, g := range grants {
		if g.TopRole != (g.Role == "Owner") || g.Scope != members.ScopeUnknown {
			t.Errorf("grant = %+v", g)
		}
	}
}

func TestAMissingTwoFactorFlagIsUnknown(t *testing.T) {
	m := toMember(cf.Member{ID: "m", Email: "only@example.com", Status: "accepted"})
	if m.TwoFactor != members.TwoFactorUnknown || m.Email != "only@example.com" || m.ContactEmail != "" {
		t.Errorf("member = %+v", m)
	}
}
