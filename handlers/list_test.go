package handlers_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// callsFor returns the calls for the member list that had exactly that query.
func callsFor(site *servertest.Site, query string) []cftest.Request {
	other := func(r cftest.Request) bool { return r.Query.Encode() != query }
	return slices.DeleteFunc(site.API.Requests("/members"), other)
}

func TestTheFiveParametersReachCloudflareWithTheServersCredential(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(140))
	site.Config.Credentials = []cf.Credential{cf.GlobalKey(cftest.Email, cftest.Key)}
	admin := site.Start().Admin().AwaitSnapshot()
	const query = "direction=desc&order=user.last_name&page=2&per_page=5&status=accepted"
	page := admin.Get("/members?"+query).Expect(http.StatusOK, "6–10 of 127", "Live from Cloudflare")

	calls := callsFor(site, query)
	if len(calls) != 1 || calls[0].Header.Get("X-Auth-Key") != cftest.Key || calls[0].Header.Get("Cookie") != "" {
		t.Errorf("Cloudflare got %+v", calls)
	}
	const sorted = "[aria-sort=descending] [aria-current]"
	if page.Text(sorted) != "Last name" || page.Find("[aria-sort]").Length() != 1 || len(page.MemberIDs()) != 5 {
		t.Errorf("sorted by %q, %d rows", page.Text(sorted), len(page.MemberIDs()))
	}
	if title := page.Text("title"); title != "Accepted · Members · Page 2 · Example Ltd" {
		t.Errorf("title = %q", title)
	}
	for selector, want := range map[string]string{
		sorted:                           "order=user.last_name&per_page=5&status=accepted",
		"th a:contains('Email')":         "per_page=5&status=accepted",
		"th a:contains('First name')":    "order=user.first_name&per_page=5&status=accepted",
		"th a:contains('Status')":        "order=status&per_page=5&status=accepted",
		"[rel=next]":                     "direction=desc&order=user.last_name&page=3&per_page=5&status=accepted",
		".tabs a":                        "direction=desc&order=user.last_name&per_page=5",
		`a[href*=".csv"]`:                "direction=desc&order=user.last_name&status=accepted",
		"tbody th a":                     query,
		".pager .row > a:contains('20')": "direction=desc&order=user.last_name&status=accepted",
	} {
		if _, got, _ := strings.Cut(page.Attr(selector, "href"), "?"); got != want {
			t.Errorf("%s leads to %q, want %q", selector, got, want)
		}
	}
	if back := admin.Get(page.Attr("tbody th a", "href")).Attr("main a", "href"); back != page.URL.RequestURI() {
		t.Errorf("a member's page leads back to %q", back)
	}
}

func TestAddressesAreRepairedOrRefusedButNeverMisread(t *testing.T) {
	site, admin := start(t, cftest.Generate(45))
	list := site.Account + "/members"
	for query, want := range map[string]string{
		"page=99":                          "page=3",
		"page=99&q=example":                "page=3&q=example",
		"form=&q=&zone=&role=DNS&as_of=":   "role=DNS",
		"status=+PENDING+&utm=x&per_page=": "status=+PENDING+&utm=x&per_page=",
	} {
		if got := admin.Get(list + "?" + query).Expect(http.StatusOK).URL.RawQuery; got != want {
			t.Errorf("%q ends at %q, want %q", query, got, want)
		}
	}
	refused := admin.Get(list+"?role=DNS&status=active").
		Expect(http.StatusBadRequest, "“status”", "accepted, pending, rejected")
	if link := refused.Attr("main a", "href"); link != list+"?role=DNS" {
		t.Errorf("the way on is %q", link)
	}
	admin.Get(list+".json?two_factor=maybe").Expect(http.StatusBadRequest, `{"error":`, "on, off, unknown")
	admin.Get(list+"?zone=typo.example").Expect(http.StatusOK, "was not found", "no all-clear")
	admin.Get(list+"?q=nobody-at-all").Expect(http.StatusOK, "No member matches")
}

