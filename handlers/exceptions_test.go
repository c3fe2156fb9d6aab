package handlers_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

const freelancer = "freelancer@other.example"

// teamWithFreelancer has one finding about a member, and one about a token.
func teamWithFreelancer() *cftest.Account {
	team := cftest.Team()
	team.Members = append(team.Members, cftest.NewMember(freelancer, cftest.Allow(cftest.DNS, "shop.example")))
	team.Tokens[0].ExpiresOn = time.Time{}
	return team
}

func inDays(days int) string { return time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly) }

func freelancersException(days int) url.Values {
	return url.Values{
		"finding": {"outside-domain"}, "id": {cftest.ID(freelancer)},
		"reason": {"Runs the shop"}, "owner": {"Marketing"}, "until": {inDays(days)},
	}
}

func except(admin *servertest.Visitor, form url.Values) servertest.Reply {
	return admin.Post(admin.Site.Account+"/exceptions", form).Expect(http.StatusOK)
}

func exceptionStates(t *testing.T, v *servertest.Visitor) string {
	var answer struct{ Exceptions []struct{ State string } }
	servertest.Check(t, json.Unmarshal([]byte(v.Get("/accounts/all/exceptions.json").Body), &answer))
	var states []string
	for _, e := range answer.Exceptions {
		states = append(states, e.State)
	}
	return strings.Join(states, " ")
}

func outsiders(v *servertest.Visitor) string {
	return v.Get(v.Site.Account + "/review").Text("[data-finding=outside-domain]")
}

func TestAnExceptionQuietensAFindingAndHidesNothing(t *testing.T) {
	site, admin := start(t, teamWithFreelancer())
	member, reason := site.Account+"/members/"+cftest.ID(freelancer), `=1+1 <b>"shop"</b>`
	headlined, headline := []string{site.Account + "/members", "/accounts/all/members", "/accounts"}, "an address outside"
	for _, path := range headlined {
		admin.Get(path).Expect(http.StatusOK, headline)
	}
	form := admin.Follow(admin.Get(member), `[data-finding=outside-domain] a:contains("Record")`).
		Form("main form").With("reason", reason).With("until", inDays(30))
	admin.Submit(form)
	if list := admin.Submit(form).Expect(http.StatusOK); list.Find("[data-exception-id]").Length() != 1 ||
		list.Text("[data-exception-id] .note") != reason {
		t.Errorf("after a double click, the list is %s", list.Text("table"))
	}

	for _, path := range headlined {
		admin.Get(path).Lacks(headline)
	}
	if got := outsiders(admin); !strings.Contains(got, "and 1 with an exception") || strings.Contains(got, "To look at") {
		t.Errorf("the finding says %q", got)
	}
	for _, path := range []string{
		member, site.Account + "/members", "/accounts/all/members?finding=outside-domain",
		site.Account + "/person?email=" + freelancer,
	} {
		if got := admin.Get(path).Text("[data-exception=in_force]"); !strings.Contains(got, "until "+inDays(30)) {
			t.Errorf("%s marks them with %q", path, got)
		}
	}
	admin.Get(site.Account+"/members.json?finding=outside-domain").
		Expect(http.StatusOK, `"exceptions":[{"finding":"outside-domain","reason":"=1+1 `, `"until":"`+inDays(30))
	rows := readCSV(t, admin.Get(site.Account+"/members.csv?finding=outside-domain"))
	if got := rows[1][slices.Index(rows[0], "exceptions")]; !strings.HasSuffix(got, "(admin@example.com): "+reason) {
		t.Errorf("the CSV marks them with %q", got)
	}
	if got := readCSV(t, admin.Get(site.Account+"/exceptions.csv"))[1][2]; got != "'"+reason {
		t.Errorf("the reason is exported as %q", got)
	}
}

