package stafflist

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"cfmembers/internal/compare/stafflist/marks"
)

func today() time.Time { return time.Date(2026, time.June, 15, 12, 0, 0, 0, time.UTC) }

// options lets every row raise a question.
func options(choices Choices) Options {
	always := func(string) bool { return true }
	return Options{Now: today(), Choices: choices, Matters: always, IsMembersName: always}
}

// peopleIn reads a list through its first column of addresses.
func peopleIn(tb testing.TB, data []byte, choices Choices) *People {
	tb.Helper()
	list, err := Read(data)
	must(tb, err)
	people, err := list.Columns[0].People(options(choices))
	must(tb, err)
	return people
}

// marked writes each row that is not current as "b: mark", or as "b? mark" if it is unclear. Offered columns follow.
func marked(people *People) string {
	var rows []string
	for _, r := range people.Rows {
		if r.Meaning != marks.Current {
			name, _, _ := strings.Cut(r.Addresses[0], "@")
			rows = append(rows, name+map[marks.Meaning]string{marks.Gone: ": ", marks.Unclear: "? "}[r.Meaning]+r.Mark)
		}
	}
	for _, column := range people.Offered {
		rows = append(rows, column.Name+"?")
	}
	return strings.Join(rows, " | ")
}

// staff writes a table of the people a, b, c and so on.
func staff(headings string, rows ...string) string {
	text := "Email," + headings + "\n"
	for i, r := range rows {
		text += fmt.Sprintf("%c@x.test,%s\n", 'a'+i, r)
	}
	return text
}

func markCases() []textCase {
	return []textCase{
		{"Okta", staff("user.status,statusChanged", "LOCKED_OUT,2020-01-01", "DEPROVISIONED,",
			"PASSWORD_EXPIRED,", "STAGED,"), "b: user.status: DEPROVISIONED"},
		{"Slack", staff("status,billing-active,has-2fa", "Primary Owner,0,0", "Deactivated,0,1", "Member,1,0"),
			"b: status: Deactivated"},
		{"JumpCloud", staff("state,account_locked,suspended", "ACTIVATED,true,false", "SUSPENDED,false,true"),
			"a? account_locked: true | b: state: SUSPENDED; suspended: true"},
		{"Active Directory", staff("userAccountControl,accountExpires", "66048,9223372036854775807", "514,0",
			"512,133500000000000000"), "b: userAccountControl: 514 | c: accountExpires: 2024-01-17"},
		{"Personio", staff("Status,Austrittsdatum,Familienstand", "Elternzeit,,getrennt", "Aktiv,31.03.2026,ledig"),
			"b: Austrittsdatum: 31.03.2026"},
		{"other things", staff("Marital status,Visa status,MFA enabled,Manager status,Probation end date,State",
			"Separated,Expired,No,Terminated,2020-01-01,NY"), ""},
		{"a word that is not known", staff("Status", "Active", "Päättynyt"), "b? Status: Päättynyt"},
		{"a status of who knows what", staff("Zeta status", "Inactive", "Terminated"),
			"a: Zeta status: Inactive | b: Zeta status: Terminated"},
		{"the same beside a surer column", staff("Enabled,Zeta status", "yes,Inactive", "yes,Terminated"),
			"a? Zeta status: Inactive | b? Zeta status: Terminated"},
		{"what may be said of a thing", staff("Zeta", "Expired", "Disabled"), "Zeta?"},
		{"a heading that is not known", staff("Munkaviszony", "Aktív", "Kilépett"), "Munkaviszony?"},
		{"more words for current", staff("Status", "Confirmed", "正式", "Left"), "c: Status: Left"},
		{"short years", staff("Last day", "31/03/27", "30/10/25", "26/03/27"), "b: Last day: 30/10/25"},
		{"a region", staff("Estado", "SP", "RJ"), ""},
		{"no region", staff("Estado", "Vigente", "Baja"), "a? Estado: Vigente | b: Estado: Baja"},
		{"no header", "a@x.test,Active\nb@x.test,Suspended", "b: Column B: Suspended"},
		{"a cell like a label", staff("Status", "", "(empty)"), "b? Status: (empty)"},
		{"ticks", staff("Active", "x", ""), "b: Active: (empty)"},
		{"a flag that was left out", staff("Enabled", ""), "a? Enabled: (empty)"},
		{"only leavers are marked", staff("Status,Left?", ",", "Left,", ",x"), "b: Status: Left | c: Left?: x"},
		{"gone outweighs unclear", staff("Status,Enabled", "Zzz,no"), "a: Enabled: no"},
		{"dates", staff("End date", "2026-06-15", "2026-06-14", "2027-01-01", "9999-12-31", "n/a", "soon",
			"07/01/2026"),
			"b: End date: 2026-06-14 | f? End date: soon | g: End date: 07/01/2026 (which may have passed)"},
		{"a time in a yes/no column", staff("Deleted", "", "2026-01-01T10:00:00Z"), "b: Deleted: 2026-01-01T10:00:00Z"},
		{"rehired", staff("Termination date,Rehire date", "2024-01-31,2025-01-01", "2025-06-30,2025-01-01",
			"2025-06-30,2026-07-01"), "b: Termination date: 2025-06-30 | c: Termination date: 2025-06-30"},
		{"never started", staff("Status,Hire date,End date", "Active,2025-01-01,2024-01-31", ",2025-01-01,2024-12-20"),
			"b: End date: 2024-12-20"},
		{"serving notice", staff("Resignation date,Last working day", "2026-06-01,2026-08-31"), ""},
		{"only a day of notice", staff("Resignation date", "2026-06-01"), "a: Resignation date: 2026-06-01"},
		{"remarks", staff("Worker,Org Unit Path", "Al,/", "Bo (Terminated),/", "Cy,/Leavers", "Left,/"),
			"b: Worker: Bo (Terminated) | c: Org Unit Path: /Leavers | d? Worker: Left"},
		{"a word within a note", staff("Notes", "Sits left of the door", "Former intern", "Cook"), ""},
		{"a remark in a pasted list", "a@x.test\nb@x.test (left)", "b: Column A: b@x.test (left)"},
		{"odd cells elsewhere", staff("Notes,Status", "\x01\x02\x03\x04\x1b,Active", "c@x.test; d@x,Left"),
			"b: Status: Left"},
		{"far down", "Email,Status\n" + numbered("a%d@x.test,Active\n", 200) + "b@x.test,Left", "b: Status: Left"},
	}
}

