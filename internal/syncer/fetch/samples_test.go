package fetch_test

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/server/servertest"
)

func sample(t *testing.T, name string) cftest.Fault {
	body, err := os.ReadFile("../../cf/testdata/" + name + ".json")
	servertest.Check(t, err)
	return cftest.Reply(http.StatusOK, string(body))
}

func describe(s *members.Snapshot) []string {
	var lines []string
	for p := range search.NewIndex(s, nil).AsCollection().Everyone() {
		var access []string
		for _, a := range members.Expand(p.Holdings) {
			access = append(access, a.String())
		}
		line := fmt.Sprintf("%s, %s, 2FA %s: %s", p.Title(), p.Status, p.TwoFactor, strings.Join(access, "; "))
		if p.IsSuperAdmin() {
			line += " [super]"
		}
		lines = append(lines, line)
	}
	return lines
}

func TestSampleRepliesGiveTheirRightResults(t *testing.T) {
	const (
		super   = members.SuperAdminRole + " on whole account"
		zoneOne = " on zone d0000000000000000000000000000001"
		zoneTwo = " on zone d0000000000000000000000000000002"
		viewer  = "Domain Administrator Read Only"
		plain   = "@example.com, accepted, 2FA off: "
	)
	for name, want := range map[string][]string{
		"members-accepted-2026": {"alice@example.com, accepted, 2FA on: " + super + " [super]"},
		"members-no-top-level-email": {
			"alice" + plain + super + " [super]", "Bob Example, accepted, 2FA on: Administrator on whole account",
		},
		"members-roles-mirror-policies": {"carol" + plain +
			"Administrator on whole account; Billing on whole account; " +
			"Cloudflare Access on whole account; Log Share on whole account"},
		"members-roles-only-legacy": {"erin" + plain + members.SuperAdminRole + " on unknown scope [super]"},
		"members-pending-null-user-id": {
			"frank@example.com, pending, 2FA unknown: Administrator on whole account",
			"grace@example.com, pending, 2FA unknown: " + super + " [super]",
		},
		"members-zone-scoped":  {"judy" + plain + viewer + zoneOne},
		"members-domain-group": {"ken" + plain + viewer + zoneOne + "; " + viewer + zoneTwo},
		"members-roles-null-empty-absent": {
			"leo" + plain + "Domain Page Shield" + zoneOne,
			"mia" + plain + "Domain Page Shield" + zoneOne,
			"nina" + plain + "Domain Page Shield" + zoneOne,
			"olga" + plain + super + " (via Example admins) [super]",
		},
		"members-granular-and-deny": {"pat" + plain + "Cloudflare Access Identity Provider Admin on " +
			"com.cloudflare.edge.access.identity-provider.1d000000000000000000000000000001; Denied: " + viewer +
			zoneTwo},
		"members-spec-shape": {"quinn" + plain + "Administrator on whole account"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, &cftest.Account{ID: "acc"})
			w.api.SetFault(either(
				sample(t, name).On("/acc/members").With("status", ""),
				sample(t, "user-groups").On("/user_groups"),
				sample(t, "user-group-members").On("2/members"),
				cftest.Reply(http.StatusOK, `{"success":true,"result":null}`).On("1/members"),
			))
			if got := describe(w.recorded()); !slices.Equal(got, want) {
				t.Errorf("got  %#v\nwant %#v", got, want)
			}
		})
	}
}

func TestTheSampleTokensGiveTheirRightResults(t *testing.T) {
	const certbotsZone, otherZone = "1b1b1b1b1b1b1b1b1b1b1b1b1b1b1b1b", "2c2c2c2c2c2c2c2c2c2c2c2c2c2c2c2c"
	w := newWorld(t, &cftest.Account{ID: "acc", Members: cftest.Team().Members})
	w.clock = time.Date(2026, 12, 1, 0, 0, 0, 0, time.UTC)
	w.api.SetFault(sample(t, "tokens").On("/tokens"))
	tokens := search.NewIndex(w.recorded(), nil).AsCollection()
	for query, want := range map[string]string{
		"": "certbot, invoice upload, migration, terraform",
		"permission=dns_records:edit&zone=" + certbotsZone: "certbot",
		"permission=dns_records:edit&zone=" + otherZone:    "terraform",
		"permission=r2_bucket:edit":                        "",
		"finding=token-no-expiry":                          "terraform",
		"status=revoked+(exposed)":                         "invoice upload",
	} {
		q, err := search.Tokens.ParseQuery(query)
		servertest.Check(t, err)
		result, err := tokens.Search(q)
		servertest.Check(t, err)
		var names []string
		for row := range result.TokenRows() {
			names = append(names, row.Name)
		}
		if got := strings.Join(names, ", "); got != want {
			t.Errorf("%s: %q, want %q", query, got, want)
		}
	}
}

func TestEverySampleTokenWithAWorkersRoleCanEditWorkers(t *testing.T) {
	w := newWorld(t, &cftest.Account{ID: "acc", Members: cftest.Team().Members})
	w.api.SetFault(sample(t, "tokens-workers-roles").On("/tokens"))
	q, err := search.Tokens.ParseQuery("permission=worker:edit")
	servertest.Check(t, err)
	result, err := search.NewIndex(w.recorded(), nil).AsCollection().Search(q)
	servertest.Check(t, err)
	var got []string
	for row := range result.TokenRows() {
		got = append(got, row.Name+" on "+string(row.Reasons()[0].Scope))
	}
	want := []string{"all-workers on account", "legacy on account", "one-worker on resource"}
	if !slices.Equal(got, want) || len(result.Caveats) > 0 {
		t.Errorf("%q with %q, want %q", got, result.Caveats, want)
	}
}
