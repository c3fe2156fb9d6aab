package handlers_test

import (
	"encoding/csv"
	"encoding/json"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/handlers"
	"cfmembers/internal/alerts"
	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/server/servertest"
)

// question is one way to ask a route for an answer about [cftest.Team].
type question struct {
	query string
	form  url.Values
	// restsOn holds the parts that the answer must warn of when they cannot be fetched. It must warn of no other.
	restsOn []members.Part
	// optional is a part that needs no warning while its permission has never been granted.
	optional members.Part
	// allClear selects what a page shows to say "none". It must be there exactly when there is no warning about
	// allClearRestsOn, or if that is nil, of restsOn.
	allClear        string
	allClearRestsOn []members.Part
}

// formerCreator has no access left in the account that is asked about, only a token that is disabled.
const formerCreator = "gone@example.com"

// questions has every route that gives an answer about an account. A new one joins with a line here.
func questions() map[string][]question {
	const get, post = "GET /accounts/:account", "POST /accounts/:account"
	every, tokens := members.Parts(), []members.Part{members.TokensPart}
	ofMembers := []question{
		{restsOn: members.MemberParts()},
		{query: "q=nobody", restsOn: members.MemberParts(), allClear: `h2:contains("No member matches")`},
		{query: "role=Billing&since=" + time.Now().UTC().Format(time.DateOnly),
			restsOn: members.MemberParts(), allClear: "[data-none-earlier]"},
	}
	ofTokens := []question{
		{restsOn: members.TokenParts()},
		{query: "q=nobody", restsOn: members.TokenParts(), allClear: `h2:contains("No API token matches")`},
	}
	ofChanges := []question{
		{restsOn: every, optional: members.TokensPart, allClear: `h2:contains("No change noticed")`},
		{query: "kind=token_created", restsOn: every, allClear: `h2:contains("No recorded change")`},
		{query: "kind=joined", restsOn: members.MemberParts(), allClear: `h2:contains("No recorded change")`},
	}
	const staff = "ann@example.com bo@example.com cy@example.com di@example.com ed@example.com"
	ofList := []question{
		{form: url.Values{"mode": {"leavers"}, "text": {"stranger@example.com"}}, restsOn: every,
			allClear: `h1:contains("None of the addresses")`},
		{form: url.Values{"text": {staff}}, restsOn: every, allClear: `h1:contains("Every member is on")`},
	}
	const saved = "GET /reviews/:review"
	ofReview := []question{
		{restsOn: every}, {query: "q=nobody", restsOn: every, allClear: `h2:contains("No item matches")`},
	}
	ofPerson := []question{{query: "email=" + formerCreator, restsOn: every, allClear: ".verdict .good"}}
	ofActivity := []question{{query: "email=ed@example.com", allClear: "[data-none]"}}
	return map[string][]question{
		saved: ofReview, saved + "/items.csv": ofReview, saved + "/items.json": ofReview,
		saved + "/items/:item": {{restsOn: every}},
		saved + "/report": {
			{restsOn: every, allClear: "[data-finding=token-admin] .good", allClearRestsOn: tokens},
		},

		"GET /accounts": {{restsOn: every}},

		get + "/members": ofMembers, get + "/members.csv": ofMembers, get + "/members.json": ofMembers,
		get + "/tokens": ofTokens, get + "/tokens.csv": ofTokens, get + "/tokens.json": ofTokens,
		get + "/changes": ofChanges, get + "/changes.csv": ofChanges, get + "/changes.json": ofChanges,
		post + "/compare": ofList, post + "/compare.csv": ofList, post + "/compare.json": ofList,
		get + "/exceptions": {{restsOn: every}}, get + "/exceptions.csv": {{restsOn: every}},
		get + "/exceptions.json": {{restsOn: every}},
		get + "/person":          ofPerson, get + "/person.json": ofPerson,

		// These rest on the audit log, and on no part.
		get + "/changes/:change": {{}}, get + "/changes/:change/log.json": {{}},
		get + "/person/activity": ofActivity, get + "/person/activity.json": ofActivity,

		get + "/members/:member": {
			{restsOn: every, allClear: `p:contains("None of the account's active tokens")`, allClearRestsOn: tokens},
		},
		get + "/tokens/:token": {{restsOn: members.TokenParts()}},
		get + "/zones":         {{query: "q=nothing", restsOn: every, allClear: `h2:contains("No zone matches")`}},
		get + "/review": {
			{restsOn: every, allClear: "[data-finding=no-2fa] .good", allClearRestsOn: []members.Part{}},
			{restsOn: every, allClear: "[data-finding=token-admin] .good", allClearRestsOn: tokens},
			{restsOn: every, allClear: "[data-finding=no-access] .good",
				allClearRestsOn: []members.Part{members.GroupsPart}},
		},
	}
}

