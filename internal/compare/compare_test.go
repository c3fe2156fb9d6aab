package compare_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/compare"
	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
)

func run(t *testing.T, mode compare.Mode, text string, staff ...members.Member) *compare.Result {
	t.Helper()
	list, err := stafflist.Read([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	snapshot := &members.Snapshot{Members: slices.Clone(staff)}
	snapshot.Sort()
	index := search.NewIndex(snapshot, nil)
	result, err := compare.Run(compare.Input{
		Mode: mode, Column: list.Columns[0], Now: time.Date(2026, time.June, 15, 0, 0, 0, 0, time.UTC),
		Accounts: index.AsCollection(),
		People:   people.NewFinder(index.AsCollection(), nil),
	})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func at(names ...string) (staff []members.Member) {
	for _, name := range names {
		staff = append(staff, members.Member{ID: name, Email: name + "@x.test"})
	}
	return staff
}

func reasons(r *compare.Result) string {
	var found []string
	for _, f := range r.Concerns() {
		found = append(found, f.ID+" "+string(f.Reason))
	}
	return strings.Join(found, ", ")
}

func TestSecondAddressesAndRejectedInvitations(t *testing.T) {
	staff := at("Ann", "bob", "cat", "eve", "Ann")
	staff[2].ContactEmail, staff[3].Status, staff[4].ID = "kitty@x.test", members.Rejected, "Ann2"
	for mode, want := range map[compare.Mode]string{
		compare.Staff:   "bob not_on_list, cat not_on_list",
		compare.Leavers: "Ann leaver, Ann2 leaver, cat leaver",
	} {
		if got := reasons(run(t, mode, "ANN@x.test\neve@x.test\nkitty@x.test\nzed@x.test", staff...)); got != want {
			t.Errorf("%s: got %s, want %s", mode, got, want)
		}
	}
}

func TestRowsThatDisagreeWithoutDates(t *testing.T) {
	const list = "Email,Status\na@x.test,Left\na@x.test,Active\nb@x.test,Active\nb@x.test,Left\n" +
		"c@x.test,Zzz\nc@x.test,Left\nd@x.test,Left\nd@x.test,Zzz\ne+cf@x.test,Active\n" +
		"f@x.test,Left\nf@x.test,\ng@x.test,\nz@x.test,Active\nz@x.test,Left"
	r := run(t, compare.Staff, list, at("a", "b", "c", "d", "e", "f", "g")...)
	const conflicts = "holds: a@x.test has row 3 (Status: Active) and row 2 (Status: Left), " +
		"b@x.test has row 4 (Status: Active) and row 5 (Status: Left). Say"
	warnings := strings.Replace(r.Source.Caveats.String(), ") and b@", "), b@", 1)
	if got := reasons(r); got != "c marked_left, d marked_left, e not_on_list, f marked_left" || r.Understood() ||
		!strings.Contains(warnings, conflicts) || !strings.Contains(warnings, "such rows: g@x.test.") {
		t.Errorf("%s, with warnings %q", got, warnings)
	}
}

func TestOnlyWhatCouldChangeTheAnswerIsAsked(t *testing.T) {
	const list = "Email,Status,Wrap-up\na@x.test,Active,\nb@x.test,Mutation,\nc@x.test,Active,\n" +
		"d@x.test,Retraite,\nz@x.test,Active,2026-03-31\ne@x.test,Active,\ny@x.test,Zzz,"
	if r := run(t, compare.Staff, list, at("a", "c")...); !r.AllClear() || len(r.Current) != 2 {
		t.Errorf("asked about staff who are not members: %s", r.Source.Caveats)
	}
	r := run(t, compare.Staff, list, at("a", "b", "d")...)
	if len(r.Source.Caveats) != 1 || !strings.Contains(r.Source.Caveats.String(), "such rows: b@x.test") ||
		!strings.Contains(r.Source.Caveats.String(), "d@x.test") || r.AllClear() {
		t.Errorf("want one question that names b and d: %s", r.Source.Caveats)
	}
}

func TestGuestsAndRejectedInvitationsAmongStaff(t *testing.T) {
	staff := at("a", "b", "c", "d")
	staff[2].Status, staff[3].Status = members.Rejected, members.Rejected
	const list = "UPN,accountEnabled\na_x.test#EXT#@t.test,True\nb_x.test#EXT#@t.test,False\nc@x.test,False"
	if r := run(t, compare.Staff, list, staff...); reasons(r) != "b marked_left" || r.Declined != 2 {
		t.Errorf("%s, and %d declined", reasons(r), r.Declined)
	}
}

func TestAnEqualFullNameIsALikelyMatch(t *testing.T) {
	bo := members.Member{ID: "bo", Email: "bb@x.test", FirstName: "Bö", LastName: "Birch"}
	for list, want := range map[string]bool{
		"Name,Email\n\"BIRCH, Bo\",tree@x.test":                                true,
		"Worker,Email\nBo Birch (Terminated),tree@x.test":                      true,
		"Vorname;Name;E-Mail\nBo;Birch;tree@x.test":                            true,
		"Legal First Name,Legal Last Name,Email\nBo,Birch,t@x.test":            true,
		"Al Ash <al@x.test>; Birch, Bo <tree@x.test>":                          true,
		"Bo Birch\ttree@x.test\nAl Ash\tal@x.test":                             true,
		"Email,Employee Legal Name\nt@x.test,Bo Birch":                         true,
		"Email,First,Last\nt@x.test,Bo,Birch":                                  true,
		"Email,Forename(s),Surname\nt@x.test,Bo,Birch":                         true,
		"Email,Username,Job,Team member\nt@x.test,t,Head Cook,Bo Birch":        true,
		"Email,Preferred name,Legal name\nt@x.test,Bob B,Bo Birch":             true,
		"Email,First name,Preferred first name,Surname\nt@x.test,Rob,Bo,Birch": true,
		"Email,First name,Last name,Display name\nt@x.test,,,Bo Birch":         true,
		"Email,Name\nBo Birch <t@x.test>,Rob Birch":                            true,
		"Name,Email,HR rep\nAl Ash,al@x.test,Bo Birch":                         false,
		"Email,Team lead\nal@x.test,Bo Birch":                                  false,
		"Name,Email,Manager name\nAl Ash,al@x.test,Bo Birch":                   false,
		"Name,Email\nBo,tree@x.test\nBo Birchwood,w@x.test":                    false,
	} {
		r := run(t, compare.Leavers, list, bo, members.Member{ID: "one word", Email: "o@x.test", FirstName: "Bo"})
		if got := reasons(r); (got == "bo likely_leaver") != want || r.AllClear() == want {
			t.Errorf("%q: %s, with warnings %q", list, got, r.Source.Caveats)
		}
	}
}

func TestLikelyLeavers(t *testing.T) {
	const id = "0123456789abcdef0123456789ABCDEF"
	for _, tc := range []struct{ member, list, want string }{
		{"bo+cf", "bo@x.test", "plus address"},
		{"bo", "bo+hr@x.test", "plus address"},
		{"bo_b", "bo_b_x.test#EXT#@tenant.test", "guest"},
		{"bo", id + "bo@x.test", "deleted"},
		{"abe", "01234567-89ab-cdef-0123-456789abcdefabe@x.test", "deleted"},
		{"bo+cf", id + "bo_x.test#EXT#@tenant.test", "object id in front; a guest's #EXT# name; the same mailbox"},
		{"bo", "Email,Aliases\nbirch@x.test,smtp:bo@x.test", "under “Aliases”"},
		{"bo", "Please remove bo@x.test and these:\nName,Email\nAl,al@x.test", "above the header"},
		{"bo", "Exported by Bo Birch (bo@x.test)\nName,Email\nAl,al@x.test", ""},
		{"bo", "Please remove by Friday bo@x.test and these:\nName,Email\nAl,al@x.test", "above the header"},
		{"bo", "Revoke the tokens created by bo@x.test and these:\nName,Email\nAl,al@x.test", "above the header"},
		{"bo", "Email,Work email\nb1@h.test,bo@x.test\nb2@h.test,bo@x.test", "under “Work email”"},
		{"bo", "a.bo@x.test\nb.al@x.test", "at the end of “a.bo@x.test”"},
		{"bo", "Please remove bo@x.testand al", "at the start of “bo@x.testand”"},
		{"bo", "Bo-bo@x.test", "at the end of"},
		{"bo", "1.bo+hr@x.test", "at the end of"},
		{"bo", "1.bo@x.test\n2.al@x.test", "at the end of “1.bo@x.test”"},
		{"bo", "Bo Birch-bo@x.test", "at the end of “birch-bo@x.test”"},
		{"bo", "Bo Birch_bo@x.test", "at the end of"},
		{"bo", "+bo@x.test\n+al@x.test", "at the end of"},
		{"bo", "#1bo@x.test", "at the end of"},
		{"bo", "Please remove bo@x.test.Thanks", "at the start of “bo@x.test.thanks”"},
		{"bo-b", "12-Bo Birch-Ash-bo-b@x.test", "at the end of"},
		{"bo", "jim-bo@x.test\njim.bo@x.test", ""},
		{"bo", "Email,Manager email\nal@x.test,bo@x.test", ""},
		{"bo", "bo@other.test\njimbo@x.test\nbo.b@x.test\n" + id[1:] + "o@x.test", ""},
		{"+a", "+b@x.test", ""},
	} {
		r := run(t, compare.Leavers, tc.list, at(tc.member)...)
		if len(r.Attention) > 0 || len(r.Likely) != min(1, len(tc.want)) ||
			tc.want != "" && !strings.Contains(r.Likely[0].Detail, tc.want) {
			t.Errorf("%s in %q: got %+v, want %q", tc.member, tc.list, r.Concerns(), tc.want)
		}
	}
}

func TestAWholeDirectoryGivenAsLeavers(t *testing.T) {
	for list, want := range map[string]bool{
		"Email,Status\na@x.test,Active\nb@x.test,Suspended":                  true,
		"Email,End date\na@x.test,\nb@x.test,2020-01-01":                     true,
		"a@x.test\nb@x.test\nc@x.test":                                       true,
		"a@x.test\nb@x.test":                                                 false,
		"Email,End date\na@x.test,\nb@x.test,":                               false,
		"Email,Notes\na@x.test,\nb@x.test,Left 31 May":                       false,
		"Email,Zeta\na@x.test,\nb@x.test,Zzz\nb@x.test,":                     false,
		"Email,Status\na@x.test,Zzz\nb@x.test,Left":                          false,
		"Email,Status,End date\na@x.test,Active,2026-07-01\nb@x.test,Left,,": false,
	} {
		r := run(t, compare.Leavers, list, at("a", "b", "c")...)
		if len(r.Attention) != len(r.List.Addresses) || len(r.Source.Caveats) > 0 != want {
			t.Errorf("%q: %s, with warnings %q", list, reasons(r), r.Source.Caveats)
		}
	}
}

func TestRowsUnderOtherFormsOfAnAddressConflictToo(t *testing.T) {
	const header, guest = "Email,Status,Start date,End date\n", "bo_x.test#EXT#@t.test"
	const deleted = "0123456789abcdef0123456789abcdefbo@x.test"
	for _, tc := range []struct{ rows, warning, reason string }{
		{"bo@x.test,Active\n" + guest + ",Left", "row 3 (bo_x.test#ext#@t.test; Status: Left)", ""},
		{guest + ",Active\nbo_x.test#EXT#@u.test,Left", "Rows conflict", ""},
		{deleted + ",Left\nbo@x.test,Active", "Rows conflict", ""},
		{"bo@x.test,Active\n" + guest + ",Zzz", "“Status: Zzz”", ""},
		{"bo@x.test,Active,2025-01-06,\n" + guest + ",Left,2020-01-06,2024-12-31", "", ""},
		{"bo@x.test,Left,2020-01-06,2024-12-31\nbo+new@x.test,Active,2025-01-06,", "", "bo marked_left"},
	} {
		r := run(t, compare.Staff, header+tc.rows, at("bo")...)
		warnings := r.Source.Caveats.String()
		if reasons(r) != tc.reason || !strings.Contains(warnings, tc.warning) || tc.warning == "" && warnings != "" {
			t.Errorf("%q: %s, with warnings %q", tc.rows, reasons(r), warnings)
		}
	}
}

func TestAMembersNameMayRunIntoTheirAddress(t *testing.T) {
	bo := members.Member{ID: "bo", Email: "bo@x.test", FirstName: "Bo", LastName: "Birch"}
	for list, want := range map[string]bool{
		"Birch-bo@x.test": true, "Bo Birch.bo@x.test": true, "Birchbo@x.test": true, "3.BoBirch_bo@x.test": true,
		"jim-bo@x.test": false, "jimbo@x.test": false, "Jim Bo jim.bo@x.test": false, "birch.jimbo@x.test": false,
	} {
		if got := reasons(run(t, compare.Leavers, list, bo)); (got == "bo likely_leaver") != want {
			t.Errorf("%q: %q", list, got)
		}
	}
}

func TestOnlyTheChosenColumnMakesLeaversComparable(t *testing.T) {
	r := run(t, compare.Leavers, "Personal email,Notes\ntree@h.test,Laptop sent to it@x.test", at("bo")...)
	if warnings := r.Source.Caveats.String(); !strings.Contains(warnings, "has one at h.test.") {
		t.Errorf("the warnings are %q", warnings)
	}
}
