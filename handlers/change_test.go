package handlers_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// changePages returns the address of each change's page, by its kind and subject, as the timeline links to it.
func changePages(site *servertest.Site, v *servertest.Visitor) map[string]string {
	events := v.Ask("/changes.json").Events()
	links := v.Get(site.Account+"/changes").Attrs(".timeline a.badge", "href")
	pages := map[string]string{}
	for i, event := range events {
		pages[event] = links[i]
	}
	return pages
}

// logOf returns a change's audit entries as "actor: description (match)".
func logOf(t *testing.T, v *servertest.Visitor, page string) []string {
	var log struct {
		Entries []struct{ Actor, Description, Match string }
	}
	servertest.Check(t, json.Unmarshal([]byte(v.Get(page+"/log.json").Expect(http.StatusOK).Body), &log))
	var lines []string
	for _, e := range log.Entries {
		lines = append(lines, fmt.Sprintf("%s: %s (%s)", e.Actor, e.Description, e.Match))
	}
	slices.Sort(lines)
	return lines
}

func TestAChangesPageShowsTheAuditEntriesThatConcernIt(t *testing.T) {
	team, now := cftest.Team(), time.Now()
	ann, bo, di, ed := team.Members[0], team.Members[1], team.Members[3], team.Members[4]
	dnsTeam, admins, certbot := team.Groups[cftest.TeamDNS].ID, team.Groups[cftest.TeamAdmins].ID, team.Tokens[0].ID
	at := now.Add(-time.Hour)
	site, admin := startWithPast(t, team, now.Add(-2*time.Hour), func(a *cftest.Account) {
		fay := cftest.NewMember("fay@example.com", cftest.Allow(cftest.Billing))
		fay.Status = "pending"
		a.Members = append(a.Members, fay)
		a.Remove(ed.ID)
		a.Member(bo.ID).TwoFactor = false
		a.Groups[cftest.TeamDNS].MemberIDs = append(a.Groups[cftest.TeamDNS].MemberIDs, di.ID)
		a.Tokens = nil

		byToken := cftest.TokenDeleted(cftest.Member{}, at, certbot)
		byToken.ActorType, byToken.ActorTokenName = "account", "provisioning"
		bySystem := cftest.GroupUpdated(ann, at, dnsTeam)
		bySystem.ActorType = "system"
		view := cftest.MemberUpdated(bo, at, ed.ID)
		view.Method = http.MethodGet
		a.Audit = []cftest.AuditEntry{
			cftest.MemberRemoved(ann, at, ed.ID),
			cftest.MemberRemoved(bo, at, ed.ID).Failed(), view, cftest.SignIn(ed, at),
			cftest.MemberUpdated(bo, now.Add(-3*time.Hour), ed.ID),
			cftest.MemberAdded(ann, at, ""), cftest.MemberAdded(bo, at, cftest.ID("someone else")),
			cftest.GroupMembersAdded(bo, at, dnsTeam), cftest.GroupMembersAdded(ann, at, admins), bySystem,
			byToken, cftest.TokenDeleted(ann, at, cftest.ID("another token")),
		}
	})
	pages := changePages(site, admin)
	for event, want := range map[string][]string{
		"removed ed@example.com":        {"ann@example.com: Remove Member (certain)"},
		"invited fay@example.com":       {"ann@example.com: Add Member (possible)"},
		"token_removed certbot":         {"provisioning: Delete Token (certain)"},
		"two_factor_off bo@example.com": nil,
		"grant_added di@example.com": {
			"bo@example.com: Add User Group Members (possible)", "system: Update User Group (possible)",
		},
	} {
		if got := logOf(t, admin, pages[event]); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", event, got, want)
		}
	}

	removal := admin.Get(pages["removed ed@example.com"]).Expect(http.StatusOK, "ann@example.com", "Remove Member")
	if strings.Contains(removal.Body, cftest.ActorAddress) || strings.Contains(removal.Body, cftest.RequestBody) {
		t.Errorf("the page shows what must not be kept: %s", removal.Body)
	}
	admin.Follow(removal, ".facts a[href*=as_of]").Expect(http.StatusOK, "ed@example.com")
	admin.Get(pages["two_factor_off bo@example.com"]).
		Expect(http.StatusOK, "No entry about this change was found", "Open Cloudflare's audit log").Lacks("obody")
	admin.Get(strings.Replace(pages["token_removed certbot"], team.ID, "all", 1)).Expect(http.StatusOK, "provisioning")
	admin.Get(site.Account+"/changes/"+cftest.ID("none")).Expect(http.StatusNotFound, "No such change")

	// The changes of one snapshot share their window, and so one reply. Its last page is empty.
	forChanges := slices.DeleteFunc(site.API.Requests("/logs/audit"), func(r cftest.Request) bool {
		return r.Query.Get("action_type.not") != "view"
	})
	if len(forChanges) != 2 {
		t.Errorf("the log was asked %d times", len(forChanges))
	}
}