// givesNoAnswer reports whether a route only redirects, shows a form, or is about the dashboard itself.
func givesNoAnswer(method, pattern string) bool {
	aboutTheDashboard := []string{
		"*", "download", "favicon.ico", "healthz", "link", "login", "logout", "me", "people", "readyz", "static",
	}
	return slices.Contains(aboutTheDashboard, strings.Split(pattern, "/")[1]) || slices.Contains([]string{
		"GET /", "GET /members", "GET /accounts/", "GET /accounts/:account", "GET /accounts/:account/",
		"GET /accounts/:account/compare", "GET /accounts/:account/compare.csv", "POST /accounts/:account/refresh",
		"GET /accounts/:account/retire", "POST /accounts/:account/retire", "POST /accounts/:account/unretire",
		"GET /accounts/:account/exceptions/new", "POST /accounts/:account/exceptions",
		"POST /accounts/:account/exceptions/:exception/end", "GET /accounts/:account/reviews",
		"GET /reviews", "POST /reviews", "GET /reviews/:review/decisions", "POST /reviews/:review/decisions",
		"GET /reviews/:review/sign-off", "POST /reviews/:review/sign-off", "POST /reviews/:review/keep-unchanged",
		"GET /reviews/:review/delete", "POST /reviews/:review/delete",
	}, method+" "+pattern)
}

// addressOf fills in a route's parameters. The member is ed, who made no token.
func addressOf(pattern, accountID string) string {
	team := cftest.Team()
	return strings.NewReplacer(
		":account", accountID, ":member", team.Members[4].ID, ":token", team.Tokens[0].ID,
	).Replace(pattern)
}

func TestEveryRouteIsClassedAsAnAnswerOrNot(t *testing.T) {
	unregistered := questions()
	for _, r := range handlers.RegisteredRoutes() {
		route := r.Method + " " + r.Path
		_, isAnswer := questions()[route]
		if r.Method != http.MethodHead && isAnswer == givesNoAnswer(r.Method, r.Path) {
			t.Errorf("%s must be in one of questions and givesNoAnswer", route)
		}
		delete(unregistered, route)
	}
	for route := range unregistered {
		t.Errorf("%s is not a route", route)
	}
}

// scenario is a state of Cloudflare.
type scenario struct {
	// fault is nil for a healthy account. It hits the part, or with none every call.
	fault cftest.Fault
	part  members.Part
	// fetchedBefore is set when there was a complete snapshot before the fault began.
	fetchedBefore bool
	stale         bool
	// edit leaves the part in doubt although every call succeeds, and doubt is what an answer must then say.
	edit  func(*cftest.Account)
	doubt string
}

func (s scenario) isOutage() bool { return s.fault != nil && s.part == "" }

func scenarios() map[string]scenario {
	all := map[string]scenario{
		"healthy":        {},
		"a total outage": {fault: cftest.Down(), fetchedBefore: true, stale: true},
		"tokens partial": {
			part: members.TokensPart, doubt: "lacks this dashboard's own",
			edit: func(a *cftest.Account) { a.HideOwnToken = true },
		},
		"zones hidden": {
			part: members.ZonesPart, doubt: "the Zone Read permission", edit: func(a *cftest.Account) { a.Zones = nil },
		},
		"a group's entry unmatched": {
			part: members.GroupsPart, doubt: "matches no member",
			fault: cftest.Reply(http.StatusOK, `{"success":true,"result":[{"id":"ghost"}]}`).
				On(cftest.Team().Groups[1].ID + "/members"),
		},
	}
	for _, part := range members.Parts() {
		failure, refusal := onPart(cftest.Down(), part), onPart(cftest.Refuse(), part)
		all[string(part)+" failed"] = scenario{fault: failure, part: part, fetchedBefore: true, stale: true}
		all[string(part)+" failed from the start"] = scenario{fault: failure, part: part, stale: true}
		all[string(part)+" refused"] = scenario{fault: refusal, part: part, fetchedBefore: true}
		all[string(part)+" never granted"] = scenario{fault: refusal, part: part}
	}
	return all
}

