package handlers_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/people"
	"cfmembers/internal/server/servertest"
)

const (
	annsActivity     = "/accounts/all/person/activity?email=ann@example.com"
	annsActivityJSON = "/accounts/all/person/activity.json?email=ann@example.com"
)

type activityExport struct {
	servertest.Answer
	Entries []struct {
		Description    string
		ControlsAccess bool `json:"controls_access"`
		Changes        []struct{ Match string }
	}
	PersonalTokens []struct {
		Name     string
		LastUsed time.Time `json:"last_used"`
	} `json:"personal_tokens"`
	Unnamed *time.Time `json:"unnamed_credential_last_used"`
}

func activityAt(t *testing.T, v *servertest.Visitor, address string) (export activityExport) {
	t.Helper()
	servertest.Check(t, json.Unmarshal([]byte(v.Get(address).Expect(http.StatusOK).Body), &export))
	return export
}

func (a activityExport) summary() string {
	var entries []string
	for _, e := range a.Entries {
		if e.ControlsAccess {
			e.Description += fmt.Sprint(" ", e.Changes)
		}
		entries = append(entries, e.Description)
	}
	return strings.Join(entries, "; ")
}

func withToken(e cftest.AuditEntry, name, method string) cftest.AuditEntry {
	e.ActorTokenName, e.Method = name, method
	return e
}

func TestActivityShowsWhatAStolenLaptopDid(t *testing.T) {
	team, now := cftest.Team(), time.Now().Truncate(time.Second)
	team.IgnoreActorFilter = true
	ann, bo := team.Members[0], team.Members[1]
	ago := func(minutes time.Duration) time.Time { return now.Add(-minutes * time.Minute) }
	site, admin := startWithPast(t, team, ago(120), func(a *cftest.Account) {
		outsider := cftest.NewMember("eve@outside.example", cftest.Allow(cftest.Administrator))
		a.Members = append(a.Members, outsider)
		a.Remove(ann.ID)
		roll, bySystem := cftest.TokenCreated(ann, ago(50), ""), cftest.DashboardUse(ann, ago(5))
		roll.Action, roll.Method, roll.Path = "Roll Token", http.MethodPut, "tokens/"+a.Tokens[0].ID+"/value"
		bySystem.ActorType = "system"
		a.Audit = []cftest.AuditEntry{
			cftest.SignIn(ann, ago(10*24*60)), cftest.MemberAdded(ann, ago(180), ""),
			cftest.MemberAdded(ann, ago(60), outsider.ID), roll,
			withToken(cftest.TokenUse(ann, ago(40)), "<b>laptop</b>", http.MethodPut),
			withToken(cftest.TokenUse(ann, ago(30)), "<b>laptop</b>", http.MethodPut),
			withToken(cftest.TokenUse(ann, ago(20)), "reader", http.MethodGet),
			withToken(cftest.TokenUse(ann, ago(15)), "", http.MethodGet),
			cftest.MemberRemoved(bo, ago(10), ann.ID), cftest.SignIn(ann, ago(5)).Failed(), bySystem,
		}
	})
	got := activityAt(t, admin, annsActivityJSON)
	const want = "Update DNS Record; Update DNS Record; Roll Token []; Add Member [{certain}]; Add Member []"
	if got.summary() != want || len(got.Warnings) > 0 {
		t.Errorf("the entries are %q, with warnings %q", got.summary(), got.Warnings)
	}
	if tokens := got.PersonalTokens; len(tokens) != 2 || tokens[0].Name != "reader" ||
		!tokens[1].LastUsed.Equal(ago(30)) || got.Unnamed == nil {
		t.Errorf("the tokens are %v, and the unnamed one's last use is %v", tokens, got.Unnamed)
	}
	month := "&since=" + ago(30*24*60).UTC().Format(time.DateOnly)
	if got := activityAt(t, admin, annsActivityJSON+month+"&until="+ago(180).UTC().Format(time.RFC3339)); got.summary() !=
		"Add Member []; LOGIN" {
		t.Errorf("an earlier period has %q", got.summary())
	}

	page := admin.Follow(admin.Get(personPath(ann.Email)).Expect(http.StatusOK, "was removed"), "[data-activity]").
		Expect(http.StatusOK, "Joined: eve@outside.example Still has access", "Administrator", "2 times since",
			"<b>laptop</b>", "cannot be seen")
	if strings.Contains(page.Body, cftest.ActorAddress) || strings.Contains(page.Body, cftest.RequestBody) {
		t.Errorf("the page shows what must not be kept: %s", page.Body)
	}
	admin.Follow(page, `a:contains("Joined")`).Expect(http.StatusOK, "Who made it", "ann@example.com")
	site.API.Edit(func(a *cftest.Account) { a.Remove(cftest.ID("eve@outside.example")) })
	admin.Refresh()
	admin.Get(annsActivity).Expect(http.StatusOK, "Joined: eve@outside.example").Lacks("Still has access")
}

func TestActivityFollowsAPersonAndNotTheirFormerAddress(t *testing.T) {
	team, now := cftest.Team(), time.Now()
	before := team.Members[0]
	site, admin := startWithPast(t, team, now.Add(-2*time.Hour), func(a *cftest.Account) {
		a.Members[0].Email = "ann.new@example.com"
		a.Audit = []cftest.AuditEntry{
			cftest.SignIn(before, now.Add(-3*time.Hour)), cftest.DashboardUse(a.Members[0], now.Add(-time.Hour)),
		}
	})
	for _, ignored := range []bool{false, true} {
		site.API.Edit(func(a *cftest.Account) { a.IgnoreActorFilter = ignored })
		if ignored {
			site.API.Edit(func(a *cftest.Account) {
				a.Members[1].Email = before.Email
				a.Audit = append(a.Audit, cftest.TokenUse(a.Members[1], time.Now()))
			})
		}
		admin.Refresh()
		got := activityAt(t, admin, "/accounts/all/person/activity.json?email=ann.new@example.com")
		if got.summary() != "Update Zone Settings; LOGIN" {
			t.Errorf("with the filter ignored: %v, she did %q", ignored, got.summary())
		}
	}
}