func TestMarks(t *testing.T) {
	for _, tc := range markCases() {
		t.Run(tc.name, func(t *testing.T) {
			people := peopleIn(t, []byte(tc.text), Choices{})
			if got := marked(people); got != tc.want || len(people.Unread) > 0 {
				t.Errorf("\n got %s %v\nwant %s", got, people.Unread, tc.want)
			}
		})
	}
}

func inline(attributes, text string) string {
	return `<c t="inlineStr" ` + attributes + `><is><t>` + text + `</t></is></c>`
}

func formatCases() []sheetCase {
	const struck, run = "a: Row: struck through", `<r><rPr><strike/></rPr><t>a@x.test</t></r>`
	name, address, job := inline("", "Al"), inline("", "a@x.test"), inline("", "Cook")
	under := func(heading, value string) string {
		return "<row>" + inline("", "Email") + inline("", heading) + "</row><row>" + address + value + "</row>"
	}
	return []sheetCase{
		{"hidden", `<row hidden="true">` + address + `</row>`, "", "a: Row: hidden or filtered out"},
		{"of no height", `<row ht="0">` + address + `</row>`, "", "a: Row: hidden or filtered out"},
		{"shown", `<row hidden="0" ht="15">` + inline(`s="2"`, "a@x.test") + `</row>`, "", ""},
		{"struck address", "<row>" + name + inline(`s="1"`, "a@x.test") + job + "</row>", "", struck},
		{"struck name", "<row>" + inline(`s="1"`, "Al") + address + job + "</row>", "", struck},
		{"struck detail", "<row>" + name + address + inline(`s="1"`, "Cook") + "</row>", "", ""},
		{"struck row", `<row s="1" customFormat="1">` + name + address + "</row>", "", struck},
		{"struck run", "<row>" + name + `<c t="inlineStr"><is>` + run + `</is></c></row>`, "", struck},
		{"struck and replaced", `<row><c t="s"><v>0</v></c></row>`,
			"<si>" + run + "<r><t> b@x.test</t></r></si>", struck},
		{"truth value", under("Enabled", `<c t="b"><v>0</v></c>`), "", "a: Enabled: FALSE"},
		{"date as a number", under("End date", `<c><v>46000.5</v></c>`), "", "a: End date: 2025-12-09"},
	}
}

func TestFormattingMarks(t *testing.T) {
	for _, tc := range formatCases() {
		if got := marked(peopleIn(t, workbookWith(t, tc.rows, tc.shared), Choices{})); got != tc.want {
			t.Errorf("%s: got %q, want %q", tc.name, got, tc.want)
		}
	}
}

