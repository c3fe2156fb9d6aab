package handlers_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestPermissionsAndPlacesAreInWords(t *testing.T) {
	account := cftest.Generate(10)
	account.Organization = "Example Group"
	site, admin := start(t, account)
	page := admin.Get(site.Account+"/members").
		Expect(http.StatusOK, "on R2 bucket invoices", "Organization “Example Group” manages").Lacks("com.cloudflare")
	first := page.Find("#filter-permission .options > a").First()
	if !strings.HasPrefix(first.Text(), "Edit DNS records ") ||
		first.AttrOr("href", "") != "?permission=dns_records%3Aedit" {
		t.Errorf("the menu leads with %q", first.Text())
	}
	page.Attr("#filter-permission .others ~ [href$='=fbm%3Aedit']", "href")
}

func TestARowThatOnlyMayMatchIsMarked(t *testing.T) {
	certain := cftest.NewMember("certain@example.com", cftest.Allow(cftest.DNS))
	unsure := cftest.NewMember("unsure@example.com", cftest.Allow("A role that nobody describes"))
	site, admin := start(t, smallAccount("a", certain, unsure))
	page := admin.Get(site.Account+"/members?permission=dns_records:edit").
		Expect(http.StatusOK, "2 of 2", "may or may not match", "coarse and deprecated")
	if marked := page.Attrs("tr:has(.possible)", "data-member-id"); !slices.Equal(marked, []string{unsure.ID}) {
		t.Errorf("marked = %v", marked)
	}
	if strings.Contains(page.Text(".notice"), "deprecated") {
		t.Error("a standing limit is shown as a warning")
	}
	admin.Get(site.Account+"/members?q=example").Lacks("possible", "deprecated")
}

func TestAListOfOneRoleOrGroupSaysWhatThatGrants(t *testing.T) {
	account, purger := cftest.Generate(10), cftest.NewMember("purger@example.com")
	account.Groups[cftest.Platform].Policies = []cftest.Policy{cftest.Allow("Cache Domain Purge", "shop.example")}
	account.Groups[cftest.Platform].MemberIDs = []string{purger.ID}
	account.Members = append(account.Members, purger)
	site, admin := start(t, account)
	const ours = "This one is ours, from Cloudflare's docs."
	for query, want := range map[string]string{
		"role=DNS":                "DNS can edit DNS records; and can read organization, zone.",
		"role=Cache+Domain+Purge": ours,
		"role=R2+Bucket+Admin":    "what it permits is unknown",
		"group=DNS+team":          "Domain DNS on example.com, example.net, example.org",
	} {
		if got := admin.Get(site.Account + "/members?" + query).Text(".granted"); !strings.Contains(got, want) {
			t.Errorf("%s grants %q, want %q", query, got, want)
		}
	}
	admin.Get(site.Account+"/members/"+purger.ID).Expect(http.StatusOK, ours, "Cache purge", "coarse and deprecated")
}

func TestASuperAdministratorIsNeverFoldedAway(t *testing.T) {
	m := cftest.NewMember("a@example.com", cftest.Allow(cftest.SuperAdmin), cftest.Allow(cftest.Billing))
	site, admin := start(t, smallAccount("a", m))
	role := admin.Get(site.Account + "/members?role=Billing").Text("td > ul > .top-role a")
	if role != cftest.SuperAdmin {
		t.Errorf("in sight: %q", role)
	}
}

func TestTheReviewsDateControlLeadsToThatDay(t *testing.T) {
	account, day := cftest.Generate(10), time.Date(2025, 3, 31, 17, 0, 0, 0, time.UTC)
	site, admin := startWithPast(t, account, day, func(a *cftest.Account) { a.Remove(a.Members[9].ID) })
	action := admin.Get(site.Account+"/review").Attr("form:has([type=date][name=as_of])", "action")
	then := admin.Get(action + "?as_of=2025-03-31&form=")
	if then.URL.RawQuery != "as_of=2025-03-31" || then.Attr("[name=as_of]", "value") != "2025-03-31" {
		t.Errorf("the form ends at %s", then.URL)
	}
	now := admin.Follow(then, "#filter-as_of .remove")
	if len(then.MemberIDs()) != 10 || len(now.MemberIDs()) != 9 {
		t.Errorf("%d members then, and %d now", len(then.MemberIDs()), len(now.MemberIDs()))
	}
}

func TestAFreshSnapshotWithAnOldPartIsNotCalledOld(t *testing.T) {
	site, admin := start(t, cftest.Generate(10))
	site.API.SetFault(cftest.Down().On("/user_groups"))
	admin.Refresh()
	servertest.Eventually(t, "the notice gives the part's age, and not the snapshot's", func() bool {
		notice := admin.Get(site.Account + "/members?q=example").Text(".notice.warn")
		return strings.HasPrefix(notice, "This snapshot may be out of date. User groups could not be read")
	})
}