func TestWhoCanEditDNSOnAZone(t *testing.T) {
	account := cftest.Generate(0)
	direct := cftest.NewMember("direct@example.com", cftest.Allow(cftest.DNS), cftest.Allow(cftest.Billing))
	inherited := cftest.NewMember("inherited@example.com")
	denied := cftest.NewMember("denied@example.com", cftest.Allow(cftest.DNS), cftest.Deny(cftest.DNS, "example.com"))
	elsewhere := cftest.NewMember("elsewhere@example.com", cftest.Allow(cftest.DomainDNS, "shop.example"),
		cftest.Allow(cftest.ReadOnly))
	account.Members = []cftest.Member{direct, inherited, denied, elsewhere}
	account.Groups[cftest.DNSTeam].MemberIDs = []string{inherited.ID}
	site, admin := start(t, account)

	page := admin.Get(site.Account+"/members?zone=example.com&permission=dns_records:write").
		Expect(http.StatusOK, "2 of 4 members")
	if ids := page.MemberIDs(); !slices.Equal(ids, []string{direct.ID, inherited.ID}) {
		t.Errorf("rows = %v", ids)
	}
	if reasons := page.Text(".matched"); reasons != "DNS Domain DNS on example.com · via DNS team" {
		t.Errorf("reasons = %q", reasons)
	}
	if option := page.Text(`#filter-zone [href$="=shop.example"]`); option != "shop.example 3" {
		t.Errorf("the count for another zone = %q", option)
	}
	admin.Get(page.Attr(".chip:contains('On example.com') .remove", "href")).
		Expect(http.StatusOK, "4 of 4", "Denied DNS on example.com",
			"Domain DNS on example.com, example.net, example.org · via DNS team")
}

func TestAMembersPage(t *testing.T) {
	account := cftest.Generate(10)
	m := account.Members[3]
	site, admin := start(t, account)
	page := admin.Get(site.Account+"/members/"+m.ID).Expect(http.StatusOK,
		m.Email, "whole account", "directly", "payments.example", "Denied", "Changes DNS records.",
		"com.cloudflare.api.account.zone.")
	if page.Attr("#ids:not([open]) [data-copy]", "data-copy") != m.ID ||
		page.Text("#permissions:not([open]) .permissions div:first-child") != "DNS recordseditread" {
		t.Errorf("permissions = %q", page.Text(".permissions"))
	}
	page.Attr(`a[href="https://dash.cloudflare.com/`+account.ID+`/members"]`, "href")
	admin.Get(site.Account+"/members/"+account.Members[4].ID).Expect(http.StatusOK, "no list of permissions")
	admin.Get(site.Account+"/members/"+cftest.ID("nobody")).Expect(http.StatusNotFound, "No such member")
}

func TestMembersTextStaysText(t *testing.T) {
	const markup = `<script>alert("x")</script>`
	m := cftest.NewMember("x@example.com", cftest.Allow(markup+" & co"))
	m.FirstName, m.LastName = markup, `"><img src=x>`
	site, admin := start(t,
		&cftest.Account{ID: cftest.ID("a"), Name: markup + "\r\nX-Evil: 1", Members: []cftest.Member{m}})
	list := admin.Get("/")
	for _, path := range []string{
		list.URL.Path, list.Attr(".access a", "href"), list.Attr("tbody th a", "href"), site.Account + "/review",
		list.URL.Path + "?status=" + url.QueryEscape(markup), list.URL.Path + "?q=" + url.QueryEscape(markup),
	} {
		page := admin.Get(path)
		if page.Find("body script, main img").Length() != 0 || !strings.Contains(page.Text("main"), markup) {
			t.Errorf("%s: %s", path, page.Body)
		}
	}
	name := admin.Get(list.URL.Path + ".csv").Header.Get("Content-Disposition")
	if !strings.HasPrefix(name, `attachment; filename="members-script-alert-x-script-x-evil-1-`) {
		t.Errorf("file name = %q", name)
	}
}

func TestFailuresAreErrorsOrNoticesButNeverEmptyLists(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(30))
	site.API.SetFault(cftest.Down())
	admin := site.Start().Admin()
	for _, path := range []string{
		"/members", "/members?q=a", "/members.csv", "/members.json", "/review", "/changes",
		"/members/" + cftest.ID("m"),
	} {
		reply := admin.Get(site.Account+path).Expect(http.StatusServiceUnavailable, "unavailable", cftest.RayID)
		if reply.Header.Get("Retry-After") == "" || strings.Contains(reply.Body, "Bad gateway") {
			t.Errorf("%s: %v %s", path, reply.Header, reply.Body)
		}
	}

	site.API.SetFault(nil)
	admin.AwaitSnapshot()
	site.API.SetFault(cftest.Reply(http.StatusForbidden,
		`{"success":false,"errors":[{"code":9109,"message":"Bad token `+cftest.Token+`"}]}`))
	site.Start()
	page := admin.Get("/").Expect(http.StatusOK, "may be out of date", "code 9109", "1–20 of 30")
	export := admin.Get(site.Account + "/members.json")
	if !export.Answer().Stale || strings.Contains(page.Body+export.Body+site.Log.String(), cftest.Token) {
		t.Errorf("stale = %v, or the token shows", export.Answer().Stale)
	}
}

