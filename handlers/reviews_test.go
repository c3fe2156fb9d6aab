package handlers_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

const ann, bo, cy, di, ed = "ann@example.com", "bo@example.com", "cy@example.com", "di@example.com", "ed@example.com"

func itemTitles(r servertest.Review) []string {
	var titles []string
	for _, item := range r.Items {
		titles = append(titles, item.Title())
	}
	return titles
}

func listedItems(page servertest.Reply) string { return page.Text(".items .who a") }

func TestAReviewFreezesMembersInvitationsAndActiveTokens(t *testing.T) {
	account := cftest.Team()
	account.Members[3].Status, account.Members[4].Status, account.Members[1].TwoFactor = "pending", "rejected", false
	account.Tokens = append(account.Tokens, cftest.NewToken("old", ann, cftest.TokenAllow(cftest.DNSRead)))
	account.Tokens[1].Status = "disabled"
	site, admin := start(t, account)

	form := admin.Get(site.Account+"/reviews").Form(".start-review").With("name", "  Q4   2026 ")
	page := admin.Submit(form).Expect(http.StatusOK, "Q4 2026", "0 of 6 decided", "changes nothing in Cloudflare")
	review := page.URL.Path
	if link := page.Attr(`a:contains("Cloudflare's dashboard")`, "href"); !strings.Contains(link, account.ID) {
		t.Errorf("the link to Cloudflare is %s", link)
	}
	got := admin.Review(review)
	if !slices.Equal(itemTitles(got), []string{ann, bo, cy, di, "certbot", "cfmembers"}) || len(got.Warnings) > 0 ||
		got.StartedBy != "admin@example.com" || got.SignedOffAt != nil ||
		got.Accounts[0].RowsRead != *got.Accounts[0].Total {
		t.Errorf("%+v", got)
	}
	if item := got.Item(bo); item.Grants[0].Via != "Admins" || !slices.Contains(item.Findings, "no-2fa") ||
		item.Decision != "" || item.Previous != nil || item.FollowUp != "" {
		t.Errorf("%+v", item)
	}

	// With the form's id or without it, pressing again leads to the same review.
	if again := admin.Submit(form).URL.Path; again != review || admin.StartReview("Q4 2026", account.ID) != review {
		t.Errorf("a second press led to %s", again)
	}

	frozen := admin.Get(review + "/items.json").Body
	site.API.Edit(func(a *cftest.Account) {
		a.Name, a.Zones[0].Name = "Renamed", "renamed.example"
		a.Groups[cftest.TeamAdmins].MemberIDs, a.Tokens = nil, nil
		a.Remove(a.Members[0].ID)
	})
	admin.Refresh()
	site.Start()
	if later := admin.Get(review + "/items.json").Body; later != frozen {
		t.Errorf("the review changed from\n%s to\n%s", frozen, later)
	}
}

func TestAReviewIsNotStartedOnWhatWasNeverRead(t *testing.T) {
	t.Parallel()
	unread := &cftest.Account{ID: "unread", Name: "Unread", Members: []cftest.Member{cftest.NewMember(ann)}}
	site := servertest.Prepare(t, cftest.Team(), unread)
	site.API.SetFault(cftest.Down().On("/accounts/unread/members"))
	admin := site.Start().Admin().AwaitSnapshot()
	post := func(name, account string) servertest.Reply {
		return admin.Post("/reviews", url.Values{"name": {name}, "account": {account}})
	}
	page := post("Q4", "all").Expect(http.StatusConflict, "was not started", "has never been read")
	if page.Attr("[name=name]", "value") != "Q4" {
		t.Error("the name was lost")
	}
	post(" ", cftest.Team().ID).Expect(http.StatusUnprocessableEntity, "Give the review a name")
	post(strings.Repeat("é", 101), cftest.Team().ID).Expect(http.StatusUnprocessableEntity, "up to 100")
	post("a\x00b", cftest.Team().ID).Expect(http.StatusUnprocessableEntity, "not text")
	post("Q4", "elsewhere").Expect(http.StatusUnprocessableEntity, "Choose the account")
	admin.Get("/reviews").Expect(http.StatusOK, "No review has been started")
}

