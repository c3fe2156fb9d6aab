package compare_test

import (
	"strings"
	"testing"
	"time"

	"cfmembers/internal/compare"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/stafflist"
)

func run(t *testing.T, mode compare.Mode, text string, people ...members.Member) *compare.Result {
	t.Helper()
	list, err := stafflist.Read([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	read, err := list.Columns[0].People(time.Date(2026, time.June, 15, 0, 0, 0, 0, time.UTC), stafflist.Choices{})
	if err != nil {
		t.Fatal(err)
	}
	return compare.Run(mode, read, search.NewIndex(&members.Snapshot{Members: people}, nil).Alone(), search.Source{})
}

func at(names ...string) (people []members.Member) {
	for _, name := range names {
		people = append(people, members.Member{ID: name, Email: name + "@x.test"})
	}
	return people
}

func reasons(r *compare.Result) string {
	var found []string
	for _, f := range r.Findings() {
		found = append(found, f.ID+" "+string(f.Reason))
	}
	return strings.Join(found, ", ")
}

func TestSecondAddressesAndRejectedInvitations(t *testing.T) {
	people := at("Ann", "bob", "cat", "eve", "Ann")
	people[2].ContactEmail, people[3].Status = "kitty@x.test", members.Rejected
	for mode, want := range map[compare.Mode]string{
		compare.Staff:   "bob not_on_list, cat not_on_list",
		compare.Leavers: "Ann leaver, Ann leaver, cat leaver",
	} {
		if got := reasons(run(t, mode, "ANN@x.test\neve@x.test\nkitty@x.test\nzed@x.test", people...)); got != want {
			t.Errorf("%s: got %s, want %s", mode, got, want)
		}
	}
}

func TestACurrentRowOutweighsAnOldOneButAnUnclearOneDoesNot(t *testing.T) {
	const list = "Email,Status\na@x.test,Left\na@x.test,Active\nb@x.test,Active\nb@x.test,Left\n" +
		"c@x.test,Zzz\nc@x.test,Left\nd@x.test,Left\nd@x.test,Zzz\ne+cf@x.test,Active\n" +
		"f@x.test,Left\nf@x.test,\ng@x.test,"
	r := run(t, compare.Staff, list, at("a", "b", "c", "d", "e", "f", "g")...)
	if got := reasons(r); got != "c marked_left, d marked_left, e not_on_list, f marked_left" || r.Understood() {
		t.Errorf("%s, with warnings %q", got, r.Source.Caveats)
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
		{"bo", "Email,Manager email\nal@x.test,bo@x.test", ""},
		{"bo", "bo@other.test\njimbo@x.test\nbo.b@x.test\n" + id[1:] + "o@x.test", ""},
		{"+a", "+b@x.test", ""},
	} {
		r := run(t, compare.Leavers, tc.list, at(tc.member)...)
		if len(r.Attention) > 0 || len(r.Likely) != min(1, len(tc.want)) ||
			tc.want != "" && !strings.Contains(r.Likely[0].Detail, tc.want) {
			t.Errorf("%s in %q: got %+v, want %q", tc.member, tc.list, r.Findings(), tc.want)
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
