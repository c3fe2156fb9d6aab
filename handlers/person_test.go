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
)

// personAnswer is person.json, as a script would read it.
type personAnswer struct {
	servertest.Answer
	Email, State string
	RemovedAt    *time.Time `json:"removed_at"`
	AllClear     bool       `json:"all_clear"`
	Nearest      []string
	Likely       []struct{ Email, Detail string }
}

func personPath(email string) string { return "/accounts/all/person?email=" + url.QueryEscape(email) }

func askAbout(t *testing.T, v *servertest.Visitor, email string) (answer personAnswer) {
	t.Helper()
	reply := v.Get("/accounts/all/person.json?email=" + url.QueryEscape(email)).Expect(http.StatusOK)
	servertest.Check(t, json.Unmarshal([]byte(reply.Body), &answer))
	return answer
}

// startTeamAndLab watches the team and a second account, Lab, once prepare has changed them. The team has a snapshot
// for each of the steps, a day apart and each taken before its step is made.
func startTeamAndLab(
	t *testing.T, prepare func(team, lab *cftest.Account), steps ...func(team *cftest.Account),
) (*servertest.Site, *servertest.Visitor) {
	t.Helper()
	team, lab := cftest.Team(), &cftest.Account{ID: cftest.ID("Lab"), Name: "Lab"}
	lab.Members = []cftest.Member{cftest.NewMember("ann@example.com", cftest.Allow(cftest.SuperAdmin))}
	prepare(team, lab)
	site := servertest.Prepare(t, team, lab)
	for i, step := range steps {
		site.RecordSnapshot(time.Now().AddDate(0, 0, i-len(steps)))
		site.API.Edit(step)
	}
	admin := site.Start().Admin()
	servertest.Eventually(t, "both accounts have synced", func() bool {
		answer := admin.Get("/accounts/all/members.json").Answer()
		return !answer.Stale && time.Since(answer.AsOf) < time.Hour
	})
	return site, admin
}

func addMember(a *cftest.Account, email, first, last string) {
	m := cftest.NewMember(email, cftest.Allow(cftest.Billing))
	m.FirstName, m.LastName = first, last
	a.Members = append(a.Members, m)
}

func memberWith(a *cftest.Account, email string) *cftest.Member {
	return &a.Members[slices.IndexFunc(a.Members, func(m cftest.Member) bool { return m.Email == email })]
}

func addToken(a *cftest.Account, name, creator string) {
	a.Tokens = append(a.Tokens, cftest.NewToken(name, creator, cftest.TokenAllow(cftest.DNSWrite)))
}

func TestOffboardingSomeoneFromTwoAccounts(t *testing.T) {
	t.Parallel()
	const mia = "mia.wong@example.com"
	site, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
		addMember(team, mia, "Mia", "Wong")
		addMember(lab, mia, "", "")
		memberWith(lab, mia).Status = "pending"
		addToken(lab, "lab deploy", "Mia.Wong@example.com")
		addToken(lab, "ancient", "")
	})
	lab := cftest.ID("Lab")
	page := admin.Get(personPath(mia)).Expect(http.StatusOK, mia+" still has access",
		"1 membership, 1 pending invitation and 1 active API token", "Mia Wong", "Billing", "lab deploy", "OAuth",
		"no known creator")
	removeLinks := page.Attrs(`a:contains("Remove in Cloudflare")`, "href")
	if len(removeLinks) != 3 || !strings.HasSuffix(removeLinks[2], lab+"/api-tokens") {
		t.Errorf("the links to Cloudflare are %q", removeLinks)
	}
	refresh := func() { page = admin.Submit(page.Form(`form[action="/accounts/all/refresh"]`)) }
	awaitPage := func(says string) {
		t.Helper()
		servertest.Eventually(t, says, func() bool {
			page = admin.Get(page.URL.RequestURI())
			return strings.Contains(page.Text("main"), says)
		})
	}

	site.API.Edit(func(a *cftest.Account) { a.Remove(memberWith(a, mia).ID) })
	site.API.EditAccount(lab, func(a *cftest.Account) { a.Remove(memberWith(a, mia).ID) })
	refresh()
	awaitPage("They have 1 active API token. Their last membership was removed")
	if got := askAbout(t, admin, mia); got.State != "has_access" || got.AllClear || got.RemovedAt != nil {
		t.Errorf("with a live token: %+v", got)
	}
	admin.Get(site.Account+"/person?email="+mia).Expect(http.StatusOK, "was removed from ", "See them in all accounts")

	site.API.EditAccount(lab, func(a *cftest.Account) { a.RemoveToken("lab deploy") })
	refresh()
	awaitPage(mia + " was removed on ")
	page.Expect(http.StatusOK, "Access that has ended 3", "Invitation removed").Lacks("no all-clear")
	got := askAbout(t, admin, strings.ToUpper(mia))
	if got.State != "removed" || !got.AllClear || !got.Warns() || got.RemovedAt == nil {
		t.Errorf("once all is removed: %+v", got)
	}
	want := []string{"token_removed lab deploy", "removed " + mia, "removed " + mia}
	if !slices.Equal(got.Events(), want) {
		t.Errorf("the changes are %q, want %q", got.Events(), want)
	}
	admin.Follow(page, "#ended + table a").Expect(http.StatusOK, "lab deploy")
}

