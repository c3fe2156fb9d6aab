package stafflist

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func zipOf(tb testing.TB, parts map[string]string) []byte {
	tb.Helper()
	var data bytes.Buffer
	writer := zip.NewWriter(&data)
	for name, content := range parts {
		part, err := writer.CreateHeader(&zip.FileHeader{Name: name})
		must(tb, err)
		_, err = io.WriteString(part, content)
		must(tb, err)
	}
	must(tb, writer.Close())
	return data.Bytes()
}

// workbookWith builds a workbook around XML that excelize would not write.
func workbookWith(tb testing.TB, rows, shared string) []byte {
	tb.Helper()
	return zipOf(tb, partsWith(rows, shared))
}

func partsWith(rows, shared string) map[string]string {
	return map[string]string{
		"xl/workbook.xml": `<workbook><sheets><sheet name="Staff" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Target="/xl/staff.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="texts.xml"/>` +
			`<Relationship Id="c" Type="x/styles" Target="looks.xml"/></Relationships>`,
		// Style 1 strikes through, as does rule 0.
		"xl/looks.xml": `<styleSheet><fonts><font/><font><strike/></font><font><strike val="0"/></font></fonts>` +
			`<cellStyleXfs><xf fontId="1"/></cellStyleXfs><cellXfs><xf fontId="0"/><xf fontId="1"/><xf fontId="2"/>` +
			`</cellXfs><dxfs><dxf><font><strike/></font></dxf></dxfs></styleSheet>`,
		"xl/staff.xml": "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/texts.xml": "<sst>" + shared + "</sst>",
	}
}

func TestWorkbook(t *testing.T) {
	file := excelize.NewFile()
	save := func(options ...excelize.Options) []byte {
		var data bytes.Buffer
		must(t, file.Write(&data, options...))
		return data.Bytes()
	}
	for start, cells := range map[string][]string{
		"A1": {"Staff"}, "B3": {"Name", "Email"}, "B4": {"Al", " O’Neil@X.test"},
		"B6": {"Cy"}, "B7": {"Bo", "b@x.test"},
	} {
		must(t, file.SetSheetRow("Sheet1", start, &cells))
	}
	_, err := file.NewSheet("Leavers")
	must(t, err)
	wantList(t, save(), "Email=o'neil@x.test b@x.test[6]")

	must(t, file.SetCellStr("Leavers", "AB2", "c@x.test"))
	must(t, file.SetSheetVisible("Leavers", false))
	whole := save()
	wantList(t, whole, "Sheet1: Email=o'neil@x.test b@x.test[6] | Leavers (hidden): Column AB=c@x.test")

	wantRefusal(t, whole[:len(whole)/2], "damaged", false)
	wantRefusal(t, save(excelize.Options{Password: "secret"}), "password-protected", false)
}

type sheetCase struct{ name, rows, shared, want string }

// sheetCases with nothing wanted are damaged.
func sheetCases() []sheetCase {
	const first, one = `<row><c t="s"><v>0</v></c></row>`, `<si><t>a@x.test</t></si>`
	return []sheetCase{
		{"runs and phonetics", first, `<si><r><t>a@x</t></r><r><t>.test</t></r><rPh><t>ay</t></rPh></si>`,
			"Column A=a@x.test"},
		{"escapes", first, `<si><t>a@x.test_x000D_b_x005F_x0041_@x.test</t></si>`, "Column A=a@x.test b_x0041_@x.test"},
		{"inline", `<row><c/><c t="inlineStr"><is><t>a@x.test</t></is></c></row>`, "", "Column B=a@x.test"},
		{"formulas", `<row><c t="str"><f>B1</f><v>a@x.test</v></c></row><row><c><f>B2</f></c></row>`, "",
			"Column A=a@x.test[2]"},
		{"far away", `<row r="9"><c r="XFD9" t="s"><v>0</v></c></row><row r="1048576"><c><v>7</v></c></row>`,
			one, "Column XFD=a@x.test[1048576]"},
		{"column out of range", `<row><c r="ZZZZZZZZ1"/></row>`, one, ""},
		{"row out of range", `<row r="99999999999"/>`, one, ""},
		{"missing string", first, "", ""},
		{"broken after a good row", first + "<row><c></row>", one, ""},
		{"two cells in one place", `<row><c r="A1" t="s"><v>0</v></c><c r="A1" t="s"><v>0</v></c></row>`, one, ""},
	}
}

func TestSheets(t *testing.T) {
	for _, tc := range sheetCases() {
		t.Run(tc.name, func(t *testing.T) {
			if data := workbookWith(t, tc.rows, tc.shared); tc.want == "" {
				wantRefusal(t, data, "damaged", false)
			} else {
				wantList(t, data, tc.want)
			}
		})
	}
}

func TestOtherArchives(t *testing.T) {
	for kind, parts := range map[string]map[string]string{
		"Word":         {"word/document.xml": "a@x.test"},
		"OpenDocument": {"mimetype": "", "content.xml": "a@x.test"},
		"zip archive":  {"staff.csv": "a@x.test"},
	} {
		wantRefusal(t, zipOf(t, parts), kind, false)
	}
}

func TestWorkbookLimits(t *testing.T) {
	var bomb bytes.Buffer
	writer := zip.NewWriter(&bomb)
	_, err := writer.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: maxUnpackedBytes + 1})
	must(t, err)
	must(t, writer.Close())
	wantRefusal(t, bomb.Bytes(), "unpacked", true)

	const row = `<row><c t="s"><v>0</v></c></row>`
	// Each of these starts near a limit, as if after other sheets. Only all the uses of the one string pass it.
	const rows, text = headerSearchRows + 2, "a@x.test"
	for cause, before := range map[string]workbook{
		"50 MB of text": {textBytes: maxSheetText - rows*len(text) + 1},
		"100,000 rows":  {used: usage{rows: MaxRows - 1}},
	} {
		w, err := openWorkbook(workbookWith(t, strings.Repeat(row, rows), "<si><t>"+text+"</t></si>"))
		must(t, err)
		w.textBytes, w.used = before.textBytes, before.used
		_, err = w.readSheets()
		wantError(t, err, cause, true)
	}
	wantRefusal(t, workbookWith(t, strings.Repeat("<a>", maxDepth), ""), "nested", false)
	runs := "<si>" + strings.Repeat("<t>"+strings.Repeat("a", 1<<10)+"</t>", maxTokenBytes>>10+1) + "</si>"
	wantRefusal(t, workbookWith(t, row, runs), "more than 1 MB", false)
	attributes := strings.Repeat(` a="`+strings.Repeat("a", 1<<10)+`"`, maxTokenBytes>>10+8)
	wantRefusal(t, workbookWith(t, "<row"+attributes+"/>", ""), "more than 1 MB", false)
}