func TestAnEditOfAGroupIsCertainOnlyForWhatTheGroupGainedOrLost(t *testing.T) {
	team, now := cftest.Team(), time.Now()
	ann, dnsTeam, admins := team.Members[0], team.Groups[cftest.TeamDNS], team.Groups[cftest.TeamAdmins]
	removed, promoted := *team.Member(dnsTeam.MemberIDs[0]), *team.Member(admins.MemberIDs[0])
	site, admin := startWithPast(t, team, now.Add(-2*time.Hour), func(a *cftest.Account) {
		a.Remove(removed.ID)
		edited := &a.Groups[cftest.TeamAdmins]
		edited.Policies = append(edited.Policies, cftest.Allow(cftest.Billing))
		at := now.Add(-time.Hour)
		a.Audit = []cftest.AuditEntry{cftest.GroupUpdated(ann, at, dnsTeam.ID), cftest.GroupUpdated(ann, at, admins.ID)}
	})
	pages := changePages(site, admin)
	for event, match := range map[string]string{
		"removed " + removed.Email: "possible", "grant_added " + promoted.Email: "certain",
	} {
		want := []string{"ann@example.com: Update User Group (" + match + ")"}
		if got := logOf(t, admin, pages[event]); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", event, got, want)
		}
	}
}

func TestAChangesPageSaysWhenTheAuditLogIsUnreadOrTooLong(t *testing.T) {
	team, now := cftest.Team(), time.Now()
	ann, ed := team.Members[0], team.Members[4]
	site, admin := startWithPast(t, team, now.Add(-2*time.Hour), func(a *cftest.Account) {
		a.Remove(ed.ID)
		a.Audit = []cftest.AuditEntry{cftest.MemberRemoved(ann, now.Add(-90*time.Minute), ed.ID)}
		for i := range 1100 {
			a.Audit = append(a.Audit, cftest.DashboardUse(ann, now.Add(-time.Duration(i)*time.Second)))
		}
	})
	page := changePages(site, admin)["removed ed@example.com"]

	site.API.SetFault(cftest.Refuse().On("/logs/audit"))
	admin.Get(page).Expect(http.StatusOK, "Billing on whole account", "audit log could not be read").Lacks("No entry")
	admin.Get(page+"/log.json").Expect(http.StatusConflict, "audit log could not be read")
	if answer := admin.Ask("/members.json"); answer.Stale || !answer.Warns() {
		t.Errorf("a refused audit log affects the members: %+v", answer)
	}

	site.API.SetFault(nil)
	admin.Refresh()
	admin.Get(page).Expect(http.StatusOK, "We read 1,000 entries", "only its newest 1,000 entries")
	if answer := admin.Get(page + "/log.json").Answer(); !answer.Warns("only its newest 1,000 entries") {
		t.Errorf("warnings = %q", answer.Warnings)
	}
}

