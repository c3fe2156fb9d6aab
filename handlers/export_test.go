package handlers_test

import (
	"encoding/csv"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func readCSV(t *testing.T, reply servertest.Reply) [][]string {
	t.Helper()
	text, hasMark := strings.CutPrefix(reply.Expect(http.StatusOK).Body, "\uFEFF")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !hasMark {
		t.Fatalf("byte order mark: %v; error: %v", hasMark, err)
	}
	return rows
}

func TestPagesJoinUpToTheExport(t *testing.T) {
	site, admin := start(t, cftest.Generate(70))
	random := rand.New(rand.NewPCG(7, 7))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range 30 {
		filter := pick("", "", "q=a", "two_factor=on", "zone=example.com&permission=dns_records:read",
			"role=Analytics&role=DNS", "group=Platform", "domain=example.com")
		query := "?" + strings.Join([]string{
			filter, "order=" + pick("user.email", "user.first_name", "user.last_name", "status"),
			"direction=" + pick("asc", "desc"),
			"status=" + pick("", "", "accepted", "pending"), "per_page=" + pick("13", "20", "50"),
		}, "&")
		var paged, inCSV []string
		for next, more := site.Account+"/members"+query, true; more; {
			page := admin.Get(next).Expect(http.StatusOK)
			paged = append(paged, page.MemberIDs()...)
			next, more = page.Find("[rel=next]").Attr("href")
		}
		for _, row := range readCSV(t, admin.Get(site.Account+"/members.csv"+query+"&page=2"))[1:] {
			inCSV = append(inCSV, row[0])
		}
		export := admin.Get(site.Account + "/members.json" + query).Answer()
		exported := export.MemberIDs()
		if !slices.Equal(inCSV, exported) || export.TotalCount != len(exported) {
			t.Errorf("%s: CSV %v, JSON %v with a total of %d", query, inCSV, exported, export.TotalCount)
		}
		if filter == "" { // Cloudflare breaks ties in its own way
			slices.Sort(paged)
			slices.Sort(exported)
		}
		if !slices.Equal(paged, exported) {
			t.Errorf("%s: pages %v, export %v", query, paged, exported)
		}
	}
}

func TestTheExportFormats(t *testing.T) {
	m := cftest.NewMember("a@example.com", cftest.Deny(cftest.DNS))
	m.ID, m.LastName = "m1", "=1+1, \"Ünï\""
	site, admin := start(t, &cftest.Account{
		ID: "acc", Name: "-Café", Members: []cftest.Member{m}, Zones: []cftest.Zone{cftest.NewZone("example.com")},
		Groups: []cftest.Group{{
			ID: "g", Name: "DNS team", MemberIDs: []string{"m1"},
			Policies: []cftest.Policy{cftest.Allow(cftest.DomainDNS, "example.com")},
		}},
	})
	asJSON := admin.Get(site.Account + "/members.json")
	asOf := asJSON.Answer().AsOf.Format(time.RFC3339)
	want := `{"account":{"id":"acc","name":"-Café"},"as_of":"` + asOf +
		`","stale":false,"warnings":[],"total_count":1,` +
		`"matching_tokens":null,"members":[` +
		`{"id":"m1","email":"a@example.com","first_name":null,"last_name":"=1+1, \"Ünï\"",` +
		`"status":"accepted","two_factor":"on",` +
		`"super_admin":false,"groups":["DNS team"],"grants":[` +
		`{"role":"Domain DNS","access":"allow","scope":"zone","resource_id":"` + cftest.ID("example.com") +
		`","resource_name":"example.com","via":"DNS team"},` +
		`{"role":"DNS","access":"deny","scope":"account","resource_id":"acc","resource_name":"-Café","via":""}],` +
		`"match":"certain","last_seen":null,"exceptions":[],"last_seen_by":null,"last_seen_checked_at":null}]}`
	if got := strings.ReplaceAll(asJSON.Body, "\n", ""); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}

	asCSV := admin.Get(site.Account + "/members.csv")
	want = "\uFEFFid,email,first_name,last_name,status,two_factor,super_admin,groups,grants," +
		"account_id,account_name,as_of,stale,warnings," +
		"match,last_seen,last_seen_by,last_seen_checked_at,exceptions\r\n" +
		`m1,a@example.com,,"'=1+1, ""Ünï""",accepted,on,false,DNS team,` +
		"Domain DNS on example.com (via DNS team); Denied: DNS on whole account,acc,'-Café," + asOf +
		",false,,certain,not checked,,,\r\n"
	if asCSV.Body != want {
		t.Errorf("got  %q\nwant %q", asCSV.Body, want)
	}
	name := asCSV.Header.Get("Content-Disposition")
	if !regexp.MustCompile(`"members-cafe-acc-\d{4}-\d\d-\d\dT\d{6}Z\.csv"`).MatchString(name) {
		t.Errorf("file name = %q", name)
	}
	rows := readCSV(t, admin.Get(site.Account+"/members.csv?role=Typo"))
	if len(rows) != 1 || !strings.Contains(rows[0][19], "“Typo” was not found") {
		t.Errorf("an empty export loses its warning: %q", rows)
	}
	if !site.Log.Has("msg=export", "user=admin@example.com", "address=127.0.0.1", "members.csv", "role=Typo") {
		t.Errorf("log: %s", site.Log)
	}
}

func TestAnExportStopsWaitingForASlowFirstSnapshot(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Generate(10_000))
		site.API.SetFault(cftest.Delay(5 * time.Second)) // 200 pages, 47 at a time, outlast an export's timeout
		reply := site.Start().Admin().Get(site.Account+"/members.csv").
			Expect(http.StatusServiceUnavailable, "Not ready yet")
		if reply.Header.Get("Retry-After") == "" || reply.Header.Get("Content-Disposition") != "" {
			t.Errorf("headers = %v", reply.Header)
		}
	})
}