func TestAPageThatNeedsTheFirstSnapshotShowsProgress(t *testing.T) {
	t.Parallel()
	site, release := servertest.Prepare(t, cftest.Generate(120)), make(chan struct{})
	site.API.SetFault(cftest.Do(func() { <-release }).With("page", "3"))
	admin := site.Start().Admin()
	servertest.Eventually(t, "progress shows", func() bool {
		page := admin.Get(site.Account + "/members?q=a").Expect(http.StatusAccepted)
		return page.Header.Get("Refresh") != "" && strings.Contains(page.Text("main"), "2 of 3 pages")
	})
	close(release)
	if total := admin.Get(site.Account + "/members.json").Answer().TotalCount; total != 120 {
		t.Errorf("the export that waited has %d members", total)
	}
}

func TestUnreadableGroupsAndZonesAreSaidEverywhere(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Generate(10))
	site.API.SetFault(func(w http.ResponseWriter, r *http.Request) bool {
		return cftest.Refuse().On("/zones")(w, r) || cftest.Refuse().On("/user_groups")(w, r)
	})
	admin := site.Start().Admin().AwaitSnapshot()
	for _, path := range []string{"/members", "/members?q=a", "/members.csv", "/members.json", "/review", "/changes"} {
		admin.Get(site.Account+path).Expect(http.StatusOK, "Zone Read", "Account Settings Read")
	}
	supers := admin.Get(site.Account+"/members?finding=super-admin").Expect(http.StatusOK, "not checked in full")
	if n := strings.Count(supers.Text("main"), "Account Settings Read"); n != 1 {
		t.Errorf("the cause is given %d times", n)
	}
	admin.Get(site.Account+"/members?group=Platform").Expect(http.StatusConflict, "Account Settings Read")
	admin.Get(site.Account+"/members.json?zone=example.com").Expect(http.StatusConflict, "Zone Read")
	admin.Get(site.Account+"/members.json").
		Expect(http.StatusOK, `"super_admin":null,"groups":null`, `"super_admin":true,"groups":null`)
	finding := admin.Get(site.Account + "/review").Text("[data-finding=no-access]")
	if !strings.HasPrefix(finding, "Not checked") {
		t.Errorf("finding = %q", finding)
	}
}

func TestARowIsNeverServedFromAnotherSnapshotOrQuestion(t *testing.T) {
	m := cftest.NewMember("a@example.com", cftest.Allow(cftest.DNS), cftest.Allow(cftest.Billing))
	site, admin := start(t, &cftest.Account{ID: "acc", Members: []cftest.Member{m}})
	for _, role := range []string{cftest.DNS, cftest.Billing} {
		if reason := admin.Get("/members?role=" + role).Text(".matched a"); reason != role {
			t.Errorf("role=%s is matched by %q", role, reason)
		}
	}
	site.API.Edit(func(a *cftest.Account) { a.Members[0].TwoFactor = false })
	admin.Refresh()
	if state := admin.Get("/members?role=DNS").Text("[data-label='2FA']"); state != "Off" {
		t.Errorf("2FA = %q", state)
	}
}

func TestARowLeadsBackToTheViewThatShowsIt(t *testing.T) {
	member := cftest.NewMember("who?@example.com")
	site, admin := start(t, smallAccount("Why?", member))
	for _, query := range []string{"?q=who", "?per_page=5&q=who%3F&two_factor=on"} {
		page := admin.Get(site.Account+"/members"+query).Expect(http.StatusOK, member.Email)
		if link := page.Attr("tbody th a", "href"); link != site.Account+"/members/"+member.ID+query {
			t.Errorf("from %s the row leads to %s", query, link)
		}
	}
}