func TestDatesFrom1904(t *testing.T) {
	cases := formatCases()
	parts := partsWith(cases[len(cases)-1].rows, "")
	parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], "<sheets>",
		`<workbookPr date1904="1"/><sheets>`, 1)
	if people := peopleIn(t, zipOf(t, parts), Choices{}); marked(people) != "" || !people.Rows[0].Leaving {
		t.Errorf("a day in 2029 was read as %+v", people.Rows)
	}
}

func TestChoices(t *testing.T) {
	data := []byte(staff("Status,Tilanne", "Active,Poissa", "Zzz,Töissä", "Suspended,Töissä"))
	for want, choices := range map[string]Choices{
		"b: Status: Zzz": {Gone: []string{"status: ZZZ"}, Current: []string{"Status: Suspended", "Absent: value"}},
		"":               {Ignore: []string{"Status", "Tilanne"}},
		"a: Tilanne: Poissa | b? Tilanne: Töissä | c? Tilanne: Töissä": {
			Ignore: []string{"Status"}, Use: []string{"Tilanne"}, Gone: []string{"Tilanne: Poissa"},
		},
	} {
		if got := marked(peopleIn(t, data, choices)); got != want {
			t.Errorf("%+v: got %q, want %q", choices, got, want)
		}
	}
	column := peopleIn(t, data, Choices{}).Column
	if _, err := column.People(options(Choices{Use: []string{"Absent"}})); err == nil {
		t.Error("a column that is not there was taken to mark nobody")
	}
}

func TestAChoiceCoversEveryEncodingOfAnAccent(t *testing.T) {
	list := staff("Status", "Zo\u00eb", "Zoe\u0308")
	if got := marked(peopleIn(t, []byte(list), Choices{Current: []string{"Status: Zoë"}})); got != "" {
		t.Error(got)
	}
}

func TestManyValuesAreCountedTogetherAndKeepTheirMeaning(t *testing.T) {
	text := "Email,Status\n" + numbered("a%[1]d@x.test,Zz%[1]d\n", 100) + "b@x.test,Left"
	people := peopleIn(t, []byte(text), Choices{Current: []string{"Status: other values (not understood)"}})
	if got := marked(people); len(people.Marks[0].Values) != maxValues+2 || strings.Count(got, "?") != maxValues ||
		!strings.HasSuffix(got, "b: Status: Left") {
		t.Errorf("%d values, and %s", len(people.Marks[0].Values), got)
	}
}

func TestAStatusWithEndlessValuesIsNotUnderstood(t *testing.T) {
	people := peopleIn(t, []byte("Email,Status\n"+numbered("a%[1]d@x.test,Left %[1]d\n", maxWordings+1)), Choices{})
	if rows := people.Rows[maxWordings-1:]; rows[0].Meaning != marks.Gone || rows[1].Meaning != marks.Unclear {
		t.Errorf("the last rows are %+v", rows)
	}
}

func TestGuessedColumnsLeaveRoomForAChosenOne(t *testing.T) {
	many := func(cell string) string { return strings.Repeat(cell+",", maxMarkColumns) }
	list := staff(many("Zeta")+"Omega", many("Xi")+"Active", many("Xi")+"Active", many("Pi")+"Fired")
	if got := marked(peopleIn(t, []byte(list), Choices{Use: []string{"Omega"}})); !strings.HasSuffix(got, "Fired") {
		t.Error(got)
	}
}

func TestWhatWasLeftUnread(t *testing.T) {
	for cause, data := range map[string][]byte{
		"wrong column: row 3":     []byte(staff("Name,Team,End date", "Al,,", "Birch, Bo,,2020-01-01")),
		"first 20 status columns": []byte(staff(strings.Repeat("Status,", 21), strings.Repeat("Active,", 21))),
		"first 1,000 columns":     []byte(staff(strings.Repeat("Zeta,", maxProfiled)+"Status", "")),
		"conditional":             workbookWith(t, "<row>"+inline("", "a@x.test")+`</row><cfRule dxfId="0"/>`, ""),
	} {
		if causes := peopleIn(t, data, Choices{}).Unread; len(causes) != 1 || !strings.Contains(causes[0], cause) {
			t.Errorf("got %q, want %q", causes, cause)
		}
	}
}