func TestEveryDecisionIsKeptAndTheLatestCounts(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	site.AddUser("CY@example.com", false)
	viewer := site.SignIn(cy)

	admin.Decide(review, "remove", "left in May", cy)
	viewer.Decide(review, "keep", "I am\r\nstill here", cy, di, "certbot")
	user := admin.Get("/people").Attr(`tr:contains("cy@example.com") [action$="/remove"]`, "action")
	admin.Post(user, nil).Expect(http.StatusOK)

	got := admin.Review(review)
	if item := got.Item(cy); item.Decision != "keep" || item.Note != "I am\nstill here" || item.DecidedBy != cy ||
		len(item.Earlier) != 1 || item.Earlier[0].Note != "left in May" {
		t.Errorf("%+v", item)
	}
	for title, want := range map[string]bool{cy: true, "certbot": true, di: false} {
		if got.Item(title).SelfReview != want {
			t.Errorf("%s: self_review is not %v", title, want)
		}
	}
	page := admin.Get(review).Expect(http.StatusOK, "3 of 7 decided", "Own access")
	admin.Follow(page, `a:contains("1 earlier decision")`).
		Expect(http.StatusOK, "Earlier: remove, admin@example.com", "left in May", "via DNS team")
}

func TestABadDecisionRecordsNothingAndLosesNothing(t *testing.T) {
	_, admin := start(t, cftest.Team())
	review, other := admin.StartReview("Q4", "all"), admin.StartReview("Other", "all")
	item, foreign := admin.Review(review).Items[0].ID, admin.Review(other).Items[1].ID
	long := strings.Repeat("🙂", 1001)
	for cause, form := range map[string]url.Values{
		"keep, change or remove": {"item": {item}, "decision": {"fire"}, "note": {"typed"}},
		"Tick at least one":      {"decision": {"keep"}, "note": {"typed"}},
		"not in this review":     {"item": {item, foreign}, "decision": {"keep"}, "note": {"typed"}},
		"up to 1,000":            {"item": {item}, "decision": {"keep"}, "note": {long}},
	} {
		page := admin.Post(review+"/decisions", form).Expect(http.StatusUnprocessableEntity, cause, "0 of 7 decided")
		if page.Text("#ticked textarea") != form.Get("note") ||
			page.Find("[checked]").Length() != min(len(form["item"]), 1) {
			t.Errorf("%s: the note or the tick was lost", cause)
		}
	}
	admin.Post(review+"/decisions", url.Values{"item": {item, item}, "decision": {"keep"}, "note": {long[4:]}}).
		Expect(http.StatusOK, "1 of 7 decided")
	admin.Post("/reviews/nothing/decisions", nil).Expect(http.StatusNotFound, "No such review")
	admin.Get(review+"/items/"+foreign).Expect(http.StatusNotFound, "No such item")
}

func TestReviewersOnTwoReplicasLoseNoWork(t *testing.T) {
	site, admin := start(t, cftest.Generate(20))
	review := admin.StartReview("Q4", "all")
	items, colleague := admin.Review(review).Items, admin.Copy()
	colleague.Site = site.Replica()
	var wg sync.WaitGroup
	for i, reviewer := range []*servertest.Visitor{admin, colleague} {
		wg.Go(func() {
			for _, item := range items {
				form := url.Values{"item": {item.ID}, "decision": {"keep"}, "note": {fmt.Sprint(i)}}
				reply := reviewer.Send(http.MethodPost, review+"/decisions", form)
				if reply.Status != http.StatusSeeOther {
					t.Errorf("status %d", reply.Status)
				}
			}
		})
	}
	wg.Wait()
	for _, item := range admin.Review(review).Items {
		if len(item.Earlier) != 1 || item.Earlier[0].Note == item.Note {
			t.Errorf("%+v", item)
		}
	}
	if admin.Get(review+"/items.json").Body != colleague.Get(review+"/items.json").Body {
		t.Error("the replicas disagree")
	}
}