func TestAnAddressThatWasNeverSeenGetsNoAllClear(t *testing.T) {
	t.Parallel()
	_, admin := startTeamAndLab(t,
		func(team, _ *cftest.Account) { addMember(team, "mia.wong@example.com", "", "") },
		func(team *cftest.Account) { team.Remove(memberWith(team, "mia.wong@example.com").ID) })
	for _, typed := range []string{"mia.wnog@example.com", "mai.wong@example.co", "mia.wong@mail.example"} {
		got := askAbout(t, admin, typed)
		if got.State != "never_seen" || got.AllClear || !slices.Equal(got.Nearest, []string{"mia.wong@example.com"}) {
			t.Errorf("%s: %+v", typed, got)
		}
	}
	began := time.Now().UTC().AddDate(0, 0, -1).Format(time.DateOnly)
	page := admin.Get(personPath("mia.wnog@example.com")).Expect(http.StatusOK, "never seen", "not an all-clear", began)
	admin.Follow(page, "[data-nearest]").Expect(http.StatusOK, "mia.wong@example.com was removed on")
}

func TestAPersonsPageFollowsAChangeOfAddress(t *testing.T) {
	t.Parallel()
	const before, after = "mia.wong@example.com", "mia.hart@example.com"
	_, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
		addMember(team, before, "", "")
		addToken(lab, "lab deploy", before)
	}, func(team *cftest.Account) { memberWith(team, before).Email = after })
	for _, address := range []string{before, after} {
		got := askAbout(t, admin, address)
		if got.State != "has_access" || len(got.Members) != 1 || got.Members[0].Email != after || len(got.Tokens) != 1 {
			t.Errorf("%s: %+v", address, got)
		}
	}
	admin.Get(personPath(after)).Expect(http.StatusOK, "Former address", before+" until")
}

func TestAnAddressThatWentToSomeoneElseDoesNotMakeTwoPeopleOne(t *testing.T) {
	t.Parallel()
	const shared, renamed = "mia@example.com", "mia.hart@example.com"
	_, admin := startTeamAndLab(t,
		func(team, _ *cftest.Account) { addMember(team, shared, "", "") },
		func(team *cftest.Account) { memberWith(team, shared).Email = renamed },
		func(team *cftest.Account) {
			addMember(team, "newcomer@example.com", "", "")
			memberWith(team, "newcomer@example.com").Email = shared
			addToken(team, "the newcomer's", shared)
			team.Token("the newcomer's").IssuedOn = time.Now()
		})
	for address, other := range map[string]string{shared: renamed, renamed: shared} {
		got := askAbout(t, admin, address)
		if len(got.Members) != 1 || got.Members[0].Email != address ||
			len(got.Likely) != 1 || got.Likely[0].Email != other {
			t.Errorf("%s: %+v", address, got)
		}
		if isTheirs := got.Tokens[0].Match == "certain"; isTheirs != (address == shared) {
			t.Errorf("%s: the newcomer's token is %s", address, got.Tokens[0].Match)
		}
	}
}

func TestMembersWhoMayBeTheSamePersonWithholdTheAllClear(t *testing.T) {
	t.Parallel()
	const mia = "mia.wong@example.com"
	_, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
		addMember(team, mia, "Mia", "Wong")
		addMember(lab, "mia.wong+cf@example.com", "", "")
		addMember(lab, "mia.wong_example.com#EXT#@tenant.example", "", "")
		addMember(lab, "mw@mail.example", "MIA", "Wong")
		addMember(lab, "other.mia@example.com", "Mia", "Hart")
		addToken(lab, "tagged", "mia.wong+ci@example.com")
	}, func(team *cftest.Account) { team.Remove(memberWith(team, mia).ID) })
	got := askAbout(t, admin, mia)
	if got.State != "removed" || got.AllClear || len(got.Members) != 0 || len(got.Likely) != 3 {
		t.Errorf("%+v", got)
	}
	admin.Get(personPath(mia)).Expect(http.StatusOK, "but this is no all-clear", "May be the same person 4",
		"plus address", "#EXT# form", "The same full name", "tagged").Lacks("other.mia")
}

func TestWhatNoLongerWorksIsNoAccess(t *testing.T) {
	t.Parallel()
	_, admin := startTeamAndLab(t, func(team, _ *cftest.Account) {
		addMember(team, "declined@example.com", "", "")
		memberWith(team, "declined@example.com").Status = "rejected"
		addToken(team, "switched off", "maker@example.com")
	}, func(team *cftest.Account) { team.Token("switched off").Status = "disabled" })
	for address, dated := range map[string]bool{"declined@example.com": false, "maker@example.com": true} {
		got := askAbout(t, admin, address)
		if got.State != "removed" || !got.AllClear || (got.RemovedAt != nil) != dated {
			t.Errorf("%s: %+v", address, got)
		}
	}
}