func TestAliases(t *testing.T) {
	for text, want := range map[string]string{
		staff("Aliases,Line Manager,Reports To,Modified by", "p@x.test;q@x.test,m@x.test,m@x.test,m@x.test"): "p q",
		staff("Pomo", "m@x.test", "m@x.test", "p@x.test"):                                                    "p",
		staff("Personal email", "p@x.test", "p@x.test"):                                                      "p p",
		staff("Notes", "handover to m@x.test", "also uses p@x.test"):                                         "p",
		"Name,Email,Manager\nAl,a@x.test,m@x.test\nRoe, Pat,p@x.test,n@x.test":                               "p",
		staff("Name,Manager,Team", "Al,m@x.test,Ops", "Birch, Bo,n@x.test,Ops"):                              "",
	} {
		var got []string
		for _, alias := range peopleIn(t, []byte(text), Choices{}).Aliases {
			got = append(got, strings.TrimSuffix(alias.Address, "@x.test"))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestValidWorkbooksOfOtherForms(t *testing.T) {
	rows := "<row>" + inline("", "a@x.test") + "</row>"
	parts := partsWith(rows, "")
	sheet := parts["xl/staff.xml"]
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().
		String(`<?xml version="1.0" encoding="UTF-16"?>` + sheet)
	must(t, err)
	wantList(t, zipOf(t, map[string]string{
		"_rels/.rels": `<Relationships><Relationship Type="x/officeDocument" Target="/data/Main.xml"/></Relationships>`,
		"data/main.xml": `<workbook><sheets><sheet name="Macro" r:id=""/><sheet name="Staff" r:id="a"/></sheets>` +
			`</workbook>`,
		"data/_rels/main.xml.rels": `<Relationships><Relationship Id="a" Target="../all%20staff.xml"/></Relationships>`,
		"all staff.xml":            wide,
	}), "Column A=a@x.test")

	parts["xl/staff.xml"] = `<?xml version="1.0" encoding="Shift_JIS"?>` + sheet
	wantList(t, zipOf(t, parts), "Column A=a@x.test")
	parts["xl/workbook.xml"] = `<workbook><sheet name="One" r:id="a"/><sheet name="Again" r:id="a"/></workbook>`
	wantRefusal(t, zipOf(t, parts), "damaged", false)
	wantRefusal(t, zipOf(t, map[string]string{
		"_rels/.rels": `<Relationships><Relationship Type="x/officeDocument" Target="word/document.xml"/>` +
			`</Relationships>`,
		"word/document.xml": "<document/>",
	}), "Word", false)
	for cause, header := range map[string]zip.FileHeader{"Deflate": {Method: 9}, "password": {Flags: 1}} {
		var data bytes.Buffer
		writer := zip.NewWriter(&data)
		header.Name = "xl/workbook.xml"
		_, err := writer.CreateRaw(&header)
		must(t, cmp.Or(err, writer.Close()))
		wantRefusal(t, data.Bytes(), cause, false)
	}
}

// checkPeople checks that no address is lost on the way to people, and that the user can settle every doubtful value.
func checkPeople(t *testing.T, column Column) {
	t.Helper()
	people, err := column.People(options(Choices{}))
	if _, refused := errors.AsType[*Error](err); refused {
		return
	}
	must(t, err)
	var addresses []string
	for _, r := range people.Rows {
		addresses = append(addresses, r.Addresses...)
		if (r.Meaning == marks.Current) != (r.Mark == "") {
			t.Fatalf("row %+v and its mark disagree", r)
		}
	}
	slices.Sort(addresses)
	if !slices.Equal(slices.Compact(addresses), slices.Sorted(slices.Values(column.Addresses))) {
		t.Fatalf("rows hold %q, and the column %q", addresses, column.Addresses)
	}
	choices := Choices{Ignore: []string{OtherColumns}}
	for _, m := range people.Marks {
		for _, value := range m.Values {
			choices.Current = append(choices.Current, value.Key)
		}
	}
	people, err = column.People(options(choices))
	must(t, err)
	if left := marked(people); left != "" {
		t.Fatalf("with every value counted as current, still %s", left)
	}
}

// BenchmarkPeople sets the reading of people beside the reading of the table, for the longest list.
func BenchmarkPeople(b *testing.B) {
	for name, headings := range map[string]string{"statuses": "Status,End date", "remarks": "Team,Since"} {
		data := []byte("Email,Name,Title,Manager," + headings + "\n" +
			numbered("a%[1]d@x.test,Al Doe,Head Cook,m%[1]d@x.test,Staff,4%04[1]d\n", MaxRows))
		column := peopleIn(b, data, Choices{}).Column
		b.Run(name+"/table", func(b *testing.B) {
			for b.Loop() {
				_, _ = Read(data)
			}
		})
		b.Run(name+"/people", func(b *testing.B) {
			for b.Loop() {
				_, _ = column.People(options(Choices{}))
			}
		})
	}
}