func onPart(fault cftest.Fault, part members.Part) cftest.Fault {
	switch part {
	case members.GroupsPart:
		return fault.On("/iam/user_groups")
	case members.ZonesPart:
		return fault.With("type", "").On("/zones")
	case members.InternalZonesPart:
		return fault.With("type", "internal").On("/zones")
	case members.SettingsPart:
		return fault.On("/accounts/" + cftest.Team().ID)
	default:
		return fault.On("/" + string(part))
	}
}

// warning returns what an answer to a question must say if it rests on these parts, or "" if it must not warn.
func (s scenario) warning(q question, restsOn []members.Part) string {
	neverGranted := !s.stale && !s.fetchedBefore
	switch {
	case s.isOutage():
		return "API is unavailable"
	case s.doubt != "" && slices.Contains(restsOn, s.part):
		return s.doubt
	case !slices.Contains(restsOn, s.part), s.part == q.optional && neverGranted:
		return ""
	case s.part == members.InternalZonesPart && !s.stale: // as for most accounts, which cannot have any
		return ""
	case neverGranted:
		return "the " + s.part.Permission() + " permission"
	default:
		return s.part.Name() + " could not be read"
	}
}

func (s scenario) start(t *testing.T, webhook *alertstest.Receiver) *servertest.Visitor {
	team := cftest.Team()
	team.Tokens = append(team.Tokens, cftest.NewToken("disabled", formerCreator, cftest.TokenAllow(cftest.DNSRead)))
	team.Token("disabled").Status = "disabled"
	if s.edit != nil {
		s.edit(team)
	}
	site := servertest.PrepareInMemory(t, team)
	site.Config.Webhook = alerts.Config{URL: webhook.URL, Format: alerts.JSON, Transport: webhook}
	recordedAt := time.Now().Add(-time.Minute)
	if s.fetchedBefore {
		site.RecordSnapshot(recordedAt)
	}
	site.API.SetFault(s.fault)
	admin := site.Start().Admin().AwaitSnapshot()
	servertest.Eventually(t, "a sync has met the fault", func() bool {
		got := admin.Ask("/members.json")
		return got.AsOf.After(recordedAt) || got.Stale
	})
	return admin
}

func TestEveryAnswerGivesItsVerdict(t *testing.T) {
	t.Parallel()
	for name, s := range scenarios() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				webhook := alertstest.InMemory(t)
				admin := s.start(t, webhook)
				reviewID := path.Base(admin.StartReview("Q4", "all"))
				ofReview := strings.NewReplacer(":review", reviewID, ":item", reviewID+"-0")
				isOfAChange := func(route string) bool { return strings.Contains(route, ":change") }
				for route, asked := range questions() {
					if !isOfAChange(route) {
						s.ask(t, admin, ofReview.Replace(route), asked)
					}
				}
				// These come last, because some of the other answers must say that nothing has changed.
				changeID := s.checkAlert(t, admin, webhook)
				for route, asked := range questions() {
					if isOfAChange(route) {
						s.ask(t, admin, strings.Replace(route, ":change", changeID, 1), asked)
					}
				}
			})
		})
	}
}

// ask checks a route's answers, for the account and for all accounts.
func (s scenario) ask(t *testing.T, admin *servertest.Visitor, route string, asked []question) {
	t.Helper()
	method, pattern, _ := strings.Cut(route, " ")
	addresses := slices.Compact([]string{addressOf(pattern, cftest.Team().ID), addressOf(pattern, "all")})
	for _, q := range asked {
		for _, address := range addresses {
			reply := admin.Send(method, address+"?"+q.query, q.form)
			if !strings.Contains(reply.Body, "That page is for one account") {
				s.check(t, q, reply)
			}
		}
	}
}

// checkAlert has someone join, and checks that the alert has the verdict of the export that it links to.
// It returns the change's id.
func (s scenario) checkAlert(t *testing.T, admin *servertest.Visitor, webhook *alertstest.Receiver) string {
	t.Helper()
	api := admin.Site.API
	if s.isOutage() { // during which no change is noticed
		api.SetFault(nil)
		defer api.SetFault(s.fault)
	}
	api.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
	admin.Refresh()
	var alert struct {
		Data struct {
			servertest.Answer
			ExportURL  string   `json:"export_url"`
			ChangeURLs []string `json:"change_urls"`
		}
	}
	servertest.Check(t, json.Unmarshal([]byte(webhook.Accepted(1)[0].Body), &alert))
	sent, linked := alert.Data, admin.Get(alert.Data.ExportURL).Answer()
	if sent.Stale != linked.Stale || !slices.Equal(sent.Warnings, linked.Warnings) {
		t.Errorf("the alert is stale: %v, with %q; its export: %v, with %q",
			sent.Stale, sent.Warnings, linked.Stale, linked.Warnings)
	}
	return path.Base(sent.ChangeURLs[0])
}