func TestAPersonsRowShowsAnExceptionOnce(t *testing.T) {
	_, admin := start(t, teamWithFreelancer())
	except(admin, freelancersException(30))
	if n := admin.Get("/accounts/all/members").Find("[data-exception]").Length(); n != 1 {
		t.Errorf("it is shown %d times", n)
	}
}

func TestABadExceptionIsRefusedAndKeptInTheForm(t *testing.T) {
	site, admin := start(t, teamWithFreelancer())
	for _, c := range []struct{ field, value, says string }{
		{"reason", " ", "Give a reason"},
		{"reason", "a\x00b", "not text"},
		{"reason", strings.Repeat("é", 1001), "up to 1,000"},
		{"owner", strings.Repeat("x", 101), "up to 100"},
		{"until", "", "last day"},
		{"until", "31/12/2030", "last day"},
		{"until", inDays(-1), "last day"},
		{"until", inDays(368), "last day"},
		{"finding", "none", "no finding of that name"},
		{"finding", "no-2fa", "needs no exception"},
		{"id", cftest.ID("ann@example.com"), "needs no exception"},
	} {
		form := freelancersException(30)
		form.Set(c.field, c.value)
		reply := admin.Post(site.Account+"/exceptions", form).Expect(http.StatusUnprocessableEntity, c.says)
		if c.field != "reason" && reply.Text("textarea") != "Runs the shop" {
			t.Errorf("with a bad %s, the reason is lost", c.field)
		}
	}
	site.AddUser("viewer@example.com", false)
	viewer := site.SignIn("viewer@example.com")
	viewer.Post(site.Account+"/exceptions", freelancersException(30)).Expect(http.StatusForbidden)
	end := except(admin, freelancersException(365)).Form("td form")
	viewer.Submit(end).Expect(http.StatusForbidden)
	admin.Post(site.Account+"/exceptions", freelancersException(9)).Expect(http.StatusUnprocessableEntity, "already")
	admin.Post(site.Account+"/exceptions/none/end", nil).Expect(http.StatusNotFound)
	if got := exceptionStates(t, viewer); got != "in_force" {
		t.Errorf("the exceptions are %q", got)
	}
}

func TestAnExceptionLapsesForGoodWhenTheAccessChanges(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		site := servertest.Prepare(t, teamWithFreelancer())
		site.Config.Database = location
		admin, token := site.Start().Admin().AwaitSnapshot(), cftest.Team().Tokens[0].ID
		except(admin, freelancersException(30))
		except(admin, url.Values{"finding": {"token-no-expiry"}, "id": {token}, "reason": {"CI"}, "until": {inDays(0)}})
		admin.Get(site.Account+"/tokens.json?finding=token-no-expiry").Expect(http.StatusOK, `"reason":"CI"`)
		allow := func(role string) {
			site.API.Edit(func(a *cftest.Account) {
				a.Member(cftest.ID(freelancer)).Policies = []cftest.Policy{cftest.Allow(role, "shop.example")}
				a.Zones[1].Name, a.Tokens[0].Name = "renamed.example", "renamed"
			})
			admin.Refresh()
		}

		allow(cftest.DNS)
		if got := exceptionStates(t, admin); got != "in_force in_force" {
			t.Errorf("after only names changed, they are %q", got)
		}
		allow(cftest.DomainDNS)
		allow(cftest.DNS)
		site.API.Edit(func(a *cftest.Account) {
			a.Tokens[0].Policies = append(a.Tokens[0].Policies, cftest.TokenAllow(cftest.DNSWrite, "shop.example"))
		})
		admin.Refresh()
		admin = site.Start().SignIn("admin@example.com")
		if got := exceptionStates(t, admin); got != "access_changed access_changed" {
			t.Errorf("after the access changed, they are %q", got)
		}
		admin.Get(site.Account+"/members").Expect(http.StatusOK, "1 exception has lapsed")
		admin.Get(site.Account+"/tokens/"+token).Expect(http.StatusOK, "Exception lapsed", "Record an exception")
		admin.Get(site.Account + "/members.json").Lacks("Runs the shop")
	})
}