func TestThePersonsAddressIsChecked(t *testing.T) {
	account := cftest.Team()
	addMember(account, "bo+cf@example.com", "", "")
	site, admin := start(t, account)
	page := site.Account + "/person"
	found := admin.Get(admin.Get(page).Attr(".person-form", "action") + "?email=Bo+Birch+%3Cbo@example.com%3E+")
	found.Expect(http.StatusOK, "bo@example.com still has access").Lacks("all accounts")
	admin.Get(page+"?email=bo+cf@example.com").Expect(http.StatusOK, "bo+cf@example.com still has access")
	admin.Get(page+".json").Expect(http.StatusBadRequest, "“email” is needed")
	for _, query := range []string{"bo@", "a@b,c@d", "a@b&email=c@d", "%00@b", strings.Repeat("a", 400) + "@b"} {
		admin.Get(page+"?email="+query).Expect(http.StatusBadRequest, "“email”")
	}
	admin.Get(page+"?email=bo@example.com&as_of=2026-01-01").Expect(http.StatusBadRequest, "“as_of”")
	if marked := admin.Get(personPath("<b>x</b>@example.com")).Expect(http.StatusOK); marked.Find("b").Length() > 0 {
		t.Error("the address became markup")
	}
}

func TestEveryPageOfAllAccountsRefreshesThemAndShowsProgress(t *testing.T) {
	t.Parallel()
	site, admin := startTeamAndLab(t, func(_, _ *cftest.Account) {})
	held := make(chan struct{})
	site.API.SetFault(cftest.Do(func() { <-held }).On(cftest.ID("Lab") + "/members"))
	const form = `form[action="/accounts/all/refresh"]`
	list := admin.Submit(admin.Get("/accounts/all/members?q=ann").Form(form))
	if list.URL.RequestURI() != "/accounts/all/members?q=ann" {
		t.Errorf("Refresh led to %s", list.URL)
	}
	for _, address := range []string{
		"/accounts", "/accounts/all/members", "/accounts/all/tokens", "/accounts/all/changes",
		personPath("bo@example.com"),
	} {
		page := admin.Get(address)
		if !strings.Contains(page.Text("#sync-progress"), "of 2 accounts done") || page.Find(form).Length() != 1 {
			t.Errorf("%s shows the progress %q", address, page.Text("#sync-progress"))
		}
	}
	close(held)
	servertest.Eventually(t, "the progress has gone", func() bool {
		return admin.Get("/accounts").Find("#sync-progress").Length() == 0
	})
}

func TestAPersonsPageIsReachedFromWhereverTheyAreNamed(t *testing.T) {
	t.Parallel()
	const mia = "mia+cf@example.com"
	site, admin := startTeamAndLab(t, func(team, _ *cftest.Account) {
		addMember(team, mia, "", "")
		addToken(team, "deploy", mia)
		addToken(team, "old", mia)
	}, func(team *cftest.Account) {
		team.Token("old").CreatorEmail = ""
	}, func(team *cftest.Account) {
		team.Remove(memberWith(team, mia).ID)
		team.RemoveToken("old")
	})
	changes := changePages(site, admin)
	for _, from := range []string{
		strings.TrimPrefix(changes["removed "+mia], site.Account),
		strings.TrimPrefix(changes["token_removed old"], site.Account),
		"/members/" + cftest.NewMember(mia).ID, "/tokens/" + cftest.NewToken("deploy", mia).ID, "/tokens",
		"/changes", "/members?q=" + url.QueryEscape(mia),
	} {
		admin.Follow(admin.Get(site.Account+from), `a[href="`+personPath(mia)+`"]`).
			Expect(http.StatusOK, mia+" still has access")
	}
	byName := admin.Get(site.Account + "/members?q=mia")
	admin.Follow(byName, `p a:contains("the changes")`).Expect(http.StatusOK, mia, "Removed")
}

func TestLookingUpANameOffersThePeopleWhoMatch(t *testing.T) {
	named := func(email, first, last string) cftest.Member {
		m := cftest.NewMember(email)
		m.FirstName, m.LastName = first, last
		return m
	}
	mia, gone := named("mw@example.com", "Mía", "Wong"), named("mia.hart@example.com", "", "")
	site, admin := startAll(t, smallAccount("Alpha", mia, gone, named("bo@example.com", "Bo", "Wong")),
		smallAccount("Beta", mia))
	site.API.Edit(func(a *cftest.Account) { a.Remove(gone.ID) })
	admin.Refresh()
	for name, want := range map[string]string{
		"mia": "mia.hart@example.commw@example.com", "Wong+Mia": "mw@example.com", "nobody": "",
	} {
		page := admin.Get("/accounts/all/person?email=" + name).Expect(http.StatusOK)
		if got := page.Text("[data-candidate]"); got != want {
			t.Errorf("%s offers %q, want %q", name, got, want)
		}
	}
	admin.Follow(admin.Get("/accounts/all/person?email=hart"), "[data-candidate]").Expect(http.StatusOK, "was removed")
	admin.Get("/accounts/all/person.json?email=mia").Expect(http.StatusBadRequest, "one email address")
}