func TestAPastDayNamesThoseWhoseAccessChangedOnIt(t *testing.T) {
	t.Parallel()
	site, visitor := servertest.Prepare(t, cftest.Team()), cftest.NewMember("visitor@example.com")
	at := func(day, hour int) time.Time { return time.Date(2026, 3, day, hour, 0, 0, 1e6, time.UTC) }
	site.RecordSnapshot(at(1, 9))
	site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, visitor) })
	site.RecordSnapshot(at(2, 10))
	site.API.Edit(func(a *cftest.Account) { a.Remove(visitor.ID) })
	site.RecordSnapshot(at(2, 16))
	admin := site.Start().Admin().AwaitSnapshot()

	for _, account := range []string{site.Account, "/accounts/all"} {
		page := admin.Get(account+"/members?as_of=2026-03-02").
			Expect(http.StatusOK, "Access changed on that day for visitor@example.com.", "See 2 changes")
		lists := page.Attrs(".day-changes a[href*=as_of]", "href")
		beforeLeaving, beforeJoining := admin.Get(lists[0]).MemberIDs(), admin.Get(lists[1]).MemberIDs()
		if !slices.Contains(beforeLeaving, visitor.ID) || len(beforeJoining) != 5 || len(page.MemberIDs()) != 5 {
			t.Errorf("before the removal: %v; before the arrival: %v", beforeLeaving, beforeJoining)
		}
		admin.Follow(page, ".day-changes a").Expect(http.StatusOK, "Removed: visitor@example.com")
		admin.Get(account+"/review?as_of=2026-03-02").Expect(http.StatusOK, "Access changed on that day for visitor@")

		var export struct {
			servertest.Answer
			Day struct {
				Changes []struct {
					Subject    string
					JustBefore string `json:"just_before"`
				}
			} `json:"changed_that_day"`
		}
		servertest.Check(t, json.Unmarshal([]byte(admin.Get(account+"/members.json?as_of=2026-03-02").Body), &export))
		changes := export.Day.Changes
		if len(changes) != 2 || changes[0].Subject != visitor.Email || export.Warns("Access changed") {
			t.Fatalf("the export says %+v", export)
		}
		admin.Get(account+"/members.csv?as_of="+changes[0].JustBefore).Expect(http.StatusOK, visitor.ID)
		rows := readCSV(t, admin.Get(account+"/members.csv?as_of=2026-03-02"))
		const released = 18 // its position
		if rows[0][released] != "changed_that_day" || !strings.Contains(rows[1][released], visitor.Email) {
			t.Errorf("the CSV starts with %q", rows[:2])
		}
		admin.Get(account+"/members.csv?q=visitor&as_of=2026-03-02").Expect(http.StatusOK, "on that day for visitor@")
	}
	admin.Get(site.Account+"/zones?as_of=2026-03-02").Expect(http.StatusOK, "Access changed on that day for visitor@")
	for _, quiet := range []string{
		"/members?as_of=2026-03-01", "/members.csv?as_of=2026-03-01", "/tokens?as_of=2026-03-02", "/members",
	} {
		admin.Get(site.Account+quiet).Expect(http.StatusOK).Lacks("Access changed", "changed_that_day")
	}
}

func TestAPastReviewNamesTheTokensThatChangedOnItsDay(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	site.RecordSnapshot(time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC))
	site.API.Edit(func(a *cftest.Account) { addToken(a, "deploy", "ann@example.com") })
	site.RecordSnapshot(time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC))
	page := site.Start().Admin().AwaitSnapshot().Get(site.Account+"/review?as_of=2026-03-02").
		Expect(http.StatusOK, "Access changed on that day for deploy.")
	if link := page.Attr(".day-changes a[href*=as_of]", "href"); !strings.Contains(link, "/tokens?") {
		t.Errorf("the list just before is %s", link)
	}
}

