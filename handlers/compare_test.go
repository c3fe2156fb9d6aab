package handlers_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// compare sends the form's fields, given as names and values in turn.
func compare(v *servertest.Visitor, fields ...string) servertest.Reply {
	return compareAs(v, "", fields...)
}

func compareAs(v *servertest.Visitor, extension string, fields ...string) servertest.Reply {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for pair := range slices.Chunk(fields, 2) {
		if pair[0] == "file" {
			file, _ := form.CreateFormFile("file", "list")
			_, _ = file.Write([]byte(pair[1]))
		} else {
			_ = form.WriteField(pair[0], pair[1])
		}
	}
	_ = form.Close()
	return v.Do(http.MethodPost, v.Site.Account+"/compare"+extension, form.FormDataContentType(), &body, true)
}

func TestComparingWithAList(t *testing.T) {
	ann, bob := cftest.NewMember("ann@example.com"), cftest.NewMember("bob@example.com", cftest.Allow(cftest.Billing))
	site, admin := start(t, &cftest.Account{ID: "acc", Members: []cftest.Member{ann, bob}})
	onlyBob := func(r servertest.Reply, says ...string) {
		t.Helper()
		if ids := r.Expect(http.StatusOK, says...).MemberIDs(); !slices.Equal(ids, []string{bob.ID}) {
			t.Errorf("rows = %v", ids)
		}
		if r.Attr("tbody th a", "target") != "_blank" || r.Find(`main form[action$="/refresh"]`).Length() > 0 {
			t.Error("a click can lose the result")
		}
	}
	onlyBob(compare(admin, "text", "Ann <ANN@example.com>; confidential@example.com"),
		"1 member is not on the staff list", "Read 2 addresses")
	onlyBob(compare(admin, "mode", "leavers", "file", "Name;Email\nBob;bob@example.com\nCy;\n"),
		"Billing on whole account", "1 row has no usable address", "row 3")

	const managed = "Name,Email,Manager\nAnn,ann@example.com,bob@example.com\n" +
		"Co,confidential@example.com,bob@example.com\n"
	question := compare(admin, "file", managed).Expect(http.StatusOK, "Which column", "Manager 1 address")
	if len(question.MemberIDs()) != 0 {
		t.Error("columns were merged")
	}
	carried := question.Attr("[name=carried]", "value")
	onlyBob(compare(admin, "carried", carried, "column", question.Attr("[name=column]", "value")))
	onlyBob(compare(admin, "file", managed, "column", " email "))
	for _, extension := range []string{"", ".csv", ".json"} {
		const marked = "Email,Confidential status\nconfidential@example.com,confidential"
		compareAs(admin, extension, "file", marked, "mark", "gone:Confidential status: confidential").
			Expect(http.StatusOK)
	}
	compare(admin, "file", managed, "column", "Name").Expect(http.StatusUnprocessableEntity, "No column of that name")

	files, _ := filepath.Glob(site.Config.Database + "*")
	kept := site.Log.String()
	for _, name := range files {
		content, _ := os.ReadFile(name)
		kept += string(content)
	}
	if !strings.Contains(kept, "ann@example.com") || strings.Contains(kept, "confidential") {
		t.Error("the list was stored or logged, or the database was not read")
	}
}

func TestAnUnusableListIsNeverAnAllClear(t *testing.T) {
	_, admin := start(t, cftest.Generate(3))
	for cause, fields := range map[string][]string{
		"No list came": {"mode", "leavers"},
		"address":      {"mode", "leavers", "file", "Name\nAnn\n"},
		"PDF":          {"file", "%PDF-1.7\na@example.com"},
		"Both a file":  {"file", "a@example.com", "text", "b@example.com"},
		"“mode”":       {"mode", "everyone", "text", "a@example.com"},
		"“mark”":       {"mark", "maybe:Status: Away", "text", "a@example.com"},
		"Row 2 holds several addresses in “Email”": {"text", "Name,Email\nAl,a@example.com;b@example"},
		"damaged": {"carried", "AAAA"},
	} {
		alert := compare(admin, fields...).Expect(http.StatusUnprocessableEntity).Text("[role=alert]")
		if !strings.Contains(alert, cause) {
			t.Errorf("%q, want %q", alert, cause)
		}
		compareAs(admin, ".csv", fields...).Expect(http.StatusUnprocessableEntity, cause)
		compareAs(admin, ".json", fields...).Expect(http.StatusUnprocessableEntity, `{"error":`, cause)
	}
	if kept := compare(admin, "text", "no addresses here").Text("textarea"); kept != "no addresses here" {
		t.Errorf("the pasted text is lost: %q", kept)
	}
	compare(admin, "file", strings.Repeat("a@example.com\n", 800_000)).Expect(http.StatusRequestEntityTooLarge, "10 MB")
}

