package handlers_test

import (
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestASuperAdministratorWhoIsDeniedTheRoleIsListedAndNamed(t *testing.T) {
	team := cftest.Team()
	team.Members = append(team.Members,
		cftest.NewMember("den@example.com", cftest.Allow(cftest.SuperAdmin), cftest.Deny(cftest.SuperAdmin)))
	_, admin := start(t, team)
	got := admin.Ask("/members.json?finding=super-admin")
	if got.Names() != "ann bo den" || !got.Warns("denies the role to den@example.com.") {
		t.Errorf("%q, with warnings %q", got.Names(), got.Warnings)
	}
}
