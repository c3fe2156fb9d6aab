package marks

import (
	"strings"
	"testing"
	"time"
)

func TestHeadings(t *testing.T) {
	for want, headings := range map[Kind]string{
		Status: "Status|Status [READ ONLY]|user.status|EMPLOYMENT_STATUS|Lifecycle status|Mitarbeiterstatus|" +
			"Statut du compte|Position Status|Sign-in status|Статус|ステータス|员工状态|상태|Current status|" +
			"Account state|Status 2|Email account status",
		Vague:         "State|Account|Employment type|Work state||Estado|État du compte|Stato",
		EffectiveDate: "Effective date|statusChanged|Employment Status: Date|EFFDT|Valid from",
		YesIsCurrent: "Active|accountEnabled|is_active|Active?|Active (Y/N)|Active Status|Currently employed|" +
			"Is current|Konto aktiviert|Sign-in allowed|User Active|Active in payroll",
		YesIsGone: "Suspended|Block credential|Sign-in blocked|IsDeleted|AccountDisabled|nsAccountLock|Terminated|" +
			"Terminated on|Has left|Gesperrt|No longer employed|Suspended by admin|" +
			"Blocked from signing in",
		YesIsUnclear: "Locked|account_locked",
		LeavingDate: "Termination Date|Term date|End date|Contract end|employeeLeaveDateTime|Last day of work|" +
			"Last working day|Date of leaving|Date left|Exit date (dd/mm/yyyy)|AccountExpirationDate|accountExpires|" +
			"expiration-timestamp|Soft deletion time stamp|deletedDateTime|Austritt|Date de sortie|Fecha de baja|" +
			"Datum uit dienst|退職日|Valid until|ADP Termination Date|Last day|Employment ends|" +
			"End date (contractors)|Final working day|Inactive since|Guest expiration date|" +
			"Internship end date|Fixed term end date",
		NoticeDate: "Resignation date",
		StartDate:  "Hire Date|Start date|Eintrittsdatum",
		RehireDate: "Rehire date|Most recent hire date|Wiedereintritt",
		OtherThing: "MFA enabled|New Status [UPLOAD ONLY]|billing-active|Mailbox enabled|Archive date",
		Unrelated: "2sv Enrolled [READ ONLY]|Marital status|Estado civil|Visa expiry date|FLSA Status|" +
			"Manager status|Supervisor termination date|PasswordExpired|" +
			"Probation end date|On leave|Leave status|Leave end date|Leave start date|" +
			"onPremisesSyncEnabled|Active Directory|externalUserState|" +
			"LockedOut|Last active|Last day of leave",
		LeavingReason: "Termination reason|Reason for leaving|Exit interview|Eligible for rehire|" +
			"Offboarding ticket|Reason|suspensionReason|Days inactive|Austrittsgrund",
		Ordinary: "Display name|Worker|Department|Org Unit Path",
		Unknown:  "Zeta enabled|Exam|Notes|Manager comments|Zeta status|Status zaměstnance",
	} {
		for heading := range strings.SplitSeq(headings, "|") {
			if got := KindOf(heading); got != want {
				t.Errorf("KindOf(%q) = %d, want %d", heading, got, want)
			}
		}
	}
}

func TestStatuses(t *testing.T) {
	for want, values := range map[Meaning]string{
		Current: "Active|ACTIVE|On Leave|Leave of Absence|Parental leave|Active - On leave|" +
			"LOCKED_OUT|PASSWORD_EXPIRED|" +
			"RECOVERY|PROVISIONED|STAGED|Full-Time|Contractor|Onboarding|Hired|Notice period|Single-Channel Guest|" +
			"Fixed term|Long-term leave|Leave With Pay|Aktiv|En congé|Baja por maternidad|在籍|Активный",
		Gone: "Suspended|DEPROVISIONED|Terminated - Voluntary|Former employee|Ex-employee|Not active|Non-active|" +
			"In-active|InActive|De-activated|" +
			"No longer employed|Left the company|Archived|Ausgetreten|Nicht aktiv|Désactivé|" +
			"Terminated, eligible for rehire|Suspended (pending review)|Term|Uit dienst|Уволен|退職|퇴사",
		Unclear: "Pending termination|To be terminated|Not terminated|Inactive - on leave|Garden leave|Offboarding|" +
			"Active until May|T|1|#N/A|Term time only|Päättynyt|🔴",
	} {
		for value := range strings.SplitSeq(values, "|") {
			if got := OfStatus(value); got != want {
				t.Errorf("OfStatus(%q) = %s, want %s", value, got, want)
			}
		}
	}
}