func TestFiltersAreInTheAddressAndDecidingKeepsThePlace(t *testing.T) {
	second := &cftest.Account{ID: "second", Name: "Second"}
	second.Members = []cftest.Member{cftest.NewMember("zoë@example.com")}
	second.Members[0].TwoFactor = false
	t.Parallel()
	admin := servertest.Prepare(t, cftest.Team(), second).Start().Admin()
	servertest.Eventually(t, "both are read", func() bool {
		return !admin.Get("/accounts/all/members.json").Answer().Stale
	})
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "remove", "", ed)
	for query, want := range map[string]string{
		"q=ZOE": "zoë@example.com", "account=second": "zoë@example.comcfmembers",
		"finding=no-2fa":  "zoë@example.com",
		"decision=remove": ed, "follow_up=open": ed, "q=cy&decision=undecided": cy + "certbot",
		"per_page=5&page=9": "zoë@example.comcertbotcfmemberscfmembers", "changed=no": "", "changed=true&q=bo@": bo,
	} {
		if got := listedItems(admin.Get(review + "?" + query).Expect(http.StatusOK)); got != want {
			t.Errorf("%s lists %q, want %q", query, got, want)
		}
	}
	for _, query := range []string{"decision=maybe", "account=third", "finding=ghosts", "changed=perhaps"} {
		param, _, _ := strings.Cut(query, "=")
		admin.Get(review+"?"+query).Expect(http.StatusBadRequest, "“"+param+"”")
	}
	if rows := readCSV(t, admin.Follow(admin.Get(review+"?decision=remove"), `a[href*=".csv"]`)); len(rows) != 2 {
		t.Errorf("the export does not hold what the screen shows: %q", rows)
	}

	page := admin.Get(review + "?decision=undecided&per_page=5")
	page = admin.Submit(page.Form(`tr:contains("bo@example.com") form`).With("decision", "keep"))
	if page.URL.RawQuery != "decision=undecided&per_page=5" || page.Text("#"+page.URL.Fragment+" .who a") != cy {
		t.Errorf("deciding led to %s", page.URL)
	}
}

func TestOnlyAnAdminSignsOffAndThatLocksTheReview(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	site.AddUser("viewer@example.com", false)
	viewer := site.SignIn("viewer@example.com")
	for _, path := range []string{"/reviews", review + "/sign-off", review + "/delete"} {
		viewer.Post(path, url.Values{"name": {"Mine"}, "account": {"all"}}).Expect(http.StatusForbidden)
	}
	viewer.Decide(review, "keep", "", ann, bo, cy, di, ed, "cfmembers")
	admin.Post(review+"/sign-off", nil).Expect(http.StatusConflict, "1 item is still undecided")
	viewer.Decide(review, "remove", "", "certbot")

	question := admin.Follow(admin.Get(review), `a:contains("Sign off")`).
		Expect(http.StatusOK, "6 to keep, 0 to change and 1 to remove")
	viewer.Decide(review, "change", "", ann)
	admin.Submit(question.Form("main form")).Expect(http.StatusConflict, "since you looked: "+ann+" (change, by viewer@")
	question = admin.Get(review + "/sign-off")
	page := admin.Submit(question.Form("main form")).Expect(http.StatusOK, "Signed off by admin@example.com")
	if page.Find("main form[method=post][action^='/reviews']").Length() > 0 {
		t.Error("a signed review still has forms")
	}
	signed := admin.Get(review + "/items.json").Body
	late := url.Values{"item": {admin.Review(review).Items[0].ID}, "decision": {"remove"}, "note": {"too late"}}
	for _, action := range []string{"/decisions", "/keep-unchanged", "/sign-off", "/delete"} {
		admin.Post(review+action, late).Expect(http.StatusConflict, "is signed off", "too late")
	}
	if admin.Get(review+"/items.json").Body != signed {
		t.Error("a signed review changed")
	}

	unsigned := admin.StartReview("Q4", "all")
	admin.Decide(unsigned, "keep", "", ann)
	question = admin.Get(unsigned+"/delete").Expect(http.StatusOK, "1 item has been decided")
	left := admin.Submit(question.Form("main form")).Attrs("[data-review-id] th a", "href")
	if !slices.Equal(left, []string{review}) {
		t.Errorf("the reviews left are %v", left)
	}
	admin.Get(unsigned).Expect(http.StatusNotFound, "No such review")
}

