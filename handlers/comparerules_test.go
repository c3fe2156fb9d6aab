package handlers_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// fiveMembers starts a site with Ann, Bo, Cy, Di and Ed, and returns Bo's id.
func fiveMembers(t *testing.T) (*servertest.Site, *servertest.Visitor, string) {
	var people []cftest.Member
	for _, name := range []string{"Ann Ash", "Bo Birch", "Cy Cedar", "Di Dale", "Ed Elm"} {
		first, last, _ := strings.Cut(name, " ")
		member := cftest.NewMember(strings.ToLower(first) + "@example.com")
		member.FirstName, member.LastName = first, last
		people = append(people, member)
	}
	site, admin := start(t, &cftest.Account{ID: "acc", Members: people})
	return site, admin, people[1].ID
}

func TestHRExportsNameOnlyBo(t *testing.T) {
	_, admin, bo := fiveMembers(t)
	for _, tc := range []struct{ file, mode, column, detail, warning string }{
		{"bamboohr-status-history.csv", "staff", "", "Employment Status: Terminated (row 4)", ""},
		{"rippling-staff-with-status.csv", "staff", "", "Last work date: 2026-09-30", ""},
		{"rippling-personal-email-leavers.csv", "leavers", "", "the same name", "has one at home.example.com"},
		{"japanese-sjis.csv", "staff", "メールアドレス", "退職年月日: 2026/09/30", ""},
		{"successfactors-two-headers.csv", "staff", "", "STATUS: inactive", ""},
		{"adp-positions.csv", "staff", "Work Contact: Work Email", "Position Status: Terminated", ""},
		{"status-and-clutter.csv", "staff", "", `"unread_columns":["userName","directlyAssignedVaults","ssh_keys"]`, ""},
		{"short-dates.csv", "staff", "", "Status: Terminated", ""},
		{"leavers-name-first.txt", "leavers", "", "the same name", "no usable address"},
	} {
		content, err := os.ReadFile("../internal/compare/stafflist/testdata/" + tc.file)
		servertest.Check(t, err)
		reply := compareAs(admin, ".json", "file", string(content), "mode", tc.mode, "column", tc.column)
		answer := reply.Expect(http.StatusOK, tc.detail, tc.warning).Answer()
		if !slices.Equal(answer.MemberIDs(), []string{bo}) || len(answer.Warnings) != min(1, len(tc.warning)) {
			t.Errorf("%s: %s", tc.file, reply.Body)
		}
	}
}

func TestNoAllClearUntilTheQuestionIsAnswered(t *testing.T) {
	_, admin, bo := fiveMembers(t)
	send := func(file string, fields ...string) servertest.Reply {
		content, err := os.ReadFile("../internal/compare/stafflist/testdata/" + file)
		servertest.Check(t, err)
		return compareAs(admin, ".json", append(fields, "file", string(content))...).Expect(http.StatusOK)
	}
	for _, tc := range []struct{ file, column, current, gone string }{
		{"mostly-past-staff.csv", "使用状態", "1", "0"},
		{"reason-only.csv", "suspensionReason", "(empty)", "ADMIN"},
	} {
		asked := send(tc.file).Expect(http.StatusOK, "Choose from “"+tc.column+"”.", "ignore=Other columns").Answer()
		fields := []string{"use", tc.column, "mark", "current:" + tc.column + ": " + tc.current}
		send(tc.file, fields...).Expect(http.StatusOK, `"all_clear":false`, "such rows: bo@example.com.")
		answered := send(tc.file, append(fields, "mark", "gone:"+tc.column+": "+tc.gone)...).Answer()
		if len(asked.Warnings) != 1 || len(answered.Warnings) > 0 || !slices.Equal(answered.MemberIDs(), []string{bo}) {
			t.Errorf("%s: first %+v, then %+v", tc.file, asked, answered)
		}
	}
	send("directory.ldif", "ignore", "Rows without an address", "ignore", "Other columns").
		Expect(http.StatusOK, `"all_clear":false`, "not a table")
}

func TestLeaversAtADomainThatOnlyAPastMemberHad(t *testing.T) {
	people := []cftest.Member{cftest.NewMember("ann@example.com"), cftest.NewMember("kim@agency.example")}
	site, admin := start(t, &cftest.Account{ID: "acc", Members: people})
	site.API.Edit(func(a *cftest.Account) { a.Members = a.Members[:1] })
	admin.Refresh()
	compareAs(admin, ".json", "mode", "leavers", "text", "lee@agency.example").Expect(http.StatusOK, `"all_clear":true`)
	compareAs(admin, ".json", "mode", "leavers", "text", "lee@home.example").
		Expect(http.StatusOK, `"all_clear":false`, "cannot be compared")
}

