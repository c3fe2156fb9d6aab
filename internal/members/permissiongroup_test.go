package members

import (
	"strings"
	"testing"
)

func TestEveryLineOfThePermissionGroupsIsUnderstood(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	for line := range strings.Lines(permissionGroupsFile) {
		if line == "\n" || line == "#\n" || strings.HasPrefix(line, "# ") {
			continue
		}
		name, permits, _ := strings.Cut(line, " = ")
		if seen[permissionGroupKey(name)] || name != strings.TrimSpace(name) || strings.TrimSpace(permits) == "" {
			t.Errorf("repeated or malformed: %q", line)
		}
		seen[permissionGroupKey(name)] = true
		for word := range strings.FieldsSeq(permits) {
			if word != "none" && word != "admin" && !Permission(word).IsNamed() {
				t.Errorf("%s: %q means nothing", name, word)
			}
		}
	}
	if len(seen) != len(permissionGroups()) || len(seen) < 200 {
		t.Errorf("%d lines give %d groups", len(seen), len(permissionGroups()))
	}
}

func TestWhatAPermissionGroupPermits(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		grant      Grant
		permission Permission
		want       Certainty
	}{
		{everywhere("Workers Editor"), "worker:edit", Certainly},
		{everywhere("Individual Workers Admin"), "worker:read", Certainly},
		{everywhere("Workers Content Read-Only"), "worker:edit", No},
		{everywhere("Account Rulesets Write"), "waf:edit", Certainly},
		{everywhere("dns edit"), "dns_records:edit", Certainly},
		{everywhere("DNS Firewall Write"), "dns_records:edit", No},
		{withID("4755a26eedb94da69e1066d98aa820be", everywhere("Records")), "dns_records:edit", Certainly},
		{everywhere("Brand New Write"), "dns_records:edit", Possibly},
		{everywhere("Brand New Read"), "dns_records:edit", No},
		{everywhere("Brand New Read"), "dns_records:read", Possibly},
	} {
		if role := TokenRole(c.grant); role.Permits(c.permission) != c.want {
			t.Errorf("%s, %s: got %d, want %d", role.Name, c.permission, role.Permits(c.permission), c.want)
		}
	}
}

func TestWhichPermissionGroupsControlAccess(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]Certainty{
		"Access: Apps and Policies Write":                             Certainly,
		"Access: Organizations, Identity Providers, and Groups Write": Certainly,
		"Access: Apps and Policies Read":                              No,
		"Cache Settings Write":                                        No,
		"#reports:edit":                                               No,
		"Brand New Read":                                              No,
		"Brand New Thread":                                            Possibly,
	} {
		if token := (Token{Grants: Grants{everywhere(name)}}); token.ControlsAccess() != want {
			t.Errorf("%s: got %d, want %d", name, token.ControlsAccess(), want)
		}
	}
}