func (s scenario) check(t *testing.T, q question, reply servertest.Reply) {
	t.Helper()
	want := s.warning(q, q.restsOn)
	if reply.Status == http.StatusConflict && want != "" {
		reply.Expect(http.StatusConflict, want) // declining to answer is no all-clear
		return
	}
	reply.Expect(http.StatusOK)
	var got verdict
	switch path.Ext(reply.URL.Path) {
	case ".json":
		got = verdictOfJSON(t, reply)
	case ".csv":
		got = verdictOfCSV(t, reply)
	default:
		got = verdictOfPage(q, reply)
	}
	if !strings.Contains(got.warnings, want) || want == "" && got.warnings != "" {
		t.Errorf("%s warns %q, want %q", reply.URL, got.warnings, want)
	}
	if got.stale != nil && *got.stale != (s.stale && want != "") {
		t.Errorf("%s: stale = %v", reply.URL, *got.stale)
	}
	if q.allClearRestsOn != nil {
		want = s.warning(q, q.allClearRestsOn)
	}
	if got.allClear != nil && *got.allClear != (want == "") {
		t.Errorf("%s: the all-clear %s is %v, with warnings %q", reply.URL, q.allClear, *got.allClear, got.warnings)
	}
}

// verdict is what a reader takes from an answer. A field is nil where the answer does not state it.
type verdict struct {
	warnings        string
	stale, allClear *bool
}

func verdictOfPage(q question, page servertest.Reply) verdict {
	v := verdict{warnings: page.Text("main .notice:not(.actions), [data-account-id] td:has(.badge)")}
	if q.allClear != "" {
		v.allClear = new(page.Find(q.allClear).Length() > 0)
	}
	return v
}

func verdictOfJSON(t *testing.T, reply servertest.Reply) verdict {
	var fields struct {
		Warnings []string
		Stale    bool
		AllClear *bool `json:"all_clear"`
	}
	servertest.Check(t, json.Unmarshal([]byte(reply.Body), &fields))
	return verdict{strings.Join(fields.Warnings, " "), &fields.Stale, fields.AllClear}
}

func verdictOfCSV(t *testing.T, reply servertest.Reply) verdict {
	rows, err := csv.NewReader(strings.NewReader(reply.Body)).ReadAll()
	servertest.Check(t, err)
	header, last := rows[0], rows[len(rows)-1]
	if len(rows) == 1 {
		_, warnings, _ := strings.Cut(header[len(header)-1], "No rows, but: ")
		return verdict{warnings: warnings}
	}
	return verdict{
		warnings: last[slices.Index(header, "warnings")], stale: new(last[slices.Index(header, "stale")] == "true"),
	}
}

func TestALeaversLiveTokenIsNoAllClear(t *testing.T) {
	account := cftest.Team()
	account.Tokens = append(account.Tokens,
		cftest.NewToken("deploy", "zed@example.com", cftest.TokenAllow(cftest.DNSWrite)),
		cftest.NewToken("ancient", "", cftest.TokenAllow(cftest.DNSRead)))
	site, admin := start(t, account)
	leaver := func(address string) url.Values { return url.Values{"mode": {"leavers"}, "text": {address}} }

	got := verdictOfJSON(t, admin.Post(site.Account+"/compare.json", leaver("zed@example.com")))
	if *got.allClear || !strings.Contains(got.warnings, "made by a leaver: “deploy”") {
		t.Errorf("all_clear = %v, with warnings %q", *got.allClear, got.warnings)
	}

	// Nobody can put right a token without a creator, so it is a note and not a warning.
	got = verdictOfJSON(t, admin.Post(site.Account+"/compare.json", leaver("yan@example.com")))
	if !*got.allClear || got.warnings != "" {
		t.Errorf("all_clear = %v, with warnings %q", *got.allClear, got.warnings)
	}
	admin.Post(site.Account+"/compare", leaver("yan@example.com")).
		Expect(http.StatusOK, "None of the addresses read has access", "no creator for 1 active API token")
}
