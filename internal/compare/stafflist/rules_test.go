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

func TestExportsInTheEncodingsOfWindows(t *testing.T) {
	for _, tc := range []struct {
		as                      encoding.Encoding
		headings, first, second string
	}{
		{japanese.ShiftJIS, "氏名,在籍区分", "青木 愛,在籍", "馬場 望,退職"},
		{japanese.ShiftJIS, "Name,Status", "江藤 さくら,在籍", "馬場 望,退職"},
		{japanese.EUCJP, "氏名,ステータス", "青木 愛,在籍", "馬場 望,退職"},
		{simplifiedchinese.GBK, "姓名,员工状态", "王伟,在职", "李娜,离职"},
		{traditionalchinese.Big5, "姓名,狀態", "王志明,在職", "李淑芬,離職"},
		{korean.EUCKR, "이름,상태", "김민수,재직", "이서연,퇴사"},
		{charmap.Windows1251, "ФИО,Статус", "Анна Иванова,Работает", "Борис Петров,Уволен"},
		{charmap.Windows1252, "Nome,Situação", "João,Férias", "Conceição,Demitido"},
		{charmap.Windows1252, "Prénom,Statut", "Zoë,Actif", "Hélène,Désactivé"},
		{charmap.Windows1253, "Όνομα,Κατάσταση", "Άννα Παπαδοπούλου,Ενεργός", "Γιώργος Νικολάου,Ανενεργός"},
		{charmap.Windows1255, "שם,מחלקה,סטטוס", "מיכל מזרחי,מכירות,פעיל", "נועה ביטון,פיתוח,לא פעיל"},
		{charmap.Windows1256, "الاسم,الحالة", "أحمد علي,نشط", "محمد حسن,غير نشط"},
		{charmap.Windows874, "ชื่อ,สถานะ", "สมชาย ใจดี,ทำงาน", "สมศรี มีสุข,ลาออก"},
	} {
		want := staff(tc.headings, tc.first, tc.second)
		if got, err := decode(encode(t, tc.as, want)); got != want {
			t.Errorf("%v: %q, %v", tc.as, got, err)
		}
	}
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

func TestAListedPersonHasALeavingDateAndARow(t *testing.T) {
	for _, list := range []string{
		"Employee,Email,Last work date\nBo Birch,b@x.test,2026-03-31",
		"Employee,Email,Contract end,Termination date\nBo Birch,b@x.test,2027-01-31,31 March 2026",
		"First name,Last name,Email,Effective date,Status\nBo,Birch,b@x.test,2020-01-06,Active\n" +
			"Bo,Birch,b@x.test,2026-03-31,Terminated",
	} {
		p := peopleIn(t, []byte(list), Choices{}).Listed[0]
		over := p.Row.LeavingDate.Latest.Format(time.DateOnly)
		if over != "2026-04-01" || p.Row.Number != strings.Count(list, "\n")+1 ||
			!strings.HasPrefix(p.Row.Cells()[0], "Bo") {
			t.Errorf("%q: %+v in %+v", list, p, p.Row)
		}
	}
}

func TestAMemberFarDownALongListIsStillAskedAbout(t *testing.T) {
	rows := numbered("x%d@x.test,Active,\n", 5000)
	if got := outcome(t, []byte("Email,Status,Wrap-up\n"+rows+"b@x.test,Active,2026-03-31"), Choices{}); got != "Wrap-up?" {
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
