package store_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/alerts"
	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

// recordedAccount is the account as the last snapshot of testdata/format1-recorded.sql read it.
// Its member list repeats what members inherit, which that release took for direct grants.
func recordedAccount() *cftest.Account {
	invited := cftest.NewMember("invited@example.com", cftest.Allow(cftest.Analytics))
	invited.Status = "pending"
	return &cftest.Account{
		ID: cftest.ID("recorded"), Name: "Recorded", ListsInherited: true,
		Zones: []cftest.Zone{cftest.NewZone("one.example"), cftest.NewZone("two.example")},
		Members: []cftest.Member{
			cftest.NewMember("owner@example.com", cftest.Allow(cftest.SuperAdmin)), invited,
			cftest.NewMember("zoë@example.com", cftest.Allow(cftest.DomainDNS, "one.example", "two.example")),
			cftest.NewMember("heir@example.com", cftest.Allow(cftest.DNS), cftest.Deny(cftest.DNS, "two.example")),
		},
		Groups: []cftest.Group{{
			ID: cftest.ID("admins"), Name: "Admins", MemberIDs: []string{cftest.ID("heir@example.com")},
			Policies: []cftest.Policy{cftest.Allow(cftest.SuperAdmin), cftest.Allow(cftest.DomainAdmin, "one.example")},
		}},
		Tokens: []cftest.APIToken{cftest.NewToken("certbot", "owner@example.com", cftest.TokenAllow(cftest.DNSWrite))},
	}
}

// The rows in testdata were written by the released program, and must never be edited.
func TestTheFirstSnapshotAfterAnUpgradeMakesNoEvent(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		store.WriteFormat(t, location, 1, "testdata/format1-recorded.sql")
		site := servertest.Prepare(t, recordedAccount())
		site.Config.Database = location
		site.RecordSnapshot(time.Now())
		admin := site.Start().Admin().AwaitSnapshot()

		var history []string
		for _, c := range admin.Get(site.Account + "/changes.json").Answer().Changes {
			history = append(history, fmt.Sprintf("%s %s: %s", c.Kind, c.Email, c.Detail))
		}
		want := []string{
			"invited invited@example.com: Analytics on whole account",
			"removed leaver@example.com: " + cftest.SuperAdmin + " on whole account",
			"grant_added zoë@example.com: Domain DNS on two.example",
			"grant_added zoë@example.com: Domain DNS on one.example",
		}
		if !slices.Equal(history, want) {
			t.Errorf("history = %q", history)
		}
		admin.Get(site.Account+"/changes?q=ZOE+two.example").Expect(http.StatusOK,
			"1 change matches", "Domain DNS on two.example",
			"4 members, 3 Super Administrators", "4 members, 2 Super Administrators")
	})
}

func TestGroupMembersThatFormatOneCouldNotMatchAreNoEvent(t *testing.T) {
	t.Parallel()
	account := recordedAccount()
	admins := &account.Groups[0]
	admins.EntryKey, admins.MemberIDs = cftest.EntryByUserID, append(admins.MemberIDs, cftest.ID("zoë@example.com"))
	site := servertest.Prepare(t, account)
	store.WriteFormat(t, site.Config.Database, 1, "testdata/format1-recorded.sql")
	site.RecordSnapshot(time.Now())
	admin := site.Start().Admin()
	if got := admin.Ask("/members.json?group=Admins").Names(); got != "heir zoë" || len(admin.History()) != 4 {
		t.Errorf("the group has %s; history = %q", got, admin.History())
	}
}

// The rows in testdata are as format 2 wrote them, while an alert was waiting, and must never be edited.
func TestFormatTwoOpensWhole(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		store.WriteFormat(t, location, 2, "testdata/format2.sql")
		site, receiver := servertest.Prepare(t, recordedAccount()), alertstest.Start(t)
		site.Config.Database, site.Config.Webhook = location, alerts.Config{URL: receiver.URL, Format: alerts.JSON}
		site.API.SetFault(cftest.Down())
		site.Start().AddUser("second@example.com", true)
		admin := site.SignIn("second@example.com")
		admin.Get("/people").Expect(http.StatusOK, "admin@example.com", "nightly")
		for path, says := range map[string][]string{
			"/members.csv?q=olga": {
				"accepted,off,true", "2026-12-01T09:00:00Z,sign_in", "Role permissions could not",
			},
			"/tokens.csv?q=certbot": {
				"2027-01-11T11:00:00Z,2026-12-22T00:00:00Z,true,DNS Write on whole account",
			},
			"/tokens.csv?as_of=2026-12-22T11:00:00Z": {",old,active,leaver@example.com"},
			"/changes.csv?q=one.example": {
				"zoë@example.com,grant_added,Domain Administrator on one.example (via Admins)",
				",2026-12-22T10:04:58Z,",
			},
			"/changes": {
				"1–7 of 7", "IP filter: none → only from 192.0.2.0/24", "expires 2027-01-11", "DNS Write on all zones",
				"5 members, 2 Super Administrators", "4 members, 3 Super Administrators",
			},
		} {
			admin.Get(site.Account+path).Expect(http.StatusOK, says...)
		}
		if alert := receiver.Accepted(1)[0].Body; !strings.Contains(alert, `"total_count":7`) {
			t.Errorf("the waiting alert is %s", alert)
		}

		// The invitation's status was missing from the last snapshot, and is remembered.
		site.Close()
		site.API.SetFault(nil)
		site.API.Edit(func(a *cftest.Account) { a.Members[1].Status = "accepted" })
		site.RecordSnapshot(time.Now())
		site.Start().SignIn("second@example.com").Get(site.Account+"/changes.csv?kind=joined").
			Expect(http.StatusOK, "invited@example.com,joined,pending → accepted")
	})
}