func TestTheNextReviewIsShort(t *testing.T) {
	site, admin := start(t, cftest.Team())
	first := admin.StartReview("Q3", "all")
	admin.Decide(first, "keep", "needed")
	admin.Decide(first, "remove", "leaving", ed)
	admin.SignOff(first)
	admin.Decide(admin.StartReview("Never signed", "all"), "remove", "")

	site.API.Edit(func(a *cftest.Account) {
		a.Groups[cftest.TeamDNS].Policies = []cftest.Policy{cftest.Allow(cftest.Administrator)}
		a.Members = append(a.Members, cftest.NewMember("new@example.com"))
		// This changes nothing that anybody can reach.
		a.Groups[cftest.TeamAdmins].MemberIDs, a.Members[1].Policies = nil, a.Members[0].Policies
	})
	admin.Refresh()
	next := admin.StartReview("Q4", cftest.Team().ID)
	got := admin.Review(next)
	p := got.Item(ed).Previous
	if p.Decision != "remove" || p.Note != "leaving" || p.Changed || got.Item(ed).Decision != "" {
		t.Errorf("%+v", p)
	}
	page := admin.Get(next+"?changed=yes").
		Expect(http.StatusOK, "0 of 8 decided", "Kept in Q3, as Domain DNS", "needed")
	if listedItems(page) != cy+"new@example.com" {
		t.Errorf("new or changed: %s", listedItems(page))
	}

	form := page.Form(".unchanged")
	admin.Decide(next, "change", "a colleague got there first", di)
	if left := listedItems(admin.Submit(form)); left != cy+ed+"new@example.com" {
		t.Errorf("still undecided: %s", left)
	}
	if got := admin.Review(next); got.Item(di).Decision != "change" || got.Item("certbot").Decision != "keep" {
		t.Errorf("%+v", got.Items)
	}
}

func TestAccessThatWasNotReadInFullIsNeverCalledUnchanged(t *testing.T) {
	site, admin := start(t, cftest.Team())
	first := admin.StartReview("Q3", "all")
	admin.Decide(first, "keep", "")
	admin.SignOff(first)
	site.API.SetFault(cftest.Refuse().On("/iam/user_groups"))
	admin.Refresh()
	next := admin.StartReview("Q4", "all")
	admin.Get(next).Expect(http.StatusOK, "May have changed", "2 undecided items were kept last time")
}

func TestTheEvidenceKeepsTextAsTextAndAKeyCanReadIt(t *testing.T) {
	account := cftest.Team()
	account.Tokens[0].Name = "=1+1<img src=x>"
	site, admin := start(t, account)
	review := admin.StartReview(`@"Q4" <b>`, "all")
	admin.Decide(review, "remove", "-2 <script>alert(1)</script>", account.Tokens[0].Name)

	for _, path := range []string{review, review + "/report", "/reviews", site.Account + "/reviews"} {
		page := admin.Get(path).Expect(http.StatusOK, `@"Q4" <b>`)
		if page.Find("main b, main img, main script").Length() > 0 {
			t.Errorf("%s has markup from a name or a note", path)
		}
	}
	admin.Get(review+"/report").Expect(http.StatusOK, "Not signed off", "5 of Cloudflare's total of 5",
		"Super Administrators", "-2 <script>", "0 done, 1 still open", "Undecided", "End of the list.")
	admin.Get(review+"/report?decision=keep").Expect(http.StatusBadRequest, "every item")

	key, err := site.Auth.AddKey(t.Context(), "auditor", 1, "admin@example.com")
	servertest.Check(t, err)
	script := site.Script(key.Secret)
	rows := readCSV(t, script.Get(review+"/items.csv?decision=remove"))
	for column, want := range map[string]string{
		"name": "'=1+1<img src=x>", "note": "'-2 <script>alert(1)</script>", "review_name": `'@"Q4" <b>`,
		"decision": "remove", "follow_up": "open", "rows_read": "5", "account_name": "Team", "warnings": "",
	} {
		if got := rows[len(rows)-1][slices.Index(rows[0], column)]; got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
	script.Get(review+"/items.json").Expect(http.StatusOK, `"email":null`, `"previous":null`, `"decision":null`,
		`"follow_up":null`, `"signed_off_at":null`, `"warnings":[]`)
	script.Get(review + "/report").Expect(http.StatusForbidden)
	script.Post(review+"/decisions", nil).Expect(http.StatusForbidden)
}
