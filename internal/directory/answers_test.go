package directory_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestAnswersAgreeWithCloudflare(t *testing.T) {
	account := cftest.Team()
	internal := cftest.NewInternalZone("corp.example")
	account.Zones = append(account.Zones, internal, cftest.NewZone("xn--bcher-kva.example"),
		cftest.NewZone("café.example"))
	account.Members = append(account.Members,
		cftest.NewMember("fay@example.com", cftest.Allow(cftest.MinimalAccess)),
		cftest.NewMember("gus@example.com", cftest.Allow("A Role Of The Future", "shop.example")),
		cftest.NewMember("hal@example.com", cftest.Allow(cftest.DNS), cftest.Deny(cftest.DNS, "shop.example")),
		cftest.NewMember("ivy@example.com", cftest.Policy{Roles: []string{cftest.DNS}, ZoneIDs: []string{internal.ID}}),
	)
	account.Members[4].TwoFactor, account.Organization = false, "Parent Ltd"
	site, admin := open(t, account, nil)
	const dns = "permission=dns_records:edit&"
	for _, c := range []struct {
		query, want string
		warns       []string
	}{
		{"", "ann bo cy di ed fay gus hal ivy", nil},
		{dns + "zone=example.com", "ann bo cy hal", nil},
		{dns + "zone=corp.example", "ann bo hal ivy", nil},
		{
			dns + "zone=shop.example", "ann bo di gus?",
			[]string{"no list of permissions for A Role Of", "denies them this: hal@"},
		},
		{"permission=billing:edit&zone=example.com", "ann bo ed", nil},
		{"zone=example.com", "ann bo cy ed hal", nil},
		{"role=Minimal+Account+Access", "fay", nil},
		{"finding=no-access", "fay", nil},
		{"finding=super-admin", "ann bo", []string{"not checked in full", "Parent Ltd"}},

		{"status=accepted&amp;two_factor=off", "ed", nil},
		{"status=accepted&amp;amp;two_factor=off", "ed", nil},
		{"status=accepted&amp%3Btwo_factor=off", "ed", nil},
		{"q=mailto:ann@example.com", "ann", nil},
		{"q=" + url.QueryEscape("MAILTO:ann@example.com?subject=Hello"), "ann", nil},
		{"q=" + url.QueryEscape(`"Smith, Ann" <ann@example.com>;`), "ann", nil},
		{dns + "zone=https://example.com/", "ann bo cy hal", nil},
		{dns + "zone=" + url.QueryEscape("HTTP://Example.com:8443/a?b#c"), "ann bo cy hal", nil},
		{dns + "zone=" + url.QueryEscape("BÜCHER.example"), "ann bo hal", nil},
		{dns + "zone=xn--caf-dma.example", "ann bo hal", nil},
		{"zone=www.shop.example", "", []string{"not found", "meant the zone shop.example"}},
		{"domain=exmaple.com", "", []string{"No member has an address at “exmaple.com”"}},
	} {
		if got := admin.Ask("/members.json?" + c.query); got.Names() != c.want || !got.Warns(c.warns...) || got.Stale {
			t.Errorf("%s: got %q with %q, want %q", c.query, got.Names(), got.Warnings, c.want)
		}
	}
	admin.Get(site.Account+"/members.csv?"+dns+"zone=shop.example").Expect(http.StatusOK, ",possible,", ",certain,")
}

func TestARecordThatRepeatsWhatIsInheritedIsNoGrant(t *testing.T) {
	account := cftest.Team()
	account.RepeatInherited = true
	site, admin := open(t, account, nil)
	page := admin.Get(site.Account+"/members/"+account.Members[1].ID).Expect(http.StatusOK, "via Admins")
	if strings.Contains(page.Text("main"), "directly") {
		t.Errorf("the page says: %s", page.Text("main"))
	}
}

func TestLastSeenReachesExportsAndFindingsButNotThePast(t *testing.T) {
	t.Parallel()
	account, now := cftest.Team(), time.Now().UTC().Truncate(time.Second)
	for i, daysAgo := range []int{1, 89, 91} {
		account.Audit = append(account.Audit, cftest.SignIn(account.Members[i], now.AddDate(0, 0, -daysAgo)))
	}
	site := servertest.Prepare(t, account)
	site.RecordSnapshot(now.Add(-48 * time.Hour))
	site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
	admin := site.Start().Admin()
	const notSeen = "/members.json?finding=not-seen"
	servertest.Eventually(t, "everyone is checked", func() bool {
		reply := admin.Get(site.Account + notSeen)
		return reply.Status == http.StatusOK && reply.Answer().Warns() && len(admin.Ask("/members.json").Members) == 6
	})
	if got := admin.Ask(notSeen); got.Names() != "cy di ed" || !got.Members[0].LastSeen.Equal(now.AddDate(0, 0, -91)) {
		t.Errorf("%+v", got)
	}
	yesterday := "as_of=" + now.Add(-24*time.Hour).Format(time.RFC3339)
	if past := admin.Ask("/members.json?" + yesterday); past.Members[0].LastSeen != nil {
		t.Errorf("%+v", past)
	}
	admin.Get(site.Account+notSeen+"&"+yesterday).Expect(http.StatusConflict, "only for the present")
}

func TestARefusedAuditLogIsNotCheckedAndNoWarning(t *testing.T) {
	site, admin := open(t, cftest.Team(), cftest.Refuse().On("/logs/audit"))
	servertest.Eventually(t, "the refusal is known", func() bool {
		reply := admin.Get(site.Account + "/members.json?finding=not-seen").Expect(http.StatusConflict)
		return strings.Contains(reply.Body, "refused")
	})
	admin.Get(site.Account+"/members.csv").Expect(http.StatusOK, ",false,,certain,not checked,")
}
