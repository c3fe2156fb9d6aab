package stafflist

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// describe writes a list as "Name=addresses[rows without]", a column each.
func describe(list *List) string {
	var columns []string
	for _, c := range list.Columns {
		text := c.Name + "=" + strings.Join(c.Addresses, " ")
		if len(c.RowsWithout) > 0 {
			text += fmt.Sprint(c.RowsWithout)
		}
		columns = append(columns, text)
	}
	return strings.Join(columns, " | ")
}

func wantList(t *testing.T, data []byte, want string) {
	t.Helper()
	list, err := Read(data)
	if err != nil {
		t.Fatalf("got %v, want %s", err, want)
	}
	if got := describe(list); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func wantRefusal(t *testing.T, data []byte, cause string, large bool) {
	t.Helper()
	list, err := Read(data)
	if err == nil {
		_, err = list.Columns[0].People(options(Choices{}))
	}
	wantError(t, err, cause, large)
}

func wantError(t *testing.T, err error, cause string, large bool) {
	t.Helper()
	refusal, ok := errors.AsType[*Error](err)
	if !ok || !strings.Contains(refusal.Message, cause) || refusal.TooLarge != large {
		t.Errorf("got %#v, want a refusal naming %q with TooLarge %t", err, cause, large)
	}
}

type textCase struct{ name, text, want string }

func textCases() []textCase {
	const ab, abc = "Column A=a@x.test b@x.test", "Column A=a@x.test b@x.test c@x.test"
	const emails, two = "Email=a@x.test b@x.test", "Email=a@x.test | Manager=m@x.test"
	const headerless = "Column A=a@x.test b@x.test | Column B=m@x.test"
	return []textCase{
		{"one a line", "A@X.test\n\n\tb@x.test \na@x.test", ab},
		{"one line", "a@x.test, b@x.test,c@x.test", abc},
		{"one line with spaces", "a@x.test b@x.test", ab},
		{"wrapped line", "a@x.test, b@x.test,\nc@x.test", abc},
		{"mail client", `"Doe, Jane" <a@x.test>; Doe, John <b@x.test>`, ab},
		{"mail client on two lines", "\"Doe, Jane\" <a@x.test>; Doe, John <b@x.test>\nc@x.test; Al <a@x.test>", abc},
		{"a recipient a line", "Doe, Jane <a@x.test>\nb@x.test;\n<c@x.test>", abc},
		{"recipient with only a name", "Al <a@x.test>; Cy Roe; Bo <b@x.test>", ab + "[1]"},
		{"address as display name", `"old@x.test" <a@x.test>; older@x.test <b@x.test>; Cy@Work <c@x.test>`, abc},
		{"missing separator", "a@x.test Bo <b@x.test> Cy <c@x.test>", abc},
		{"title that names its author", "Leavers, exported by HR\na@x.test, b@x.test, c@x.test",
			"Leavers, exported by HR=a@x.test b@x.test c@x.test"},
		{"title over a list", "Leavers, May\na@x.test, b@x.test, c@x.test", "Leavers, May=a@x.test b@x.test c@x.test"},

		{"header and one row", "Email,Manager\na@x.test,m@x.test", two},
		{"header and bracketed row", "Email; Manager\nAl <a@x.test>; Mo <m@x.test>", two},
		{"pipes", "Email|Manager\na@x.test|m@x.test", two},
		{"headerless", "a@x.test, m@x.test\nb@x.test, m@x.test", headerless},
		{"headerless and bracketed", "Al <a@x.test>;Mo <m@x.test>\nBo <b@x.test>;Mo <m@x.test>", headerless},
		{"headerless with a gap", "a@x.test,\nb@x.test,m@x.test", headerless + "[1]"},
		{"headerless with semicolons in cells", "a@x.test,m@x.test,x;y\nb@x.test,m@x.test,y;z", headerless},
		{"one headerless row", "Al,a@x.test,m@x.test", "Column B=a@x.test | Column C=m@x.test"},
		{"repeated names", "Email,EMAIL,\na@x.test,b@x.test,c@x.test",
			"Email (column A)=a@x.test | EMAIL (column B)=b@x.test | Column C=c@x.test"},
		{"name that collides", "Column B,,x\na@x.test,b@x.test", "Column B=a@x.test | Column B (2)=b@x.test"},
		{"column with no address", "Email,Manager email\na@x.test,\nb@x.test,none", emails},
		{"two in a cell", "Name,Email\nAl,a@x.test;b@x.test\nAl,a@x.test", emails},
		{"ragged", "Name,Email,Team\nAl,a@x.test\nCy\nBo,b@x.test,Ops,extra", emails + "[3]"},
		{"shifted", "Name,Email\nAl,a@x.test\nDoe, Bo,b@x.test", "Email=a@x.test[3] | Column C=b@x.test[2]"},
		{"commas in names", "Name;Email\nDoe, Al;a@x.test\nRoe, Bo;b@x.test", emails},
		{"delimiter hint", "sep=;\nName;Email\nAl;a@x.test\nCy;\nBo;b@x.test", emails + "[3]"},

		{"title", "Staff email list\n\nEmail,Name\na@x.test,Al\n,\nb@x.test,Bo", emails},
		{"title over one column", "Staff emails\nEmail\na@x.test\nb@x.test", emails},
		{"title over an unknown header", "Staff emails\nKontakt,Name\na@x.test,Al", "Kontakt=a@x.test"},
		{"title and no header", "Staff\nAl,a@x.test,Ops", "Column B=a@x.test"},
		{"title with an address", "Staff (ask hr@x.test)\nName,Email\nAl,a@x.test\nBo,b@x.test", emails},
		{"title with an address cell", "Exported by:,hr@x.test\nName,Email\nAl,a@x.test\nBo,b@x.test", emails},
		{"title with an address over one column", "Exported by hr@x.test\nEmail\na@x.test\nb@x.test", emails},
		{"header sorted into the list", "a@x.test\nEmail\nb@x.test", ab},
		{"header sorted among names", "Al Doe a@x.test\nEmail\nFay Roe b@x.test", ab},
		{"header sorted below a remark", "a@x.test (left)\nEmail\nb@x.test", ab},
		{"first person is no title", "Al Doe a@x.test\nCy,on leave,Ops\nb@x.test,Bo", ab + "[2]"},
		{"first people have none", "Name,Email\nCy,no email\nDi,\nAl,a@x.test\nBo,b@x.test", emails + "[2 3]"},
		{"first person has none, no header", "Cy,n/a\nAl,a@x.test", "Column B=a@x.test[1]"},
		{"first address is broken", "cy.x.test\na@x.test\nb@x.test", ab + "[1]"},

		{"line breaks in a cell", "Note,Email\n\"one,\n\"\"two\"\"\",a@x.test\nCy,\nBo,b@x.test", emails + "[3]"},
		{"stray quote", "Name,Email\n\"Al,a@x.test\nCy,\n\"Bo\",b@x.test", emails + "[3]"},
		{"two stray quotes", "Name,Email\n\"Al,a@x.test\nCy,\nBo\",b@x.test", emails + "[3]"},
		{"quoted display name in a cell", "Email,Team\n\"Doe, Al\" <a@x.test>,Ops\nb@x.test,Ops", emails},
		{"one letter of Windows-1252", "a@x.test\nzo\xeb@x.test", "Column A=a@x.test zoë@x.test"},
	}
}

func TestText(t *testing.T) {
	for _, tc := range textCases() {
		t.Run(tc.name, func(t *testing.T) { wantList(t, []byte(tc.text), tc.want) })
	}
}

func TestAddresses(t *testing.T) {
	for written, want := range map[string]string{
		"mailto:A%2Bb@x.test?subject=Hi":     "a+b@x.test",
		"Al <a@x.test<mailto:a@x.test>>":     "a@x.test",
		"\u200ba\u00ad@x.test\u00a0":         "a@x.test",
		"O’Neil@x.test":                      "o'neil@x.test",
		"'o'neil@x.test'":                    "o'neil@x.test",
		"'a@x.test":                          "a@x.test",
		"“a@x.test”":                         "a@x.test",
		"a@x.test.":                          "a@x.test",
		"1. a@x.test":                        "a@x.test",
		"a @ x.test":                         "a@x.test",
		"Al Doe (a@x.test)":                  "a@x.test",
		"a@x.test/b@x.test":                  "a@x.test b@x.test",
		"JOSE\u0301@bücher.test":             "josé@bücher.test",
		"a_y.test#EXT#@x.test":               "a_y.test#ext#@x.test",
		"a@x":                                "",
		"a@x.te...":                          "",
		"a@@x.test":                          "",
		"al. doe@x.test":                     "",
		"al .doe@x.test":                     "",
		"Al <al doe@x.test>":                 "",
		"jos\ufffde@x.test":                  "",
		"tool@1.2.30":                        "",
		"https://x.test/@al.doe":             "",
		strings.Repeat("a", 250) + "@x.test": "",
	} {
		t.Run(written, func(t *testing.T) {
			if want == "" {
				want = "[3]"
			} else {
				want = " " + want
			}
			wantList(t, []byte("Name,Email\nZed,z@x.test\nAl,"+written), "Email=z@x.test"+want)
		})
	}
}

func refusedCases() []textCase {
	return []textCase{
		{"empty", "", "no email address"},
		{"names only", "Name,Email\nAl,", "no email address"},
		{"broken among good", "\na@x.test, b@x, c@x.test", "Row 2 holds several addresses in “Column A”"},
		{"columns of spaces", "Al  a@x.test  m@x.test\nBo  b@x.test  m@x.test", "separate columns"},
		{"whole rows quoted", "\"Al,a@x.test,m@x.test\"\n\"Bo,b@x.test,m@x.test\"", "separate columns"},
		{"mixed delimiters", "Email,Manager\na@x.test,m@x.test\nb@x.test;m@x.test",
			"Row 3 holds several addresses in “Email”"},
		{"only managers", "Email,Manager\n,m@x.test", "managers"},
		{"pdf", "%PDF-1.7\na@x.test", "PDF"},
		{"png", "\x89PNG\r\na@x.test", "image"},
		{"gzip", "\x1f\x8ba@x.test", "archive"},
		{"xls", "\xd0\xcf\x11\xe0a@x.test", ".xls"},
		{"binary", "\x01\x02a@x.test", "binary"},
		{"json", "\ufeff [{\"email\": \"a@x.test\"}]", "JSON"},
		{"html", "<!DOCTYPE html>a@x.test", "HTML"},
		{"xml", "<staff><e>a@x.test</e></staff>", "XML"},
		{"rtf", `{\rtf1 a@x.test}`, "RTF"},
		{"vcard", "BEGIN:VCARD\nEMAIL:a@x.test", "vCard"},
	}
}

func TestRefusals(t *testing.T) {
	for _, tc := range refusedCases() {
		t.Run(tc.name, func(t *testing.T) { wantRefusal(t, []byte(tc.text), tc.want, false) })
	}
}