func TestAFewWorkAddressesDoNotMakePersonalOnesComparable(t *testing.T) {
	_, admin, _ := fiveMembers(t)
	const personal = "birchtree@home.example\nfern@home.example\n"
	page := compare(admin, "mode", "leavers", "text", personal+"gus@example.com").
		Expect(http.StatusOK, "2 of the 3 addresses cannot be compared")
	compareAs(admin, ".json", listSettingFields(page)...).Expect(http.StatusOK, `"all_clear":false`)
	ignore := page.Attr(`[name=ignore][value$="domains"]`, "value")
	settled := compare(admin, append(listSettingFields(page), "ignore", ignore)...).Expect(http.StatusOK, "by choice")
	compareAs(admin, ".json", listSettingFields(settled)...).Expect(http.StatusOK, `"all_clear":true`)

	compareAs(admin, ".json", "mode", "leavers", "text", personal, "ignore", ignore).
		Expect(http.StatusOK, `"all_clear":false`)
	compareAs(admin, ".json", "mode", "leavers", "text", personal+"gus@example.com\nhal@example.com").
		Expect(http.StatusOK, `"all_clear":true`)
}

const fiveStaff = "ann@example.com,Active\nbo@example.com,Active\ncy@example.com,Active\ndi@example.com,Active\n" +
	"ed@example.com,Active\n"

func TestEveryWarningAboutAListCanBeSettled(t *testing.T) {
	_, admin, bo := fiveMembers(t)
	page := compare(admin, "text", "Email,Status\n"+fiveStaff+"bo@example.com,Terminated\n,Vacancy").
		Expect(http.StatusOK, "row 3 (Status: Active) and row 7 (Status: Terminated)", "no usable address")
	gone := compare(admin, listSettingFields(page, "gone:Conflicting rows: bo@example.com")...).Lacks("Rows conflict")
	if !slices.Equal(gone.MemberIDs(), []string{bo}) {
		t.Error(gone.Text("main"))
	}
	fields := listSettingFields(page, "current:Conflicting rows: bo@example.com")
	fields = append(fields, "ignore", page.Attr(`[name=ignore][value^="Rows"]`, "value"))
	settled := compare(admin, fields...).Expect(http.StatusOK, "Every member is on", "ignored, by choice: row 8")
	compareAs(admin, ".json", listSettingFields(settled)...).Expect(http.StatusOK, `"all_clear":true`)
}

func TestMembersCountedAsCurrentAreShownWithTheirRows(t *testing.T) {
	_, admin, _ := fiveMembers(t)
	page := compare(admin, "text", "Email,Status,Desk\nann@example.com,Active,<b>none</b>\nbo@example.com,Left,2\n"+
		"kim@example.com,Active,3")
	page.Expect(http.StatusOK, "1 member was counted as current")
	cells := page.Find("#current:not([open]) tr:not([data-member-id]) > *")
	var got []string
	for _, cell := range cells.EachIter() {
		got = append(got, cell.Text())
	}
	const want = "Member|Row|Email|Status|Desk|ann@example.com|2|ann@example.com|Active|<b>none</b>"
	if strings.Join(got, "|") != want {
		t.Errorf("the table holds %q", got)
	}
}

// clickFields returns what a browser would send for one of a result's buttons, had these options been picked.
func clickFields(page servertest.Reply, button string, picked ...string) []string {
	return append(listSettingFields(page, picked...), button,
		page.Attr("button[form=reading][name="+button+"]", "value"))
}