// annBoAndCy starts a site with those three members, and returns Bo's id.
func annBoAndCy(t *testing.T) (*servertest.Visitor, string) {
	bo := cftest.NewMember("bo@example.com")
	people := []cftest.Member{cftest.NewMember("ann@example.com"), bo, cftest.NewMember("cy@example.com")}
	_, admin := start(t, &cftest.Account{ID: "acc", Name: "Example Ltd", Members: people})
	return admin, bo.ID
}

// csvRows returns a CSV export's header, and its rows by column name.
func csvRows(t *testing.T, r servertest.Reply) (header string, rows []map[string]string) {
	t.Helper()
	text := strings.TrimPrefix(r.Expect(http.StatusOK).Body, "\ufeff")
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	servertest.Check(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return strings.Join(records[0], ","), rows
}

func TestExportsOfRealSystemsShowThatBoHasLeft(t *testing.T) {
	admin, bo := annBoAndCy(t)
	for _, tc := range []struct{ file, mode, column, reason, detail string }{
		{"google-suspended.csv", "staff", "Email Address [Required]", "marked_left", "Status: Suspended"},
		{"hr-terminated.csv", "staff", "", "marked_left", "Status: Inactive; Employment Status: Terminated"},
		{"entra-account-disabled.csv", "staff", "mail", "marked_left", "accountEnabled: False"},
		{"m365-block-credential.csv", "staff", "User principal name", "marked_left", "Block credential: True"},
		{"workday-termination-date.xlsx", "staff", "", "marked_left", "Termination Date: 2026-09-30"},
		{"xlsx-filtered-to-active.xlsx", "staff", "", "marked_left", "hidden or filtered out"},
		{"xlsx-struck-row.xlsx", "staff", "", "marked_left", "struck through"},
		{"exchange-spo-proxy.csv", "staff", "mail", "not_on_list", "Not on the list"},
		{"xlsx-workbook2.xlsx", "staff", "", "not_on_list", "Not on the list"},
		{"entra-ext-guest-leavers.csv", "leavers", "", "likely_leaver", "#EXT#"},
		{"alias-leavers.csv", "leavers", "mail", "likely_leaver", "proxyAddresses"},
		{"entra-unquoted-comma.csv", "leavers", "mail", "likely_leaver", "elsewhere"},
	} {
		content, err := os.ReadFile("../internal/compare/stafflist/testdata/" + tc.file)
		servertest.Check(t, err)
		fields := []string{"file", string(content), "mode", tc.mode, "column", tc.column}
		page := compare(admin, fields...).Expect(http.StatusOK, tc.detail, "Example Ltd")
		reply := compareAs(admin, ".json", fields...).Expect(http.StatusOK, `"reason":"`+tc.reason+`"`)
		exported := reply.Answer()
		if want := []string{bo}; !slices.Equal(page.MemberIDs(), want) || !slices.Equal(exported.MemberIDs(), want) {
			t.Errorf("%s: the page has %v, and JSON %v", tc.file, page.MemberIDs(), exported.MemberIDs())
		}
		if len(exported.Warnings) > 0 != (tc.file == "entra-unquoted-comma.csv") || exported.TotalCount != 1 {
			t.Errorf("%s: %s", tc.file, reply.Body)
		}
		_, rows := csvRows(t, compareAs(admin, ".csv", fields...))
		if len(rows) != 1 || rows[0]["reason"] != tc.reason || !strings.Contains(rows[0]["list_read"], "Read ") {
			t.Errorf("%s: CSV has %v", tc.file, rows)
		}
	}
}

// listSettingFields returns what a browser would send from a result's form, had these options been picked.
func listSettingFields(page servertest.Reply, picked ...string) (fields []string) {
	page.Find("#reading").Find("[type=hidden], [checked], select").Each(func(_ int, control *goquery.Selection) {
		value := control.AttrOr("value", control.Find("option").First().AttrOr("value", ""))
		value = control.Find("[selected]").AttrOr("value", value)
		for _, option := range picked {
			value = control.Find(`[value="`+option+`"]`).AttrOr("value", value)
		}
		fields = append(fields, control.AttrOr("name", ""), value)
	})
	return fields
}

func TestAValueThatIsNotUnderstoodIsNoAllClear(t *testing.T) {
	admin, bo := annBoAndCy(t)
	const allClear = "Every member is on the staff list"
	list := []string{"file", "Email,Tila\nann@example.com,Active\nbo@example.com,=Päättynyt\ncy@example.com,Active"}
	page := compare(admin, list...).Expect(http.StatusOK, "“Tila: =Päättynyt”", "such rows: bo@example.com", "2 rows")
	page = compare(admin, listSettingFields(page)...).Expect(http.StatusOK, "not understood")
	if strings.Contains(page.Body, allClear) || len(page.MemberIDs()) > 0 {
		t.Error(page.Text("h1"))
	}
	reply := compareAs(admin, ".json", list...).
		Expect(http.StatusOK, `"understood":false`, `"rows":1,"counted_as":"not_understood"`, `"total_count":0`)
	header, _ := csvRows(t, compareAs(admin, ".csv", list...))
	if len(reply.Answer().Warnings) != 1 || !strings.Contains(header, "No rows, but: 1 value was not understood") {
		t.Errorf("%s\n%s", reply.Body, header)
	}

	settled := compare(admin, listSettingFields(page, "current:Tila: =Päättynyt")...).Expect(http.StatusOK, allClear)
	header, _ = csvRows(t, compareAs(admin, ".csv", listSettingFields(settled)...))
	if !strings.Contains(header, "=Päättynyt (1 row) current, by choice") {
		t.Errorf("an empty CSV does not say how the list was read: %s", header)
	}
	settled = compare(admin, listSettingFields(page, "gone:Tila: =Päättynyt")...).Expect(http.StatusOK,
		"marked as gone")
	_, rows := csvRows(t, compareAs(admin, ".csv", listSettingFields(settled)...))
	if len(rows) != 1 || rows[0]["id"] != bo {
		t.Errorf("the download has %v", rows)
	}
	compare(admin, listSettingFields(settled, "leavers")...).Expect(http.StatusOK, "3 leavers", "whole directory")
}

func TestAStatusInAnUnknownLanguageIsNoAllClear(t *testing.T) {
	admin, bo := annBoAndCy(t)
	list := []string{"text", "E-post,Töösuhe\nann@example.com,Kehtiv\nbo@example.com,Lõppenud\ncy@example.com,Kehtiv"}
	compareAs(admin, ".json", list...).Expect(http.StatusOK, `"understood":false`, "Choose from “Töösuhe”")
	page := compare(admin, list...).Expect(http.StatusOK, "No answer yet", "Lõppenud, 1 row", "Kehtiv, 2 rows")
	compare(admin, clickFields(page, "ignore")...).
		Expect(http.StatusOK, "Every member is on the staff list", "did not read “Töösuhe”")
	page = compare(admin, clickFields(page, "use")...).Expect(http.StatusOK, "2 values were not understood")
	settled := compare(admin, listSettingFields(page, "gone:Töösuhe: Lõppenud", "current:Töösuhe: Kehtiv")...)
	if !slices.Equal(settled.MemberIDs(), []string{bo}) || strings.Contains(settled.Body, "not understood") {
		t.Error(settled.Text("main"))
	}
	compare(admin, append(list, "ignore", "Töösuhe")...).Expect(http.StatusOK, "Every member is on the staff list")
}

func TestAScriptGetsTheCauseOfARefusedCSVAsText(t *testing.T) {
	admin, _ := annBoAndCy(t)
	script := admin.Site.Script(addKey(admin, "nightly"))
	for _, tc := range []struct{ address, list, want string }{
		{".csv", "Email,Manager\nann@example.com,bo@example.com", "Name one in “column”.\nEmail\nManager\n"},
		{".csv", "nobody", "name@example.com.\n"},
		{".csv?mode=leavers", "bo@example.com", "not in the address.\n"},
	} {
		reply := compareAs(script, tc.address, "text", tc.list).Expect(http.StatusUnprocessableEntity)
		if !strings.HasSuffix(reply.Body, tc.want) {
			t.Errorf("%s: %s", tc.address, reply.Body)
		}
	}
}

func TestAScriptIsToldTheColumnsToChooseFrom(t *testing.T) {
	admin, _ := annBoAndCy(t)
	for _, column := range []string{"", "Name"} {
		fields := []string{"text", "Email,Manager\nann@example.com,bo@example.com", "column", column}
		var question struct {
			Error   string
			Choices []string
		}
		reply := compareAs(admin, ".json", fields...).Expect(http.StatusUnprocessableEntity)
		servertest.Check(t, json.Unmarshal([]byte(reply.Body), &question))
		if question.Error == "" || !slices.Equal(question.Choices, []string{"Email", "Manager"}) {
			t.Errorf("%+v", question)
		}
		compareAs(admin, ".csv", fields...).Expect(http.StatusUnprocessableEntity, "Email", "Manager")
	}
	admin.Get(admin.Site.Account+"/compare.csv").Expect(http.StatusOK, "Compare with a list")
}
