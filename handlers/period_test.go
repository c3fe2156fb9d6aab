package handlers_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

func superAdminFilter() string { return "role=" + url.QueryEscape(cftest.SuperAdmin) }

// startQuarter records the team on 1 July 2026, and a change on each of the next days.
func startQuarter(t *testing.T, database string) *servertest.Visitor {
	site := servertest.Prepare(t, cftest.Team())
	site.Config.Database = database
	join := func(name string, policies ...cftest.Policy) func(*cftest.Account) {
		return func(a *cftest.Account) {
			a.Members = append(a.Members, cftest.NewMember(name+"@example.com", policies...))
		}
	}
	for i, edit := range []func(*cftest.Account){
		func(*cftest.Account) {},
		join("brief", cftest.Allow(cftest.SuperAdmin)),
		join("denied", cftest.Allow(cftest.Billing), cftest.Deny(cftest.SuperAdmin)),
		func(a *cftest.Account) { a.Remove(cftest.ID("brief@example.com")) },
		func(a *cftest.Account) { a.Groups[cftest.TeamAdmins].MemberIDs = []string{a.Members[0].ID} },
		func(a *cftest.Account) { a.Members[0].Policies = nil }, // ann keeps the role, through the group
		func(a *cftest.Account) { a.Remove(cftest.ID("denied@example.com")) },
		func(a *cftest.Account) { a.Groups = a.Groups[cftest.TeamAdmins:] },
	} {
		site.API.Edit(edit)
		site.RecordSnapshot(time.Date(2026, 7, 1+i, 9, 0, 0, 0, time.UTC))
	}
	admin := site.Start().Admin().AwaitSnapshot()
	admin.Refresh() // until a sync has ended, answers warn that the last recorded snapshot is old
	return admin
}

func TestChangesAreFilteredByTheAllowsOfAWholeRole(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		admin := startQuarter(t, location)
		const ofTopRole = "grant_removed ann,grant_added ann,grant_removed bo,removed brief,joined brief"
		for query, want := range map[string]string{
			superAdminFilter():                  ofTopRole,
			strings.ToUpper(superAdminFilter()): ofTopRole,
			superAdminFilter() + "&kind=joined": "joined brief",
			"role=Billing&role=Domain+DNS":      "grant_removed cy,removed denied,joined denied",
			"role=DNS":                          "",
		} {
			got := admin.Ask("/changes.json?" + query)
			events := strings.ReplaceAll(strings.Join(got.Events(), ","), "@example.com", "")
			if events != want || !got.Warns() {
				t.Errorf("%s finds %q and warns %q, want %q", query, events, got.Warnings, want)
			}
		}
		for _, role := range []string{"Super Administrator", "%", "Bill_ng"} {
			got := admin.Ask("/changes.json?role=" + url.QueryEscape(role))
			if got.TotalCount != 0 || !got.Warns("was not found") {
				t.Errorf("%s: %+v", role, got)
			}
		}
		rows := readCSV(t, admin.Get(admin.Site.Account+"/changes.csv?kind=removed&role=Billing"))
		const lost = "lost Billing on whole account; lost Denied: Super Administrator - All Privileges on whole account"
		if last := len(rows[0]) - 1; rows[0][last] != "grants" || rows[1][last] != lost {
			t.Errorf("the CSV is %q", rows)
		}
		page := admin.Follow(admin.Get(admin.Site.Account+"/changes"), `#filter-role a:contains("Billing")`)
		page.Expect(http.StatusOK, "2 changes match")
	})
}