func TestAnExportHoldsWhatTheScreenShowsOrSaysThatItCannot(t *testing.T) {
	site, admin, bo := fiveMembers(t)
	page := compare(admin, "text", "Email,Status\n"+strings.Replace(fiveStaff, "Active\ncy", "Left\ncy", 1))
	export := clickFields(page, "shown", "leavers", "gone:Status: Active")
	header, rows := csvRows(t, compareAs(admin, ".csv", export...))
	if len(rows) != 1 || rows[0]["id"] != bo {
		t.Errorf("the file has %v", rows)
	}
	const released = "id,email,first_name,last_name,status,two_factor,super_admin,groups,grants,account_id," +
		"account_name,as_of,stale,warnings,match,last_seen,last_seen_by,last_seen_checked_at,reason,detail," +
		"compared_at,list_read"
	if !strings.HasPrefix(header, released) {
		t.Errorf("released columns have moved: %s", header)
	}

	site.API.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("kim@example.com")) })
	compare(admin, clickFields(page, "refresh")...).Expect(http.StatusOK, "kim@example.com", "Status: Left")
	changed := compareAs(admin, ".csv", export...).
		Expect(http.StatusConflict, "Nothing was exported", "kim@example.com")
	_, rows = csvRows(t, compareAs(admin, ".csv", clickFields(changed, "shown")...))
	if len(rows) != 2 {
		t.Errorf("the second try has %v", rows)
	}
}

func TestStalledUploadsBlockNoComparison(t *testing.T) {
	site, admin, _ := fiveMembers(t)
	key := addKey(admin, "nightly")
	for range 3 {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", site.URL.Host)
		servertest.Check(t, err)
		defer conn.Close()
		servertest.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		_, err = fmt.Fprintf(conn, "POST %s/compare.json HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n"+
			"Content-Type: multipart/form-data; boundary=x\r\nContent-Length: 1000000\r\nExpect: 100-continue\r\n\r\n",
			site.Account, site.URL.Host, key)
		servertest.Check(t, err)
		// The server asks for the body once the handler is waiting for it.
		if line, err := bufio.NewReader(conn).ReadString('\n'); !strings.Contains(line, "100 Continue") {
			t.Fatalf("got %q, %v", line, err)
		}
	}
	compare(admin, "text", "Email,Status\n"+fiveStaff).Expect(http.StatusOK, "Every member is on the staff list")
}

func TestAnAddressAboveAListOfLeaversIsNotDropped(t *testing.T) {
	_, admin, _ := fiveMembers(t)
	const table = " and these:\nName,Email\nFlo Fern,flo@example.com"
	for _, address := range []string{"bo@exmaple.com", "bo@example", "birch-bo@example.com"} {
		page := compare(admin, "mode", "leavers", "text", "Please remove "+address+table).
			Expect(http.StatusOK, "above the header was not compared: "+address+" (row 1)")
		compareAs(admin, ".json", listSettingFields(page)...).Expect(http.StatusOK, `"all_clear":false`)
		ignore := page.Attr(`[name=ignore][value^="Addresses"]`, "value")
		settled := compare(admin, append(listSettingFields(page), "ignore", ignore)...)
		compareAs(admin, ".json", listSettingFields(settled)...).Expect(http.StatusOK, `"all_clear":true`)
	}
	compareAs(admin, ".json", "mode", "leavers", "text", "Report generated by hr@example.com"+table).
		Expect(http.StatusOK, `"all_clear":true`)
}

func TestATitleThatNamesACurrentMemberIsAskedAbout(t *testing.T) {
	site, admin, _ := fiveMembers(t)
	const table = " has left\nEmail,Status\n" + fiveStaff + "flo@example.com,Active"
	page := compare(admin, "text", "Note that bo@example.com"+table).
		Expect(http.StatusOK, "above the header was not compared: bo@example.com (row 1)")
	ignore := page.Attr(`[name=ignore][value^="Addresses"]`, "value")
	compareAs(admin, ".json", append(listSettingFields(page), "ignore", ignore)...).
		Expect(http.StatusOK, `"all_clear":true`)
	for _, title := range []string{"Note that flo@example.com", "Exported by ann@example.com before anyone"} {
		compareAs(admin, ".json", "text", title+table).Expect(http.StatusOK, `"all_clear":true`)
	}

	site.API.Edit(func(a *cftest.Account) { addToken(a, "deploy", "flo@example.com") })
	admin.Refresh()
	compareAs(admin, ".json", "text", "Note that flo@example.com"+table).
		Expect(http.StatusOK, `"all_clear":false`, "above the header was not compared: flo@example.com")
}

func TestAnExportAfterTheSessionHasEndedSaysThatTheListIsLost(t *testing.T) {
	site, _, _ := fiveMembers(t)
	compareAs(site.Visitor(), ".csv", "text", fiveStaff).Expect(http.StatusOK, "What you just sent was not saved")
}