func TestAnExceptionEndsAfterItsLastDayOrWhenAnAdminEndsIt(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, teamWithFreelancer())
		site.Config.Auth.Idle, site.Config.Auth.Lifetime = 48*time.Hour, 48*time.Hour
		admin := site.Start().Admin().AwaitSnapshot()
		except(admin, freelancersException(0))
		time.Sleep(time.Until(time.Now().UTC().Truncate(24 * time.Hour).Add(24*time.Hour - time.Minute)))
		if got := exceptionStates(t, admin); got != "in_force" {
			t.Errorf("on its last day it is %q", got)
		}
		time.Sleep(2 * time.Hour)
		if got := outsiders(admin); !strings.Contains(got, "To look at") || !strings.Contains(got, "has lapsed") {
			t.Errorf("the day after, the finding says %q", got)
		}
		admin.Get(site.Account+"/members.json?as_of="+inDays(-1)).Expect(http.StatusOK, "Runs the shop")

		list := except(admin, freelancersException(5))
		if got := outsiders(admin); strings.Contains(got, "lapsed") {
			t.Errorf("with a new exception, the finding says %q", got)
		}
		admin.Submit(list.Form("td form")).Expect(http.StatusOK, "ended by admin@example.com")
		if got := exceptionStates(t, admin); got != "ended expired" {
			t.Errorf("at last they are %q", got)
		}
	})
}

func TestAnotherReplicaSeesAnExceptionAtOnce(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, teamWithFreelancer())
	site.Config.Database = storetest.Postgres(t)
	admin := site.Start().Admin().AwaitSnapshot()
	elsewhere := site.Replica().SignIn("admin@example.com").AwaitSnapshot()
	except(admin, freelancersException(30))
	elsewhere.Submit(elsewhere.Get(site.Account + "/exceptions").Form("td form"))
	if got := exceptionStates(t, admin); got != "ended" {
		t.Errorf("the exception is %q", got)
	}
}

func TestAReviewFreezesAnExceptionAndTheNextSeesItsLapse(t *testing.T) {
	site, admin := start(t, teamWithFreelancer())
	review := func(name string) string {
		path := admin.StartReview(name, "all")
		admin.Decide(path, "keep", "")
		admin.SignOff(path)
		return path
	}
	end := except(admin, freelancersException(30)).Form("td form")
	first := review("Q1")
	admin.Submit(end)
	for _, page := range []string{"", "?finding=outside-domain", "/report", "/items.csv", "/items.json"} {
		admin.Get(first+page).Expect(http.StatusOK, "Runs the shop", "Marketing", inDays(30)).Lacks("lapsed")
	}
	admin.Get(first+"/report").Expect(http.StatusOK, "and 1 with an exception")

	second, third := review("Q2"), review("Q3")
	admin.Get(second+"/report").Expect(http.StatusOK, "Exception lapsed")
	changed := func(path string) bool { return admin.Review(path).Item(freelancer).Previous.Changed }
	if !changed(second) || changed(third) {
		t.Errorf("changed after the lapse: %t, and in the review after that: %t", changed(second), changed(third))
	}
	site.Start().SignIn("admin@example.com").Get(first + "/report").Lacks("altered")
}

func TestAnExceptionDoesNotCarryOutADecision(t *testing.T) {
	site, admin := start(t, teamWithFreelancer())
	review := admin.StartReview("Q1", "all")
	admin.Decide(review, "change", "Give them a company address", freelancer)
	except(admin, freelancersException(30))
	site.API.Edit(func(a *cftest.Account) { a.Member(cftest.ID(freelancer)).Email = "renamed@other.example" })
	admin.Refresh()
	if got := admin.Review(review).Item(freelancer); got.FollowUp != "open" || exceptionStates(t, admin) != "in_force" {
		t.Errorf("the follow-up is %s: %s", got.FollowUp, got.FollowUpDetail)
	}
}