func TestAListSinceADateNamesThoseWhoWereOnItEarlier(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		admin := startQuarter(t, location)
		for query, want := range map[string]string{
			superAdminFilter() + "&since=2026-07-01":                  "ann; bo until 07-05; brief until 07-04",
			superAdminFilter() + "&since=2026-07-05":                  "ann; bo until 07-05",
			superAdminFilter() + "&since=2026-07-06":                  "ann",
			superAdminFilter() + "&since=2026-07-01&as_of=2026-07-04": "ann bo; brief until 07-04",
			superAdminFilter() + "&since=2026-07-01&q=brief":          "; brief until 07-04",
			superAdminFilter() + "&since=2026-07-01&status=pending":   "",
			"role=Domain+DNS&since=2026-07-01":                        "; cy until 07-08",

			"since=2026-07-01": "ann bo cy di ed; denied until 07-07; brief until 07-04",
		} {
			var export struct {
				servertest.Answer
				HeldEarlier []struct{ Email, Until string } `json:"held_earlier"`
			}
			reply := admin.Get(admin.Site.Account + "/members.json?" + query).Expect(http.StatusOK)
			servertest.Check(t, json.Unmarshal([]byte(reply.Body), &export))
			got := export.Names()
			for _, held := range export.HeldEarlier {
				got += "; " + strings.TrimSuffix(held.Email, "@example.com") + " until " + held.Until[5:10]
			}
			if got != want || export.HeldEarlier == nil || !export.Warns() && !export.Warns("last snapshot") {
				t.Errorf("%s gives %q and warns %q, want %q", query, got, export.Warnings, want)
			}
		}

		quarter := "?since=2026-07-01&" + superAdminFilter()
		for _, account := range []string{admin.Site.Account, "/accounts/all"} {
			page := admin.Get(account+"/members"+quarter).
				Expect(http.StatusOK, "2 more members were on this list earlier", "via Admins", "2026-07-04 09:00:00 UTC")
			admin.Follow(page, "[data-earlier-id]:last-child a.address").Expect(http.StatusOK, "brief@example.com")
			admin.Follow(page, `a:contains("See the changes")`).Expect(http.StatusOK, "3 changes match")
			rows := readCSV(t, admin.Get(account+"/members.csv"+quarter))
			var until []string
			for _, row := range rows {
				until = append(until, row[len(row)-1])
			}
			if !slices.Equal(until, []string{"held_until", "", "2026-07-05T09:00:00Z", "2026-07-04T09:00:00Z"}) {
				t.Errorf("the CSV is %q", rows)
			}
		}
	})
}

func TestAPeriodThatTheHistoryCannotAnswerSaysSo(t *testing.T) {
	t.Parallel()
	admin := startQuarter(t, storetest.SQLite(t))
	list := admin.Site.Account + "/members"
	for _, filter := range []string{"two_factor=off", "zone=example.com", "permission=billing:edit", "group=Admins"} {
		name, _, _ := strings.Cut(filter, "=")
		admin.Get(list+".json?since=2026-07-01&"+filter).Expect(http.StatusConflict, "“"+name+"” filter cannot be")
	}
	admin.Get(list+"?since=2026-07-05&as_of=2026-07-04").Expect(http.StatusBadRequest, "earlier than “since”")
	admin.Get(list+"?since=2026-06-01&role=DNS").Expect(http.StatusOK, "records of this account begin at 2026-07-01").
		Lacks("nobody else")
	admin.Get(list+"?since=2026-07-01&role=Biling").Expect(http.StatusOK, "was not found").Lacks("nobody else")
	if body := admin.Get(list + ".json?role=DNS").Body; strings.Contains(body, "held_earlier") {
		t.Errorf("without since: %s", body)
	}
}

func TestAPeriodFromBeforeTheGroupsWereReadWarnsOfInheritedRoles(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	site.API.SetFault(cftest.Refuse().On("/iam/user_groups"))
	site.RecordSnapshot(time.Date(2026, 7, 1, 9, 0, 0, 0, time.UTC))
	site.API.SetFault(nil)
	site.RecordSnapshot(time.Date(2026, 7, 2, 9, 0, 0, 0, time.UTC))
	admin := site.Start().Admin().AwaitSnapshot()
	for _, export := range []string{"/members.json", "/changes.json"} {
		early, late := admin.Ask(export+"?role=DNS&since=2026-07-01"), admin.Ask(export+"?role=DNS&since=2026-07-03")
		if !early.Warns("User groups had not been read") || !late.Warns() {
			t.Errorf("%s warns %q, and for the later period %q", export, early.Warnings, late.Warnings)
		}
	}
}

func TestAPeriodNamesThoseWhoLeftTheListByTheirStatusOrAddress(t *testing.T) {
	team, yesterday := cftest.Team(), time.Now().AddDate(0, 0, -1)
	team.Members[4].Status, team.Members[3].Email = "pending", "di@agency.example"
	_, admin := startWithPast(t, team, yesterday, func(a *cftest.Account) {
		a.Members[4].Status, a.Members[3].Email = "accepted", "di@example.com"
	})
	list := admin.Site.Account + "/members?since=" + yesterday.UTC().Format(time.DateOnly)
	for filter, want := range map[string]string{
		"&status=pending&role=Billing": "ed@example.com", "&domain=agency.example&role=DNS": "di@agency.example",
	} {
		if got := admin.Get(list + filter).Text("[data-earlier-id] .address"); got != want {
			t.Errorf("%s had %q earlier, want %q", filter, got, want)
		}
	}
}