func TestFlags(t *testing.T) {
	for value, want := range map[string][2]Meaning{
		"TRUE": {Current, Gone}, "Sí": {Current, Gone}, "✓": {Current, Gone}, "1": {Current, Gone},
		"False": {Gone, Current}, "FALSCH": {Gone, Current}, "0": {Gone, Current},
		"Disabled": {Gone, Gone}, "Kyllä": {Unclear, Unclear}, "never": {Unclear, Current},
	} {
		if got := [2]Meaning{YesIsCurrent.Read(value), YesIsGone.Read(value)}; got != want {
			t.Errorf("%q under Enabled and under Suspended is %v, want %v", value, got, want)
		}
	}
}

func calendar() Calendar { return Calendar{Now: time.Date(2026, time.June, 15, 0, 0, 0, 0, time.UTC)} }

func dateCases() map[string]string {
	return map[string]string{
		"2025-09-30": "2025-09-30|2025/9/30|30/09/2025|9/30/2025|30.09.25|30-Sep-25|30SEP2025|Sep 30, 2025|" +
			"Tuesday, September 30th, 2025|mardi 30 septembre 2025|30 de septiembre de 2025|30. Sept. 2025|" +
			"2025年9月30日|20250930|20250930120000.0Z|9/30/2025 5:00:00 PM|2025-09-30 17:00:00 +0200|45930|45930,75|" +
			"2025-09-30T17:00:00+02:00|2025-09-30T17:00:00|Tue Sep 30 17:00:00 UTC 2025|1759251600|1759251600000|" +
			"/Date(1759251600000)/|134037252000000000|2025-09-30-07:00|30 сентября 2025 г.|2025. 09. 30.|" +
			"30/09/2568",
		"2026-03-05":            "5 März 2026|March 5, 2026|5 marzo 2026",
		"2026-07-05":            "5 juillet 2026|5 Juli 2026",
		"2030-01-15":            "15/01/30",
		"2026-01-07 2026-07-01": "07/01/2026|1.7.2026",
		"2026-03-30 2030-03-26": "26/03/30",
		"2026-06-01 2026-06-30": "June 2026|2026-06|06/2026",
		"placeholder": "9999-12-31|31/12/9999|1900-01-00|1/0/1900|00.01.1900|0000-00-00|00000000|" +
			"0001-01-01T00:00:00Z|" +
			"1899-12-30|1/1/1601|1970-01-01|0|2958465|9223372036854775807|99991231",
		"none": "soon|Sep 30|31/02/2025|2025|260930|1.2.3.4|Q3 2025|令和7年9月30日|R7.9.30|1404/07/08|",
	}
}

func TestDates(t *testing.T) {
	day := func(end time.Time) string { return end.Add(-time.Second).UTC().Format(time.DateOnly) }
	for want, texts := range dateCases() {
		for text := range strings.SplitSeq(texts, "|") {
			date, ok := calendar().ParseDate(text)
			got := day(date.Earliest)
			switch {
			case !ok:
				got = "none"
			case date.Earliest.IsZero():
				got = "placeholder"
			case !date.Latest.Equal(date.Earliest):
				got += " " + day(date.Latest)
			}
			if got != want {
				t.Errorf("%q is %s, want %s", text, got, want)
			}
		}
	}
}

func TestATimeOfDayIsKept(t *testing.T) {
	want := time.Date(2025, time.September, 30, 17, 0, 0, 0, time.UTC)
	for _, text := range []string{
		"2025-09-30 17:00", "9/30/2025 5:00:00 PM", "2025-09-30 19:00:00 +0200", "45930.708333333", "20250930170000.0Z",
	} {
		if date, _ := calendar().ParseDate(text); !date.Earliest.Equal(want) || !date.Latest.Equal(want) {
			t.Errorf("%q is %+v", text, date)
		}
	}
}

func FuzzParseDate(f *testing.F) {
	for _, texts := range dateCases() {
		for text := range strings.SplitSeq(texts, "|") {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		date, ok := calendar().ParseDate(text)
		if date.Latest.Before(date.Earliest) || !ok && date != (Date{}) {
			t.Errorf("%q is %+v, %t", text, date, ok)
		}
	})
}
