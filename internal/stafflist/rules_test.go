package stafflist

import (
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

func encode(t *testing.T, as encoding.Encoding, text string) []byte {
	t.Helper()
	data, err := as.NewEncoder().Bytes([]byte(text))
	must(t, err)
	return data
}

func TestEncodingsAreToldApartByTheirWords(t *testing.T) {
	for _, tc := range []struct {
		as                     encoding.Encoding
		heading, current, gone string
	}{
		{japanese.ShiftJIS, "在籍区分", "在籍", "退職"},
		{japanese.ShiftJIS, "Status", "在籍", "退職"},
		{japanese.EUCJP, "ステータス", "在籍", "退職"},
		{simplifiedchinese.GBK, "员工状态", "在职", "离职"},
		{traditionalchinese.Big5, "狀態", "在職", "離職"},
		{korean.EUCKR, "상태", "재직", "퇴사"},
		{charmap.Windows1251, "Статус", "Работает", "Уволен"},
		{charmap.Windows1252, "Situação", "Férias", "Demitido"},
	} {
		people := peopleIn(t, encode(t, tc.as, staff(tc.heading, tc.current, tc.gone)), Choices{})
		if got := marked(people); got != "b: "+tc.heading+": "+tc.gone {
			t.Errorf("%v: %s", tc.as, got)
		}
	}
	wantRefusal(t, encode(t, japanese.ShiftJIS, staff("好きな色", "青")), "encoding", false)
	wantList(t, encode(t, charmap.Windows1251, staff("Name", "Борис")), "Email=a@x.test")
}

func TestASheetThatWasSavedWhileFiltered(t *testing.T) {
	sheetRow := func(attributes string, cells ...string) string {
		return "<row " + attributes + ">" + inline("", cells[0]) + inline("", cells[1]) + "</row>"
	}
	data := workbookWith(t, sheetRow("", "Email", "Status")+sheetRow(`hidden="1"`, "a@x.test", "Active")+
		sheetRow("", "b@x.test", "Suspended")+sheetRow(`hidden="1"`, "c@x.test", "On leave"), "")
	if got := outcome(t, data, Choices{}); got != "a? b c?" {
		t.Error(got)
	}
	if got := outcome(t, data, Choices{Ignore: []string{"Row"}}); got != "b" {
		t.Error(got)
	}
}

func TestAListedPersonHasANameALeavingDateAndARow(t *testing.T) {
	for _, list := range []string{
		"Employee,Email,Last work date\nBo Birch,b@x.test,2026-03-31",
		"Employee,Email,Contract end,Termination date\nBo Birch,b@x.test,2027-01-31,31 March 2026",
		"First name,Last name,Email,Effective date,Status\nBo,Birch,b@x.test,2020-01-06,Active\n" +
			"Bo,Birch,b@x.test,2026-03-31,Terminated",
	} {
		p := peopleIn(t, []byte(list), Choices{}).Listed[0]
		over := p.Row.LeavingDate.Latest.Format(time.DateOnly)
		if p.Name != "Bo Birch" || over != "2026-04-01" || p.Row.Number != strings.Count(list, "\n")+1 ||
			!strings.HasPrefix(p.Row.Cells()[0], "Bo") {
			t.Errorf("%q: %+v in %+v", list, p, p.Row)
		}
	}
}

func TestAMemberFarDownALongListIsStillAskedAbout(t *testing.T) {
	rows := numbered("x%d@x.test,Active,\n", 2*sampleRows+1)
	if got := outcome(t, []byte("Email,Status,Wrap-up\n"+rows+"b@x.test,Active,2026-03-31"), Choices{}); got != "b?" {
		t.Error(got)
	}
}

func TestOnlyTotalsAndLinesMayLackAnAddress(t *testing.T) {
	const list = "Name,Email\nAl,a@x.test\n"
	for _, total := range []string{
		"Total: 5 employees", "Grand Total (5 records)", "Report Totals:", "Total number of staff,5", "Count,5",
		"Sub-total,5", "5 rows", "Headcount: 5", "End of report", "Gesamt,5", "合計,5", "-,", "----,-----", "|:--|--:|",
	} {
		wantList(t, []byte(list+total), "Email=a@x.test")
	}
	for _, person := range []string{"Sum,", "Total Rewards,", "Employee 12,", "Staff,12", "Total,bo@x", "12,", "-,Bo"} {
		wantList(t, []byte(list+person), "Email=a@x.test[3]")
	}
}