func TestALogThatFailsIsNamedAndIsNeverNothing(t *testing.T) {
	ann := cftest.NewMember("ann@example.com")
	beta := smallAccount("Beta", ann)
	site, admin := startAll(t, smallAccount("Alpha", ann), beta, smallAccount("Gamma", cftest.NewMember("bo@example.com")))
	site.API.SetFault(cftest.Refuse().On(beta.ID + "/logs/audit"))
	if got := activityAt(t, admin, annsActivityJSON); !got.Warns("Beta: Cloudflare's audit log could not be read") {
		t.Errorf("warnings = %q", got.Warnings)
	}
	admin.Get(annsActivity).Expect(http.StatusOK, "Beta: Cloudflare's", "there may be some").Lacks("shows none")
	ofBeta := strings.NewReplacer("/all/", "/"+beta.ID+"/")
	admin.Get(ofBeta.Replace(annsActivityJSON)).Expect(http.StatusConflict, "could not be read")
	admin.Get(ofBeta.Replace(annsActivity)).Expect(http.StatusOK, "could not be read").Lacks("shows none")

	for query, warning := range map[string]string{
		"email=stranger@example.com": "Check its spelling", "email=bo@example.com&since=2001-01-01": "18 months",
	} {
		if got := activityAt(t, admin, "/accounts/all/person/activity.json?"+query); !got.Warns(warning) {
			t.Errorf("%s warns %q", query, got.Warnings)
		}
	}
	for _, query := range []string{"&since=soon", "&since=9999-01-01", "&until=2001-01-01", "&email=bo@example.com"} {
		admin.Get(annsActivity+query).Expect(http.StatusBadRequest, "The parameter")
	}
	admin.Get("/accounts/all/person/activity").Expect(http.StatusBadRequest, "“email” is needed")
}

func TestActivityReportsItsCapAndReadsCrowdOutNoAction(t *testing.T) {
	team, now := cftest.Team(), time.Now()
	ann := team.Members[0]
	team.Audit = []cftest.AuditEntry{cftest.MemberAdded(ann, now.Add(-2*time.Hour), "")}
	for i := range time.Duration(1100) {
		team.Audit = append(team.Audit, withToken(cftest.TokenUse(ann, now.Add(-i*time.Second)), "poll", http.MethodGet))
	}
	site, admin := start(t, team)
	got := activityAt(t, admin, annsActivityJSON)
	if got.summary() != "Add Member []" || !got.Warns("only 1,000 entries", "only to read") {
		t.Errorf("the entries are %q, with warnings %q", got.summary(), got.Warnings)
	}
	site.API.Edit(func(a *cftest.Account) {
		for i := range a.Audit[1:] {
			a.Audit[1+i].Method = http.MethodPut
		}
	})
	admin.Refresh()
	admin.Get(annsActivity).Expect(http.StatusOK, "What they did before", "1,000 times").Lacks("shows none")
}

func TestActivityAsksAPageOfAccountsAtATimeAndOnlyOnce(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		const theirs = people.AccountsPerPage + 5
		ann := cftest.NewMember("ann@example.com")
		accounts := []*cftest.Account{smallAccount("Not hers", cftest.NewMember("bo@example.com"))}
		for i := range theirs {
			account := smallAccount(fmt.Sprintf("Client %02d", i), ann)
			account.Audit = []cftest.AuditEntry{cftest.SignIn(ann, time.Now().Add(-time.Hour))}
			accounts = append(accounts, account)
		}
		site := servertest.PrepareInMemory(t, accounts...).Start()
		admin := site.Admin()
		time.Sleep(20 * time.Minute)
		calls := func() int {
			isAnothers := func(r cftest.Request) bool { return r.Query.Get("limit") != "200" }
			return len(slices.DeleteFunc(site.API.Requests("/logs/audit"), isAnothers))
		}
		first := activityAt(t, admin, annsActivityJSON)
		page := admin.Get(annsActivity).Expect(http.StatusOK, "accounts 1 to 25 of their 30")
		if len(first.Entries) != people.AccountsPerPage || !first.Warns("other pages") || calls() != 2*len(first.Entries) {
			t.Errorf("%d calls gave %d entries, with warnings %q", calls(), len(first.Entries), first.Warnings)
		}
		admin.Follow(page, "[rel=next]").Expect(http.StatusOK, "accounts 26 to 30")
		if calls() != 2*theirs {
			t.Errorf("both pages took %d calls", calls())
		}
	})
}

func TestOnlyAdminsSeeThatAPersonCanSignInHere(t *testing.T) {
	site, admin := start(t, cftest.Team())
	const says = "can still sign in to this dashboard"
	page := personPath("Bo@example.com")
	admin.Get(page).Expect(http.StatusOK).Lacks(says)
	site.AddUser("bo@example.com", false)
	admin.Get(page).Expect(http.StatusOK, says)
	site.SignIn("bo@example.com").Get(page).Expect(http.StatusOK).Lacks(says)
	admin.Post(admin.Get("/people").Attr(`tr:contains("bo@example.com") [action$="/remove"]`, "action"), nil)
	admin.Get(page).Expect(http.StatusOK).Lacks(says)
}