func TestASearchOfChangesByAnAddressFindsThatPersonsTokens(t *testing.T) {
	_, admin := startWithPast(t, cftest.Team(), time.Now().Add(-time.Hour), func(a *cftest.Account) {
		a.Remove(cftest.ID("cy@example.com"))
		a.Tokens = []cftest.APIToken{cftest.NewToken("other", "lucy@example.com", cftest.TokenAllow(cftest.DNSRead))}
	})
	want := []string{"removed cy@example.com", "token_removed certbot"}
	if got := admin.Ask("/changes.json?q=CY@example.com").Events(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAChangesPageReadsTheLogsLessUsualEntries(t *testing.T) {
	team, now := cftest.Team(), time.Now()
	ann, bo, di, ed := team.Members[0], team.Members[1], team.Members[3], team.Members[4]
	fay := cftest.NewMember("fay@example.com", cftest.Allow(cftest.Billing))
	fay.Status = "pending"
	team.Members = append(team.Members, fay)
	at := now.Add(-time.Hour)
	site, admin := startWithPast(t, team, now.Add(-2*time.Hour), func(a *cftest.Account) {
		a.Remove(ed.ID)
		a.Remove(fay.ID)
		a.Member(bo.ID).TwoFactor = false
		promoted := a.Member(di.ID)
		promoted.Policies = append(promoted.Policies, cftest.Allow(cftest.DomainAdmin, a.Zones[0].Name))
		removal := cftest.MemberRemoved(ann, at, ed.ID)
		removal.ActorTokenName, removal.Result = "laptop", "unfamiliar"
		a.Audit = []cftest.AuditEntry{
			removal, cftest.MemberUpdated(di, at, ed.ID), cftest.MemberUpdated(di, at, bo.ID),
			{Time: at, Action: "ACCOUNT_MEMBER_EXPIRE", ActorType: "system", ResourceID: a.ID},
			{Time: at, Action: "Edit", ActorEmail: bo.Email, Method: http.MethodPut, Path: "iam/resource_groups/1"},
			{Time: at, Action: "Delete SCIM User", Method: http.MethodDelete, Path: "scim/v2/Users/" + ann.UserID()},
		}
	})
	pages := changePages(site, admin)
	for event, want := range map[string][]string{
		"removed ed@example.com":        {"ann@example.com: Remove Member (certain)"},
		"removed fay@example.com":       {"system: ACCOUNT_MEMBER_EXPIRE (possible)"},
		"grant_added di@example.com":    {"bo@example.com: Edit (possible)"},
		"two_factor_off bo@example.com": nil,
	} {
		if got := logOf(t, admin, pages[event]); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", event, got, want)
		}
	}
	admin.Get(pages["removed ed@example.com"]).Expect(http.StatusOK, "with the token laptop")
	admin.Get(pages["removed ed@example.com"]+"/log.json").Expect(http.StatusOK, "token_name", "laptop")
}

func TestLookupsInTheLogLeaveRoomForSyncsAndLiveLists(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		team := cftest.Team()
		site := servertest.PrepareInMemory(t, team)
		site.Config.CacheTTL = 0
		site.RecordSnapshot(time.Now().Add(-time.Hour))
		site.API.Edit(func(a *cftest.Account) { a.Remove(team.Members[4].ID) })
		admin := site.Start().Admin().AwaitSnapshot()
		admin.Refresh()
		log := changePages(site, admin)["removed ed@example.com"] + "/log.json"
		reply := admin.Get(log)
		for tries := 0; reply.Status == http.StatusOK && tries < 600; tries++ {
			reply = admin.Get(log)
		}
		reply.Expect(http.StatusConflict, "budget")
		if wait, _ := strconv.Atoi(reply.Header.Get("Retry-After")); wait < 200 {
			t.Errorf("Retry-After is %d", wait)
		}
		before := site.Calls()
		if admin.Get(site.Account + "/members").Expect(http.StatusOK); site.Calls() == before {
			t.Error("the list is not live")
		}
		site.API.Edit(func(a *cftest.Account) { a.Remove(team.Members[1].ID) })
		admin.Refresh()
		if events := admin.Ask("/changes.json").Events(); !slices.Contains(events, "removed bo@example.com") {
			t.Errorf("after a Refresh, the changes are %q", events)
		}
	})
}
