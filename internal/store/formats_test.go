package store

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pressly/goose/v3"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store/storetest"
)

// WriteFormat makes a database of a released format from a file of its rows.
func WriteFormat(t *testing.T, location string, format int64, rowsFile string) {
	t.Helper()
	old, dialect := (*Store)(nil), goose.DialectSQLite3
	if strings.HasPrefix(location, "postgres") {
		old, dialect = must(openPostgres(location)), goose.DialectPostgres
	} else {
		old = must(openSQLite(location))
	}
	must(must(goose.NewProvider(dialect, old.writer, os.DirFS("migrations"))).UpTo(t.Context(), format))
	check(t, exec(t.Context(), old.writer, string(must(os.ReadFile(rowsFile)))))
	check(t, old.Close())
}

// The rows in testdata are as format 1 wrote them, and must never be edited.
func TestFormatOneOpensWhole(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		ctx := t.Context()
		WriteFormat(t, location, 1, "testdata/format1.sql")
		s := open(t, location)
		want := &members.Snapshot{
			Account: members.Account{
				ID: "acc", Name: "Example", EnforcesTwoFactor: new(true), Listed: 1, FromFormat1: true,
				Gaps: map[members.Part]members.Gap{
					members.GroupsPart:   {Kind: members.Failed, Fallback: true},
					members.ZonesPart:    {Kind: members.Refused, Fallback: true},
					members.SettingsPart: {Kind: members.Failed, Fallback: true},
					members.TokensPart:   {Kind: members.Unasked},
				},
			},
			TakenAt: day(2), BeganAt: day(2), FetchedAt: day(2), RecordsBegin: day(1),
			Members: []members.Member{{
				ID: "m1", UserID: "u1", Email: "a@example.com", ContactEmail: "b@example.com", FirstName: "A",
				LastName: "B",
				Status:   members.Pending, TwoFactor: members.TwoFactorUnknown, LastTwoFactor: members.TwoFactorOn,
				PendingSince: day(1),
				Grants: members.Grants{
					{Role: "DNS", Deny: true, Scope: members.ScopeZone, ResourceIDs: []string{"z"}},
				},
				GroupIDs:   []string{"g"},
				LastGrants: []members.Grant{{Role: "DNS", Scope: members.ScopeAccount}},
			}},
			Groups: []members.Group{{
				ID: "g", Name: "Ops", Grants: []members.Grant{
					{Role: "Top", Scope: members.ScopeAccount, TopRole: true},
				},
			}},
			Zones: []members.Zone{{ID: "z", Name: "example.com"}},
			Roles: []members.Role{{
				Name: "DNS", Description: "d", HasTable: true, Permissions: []members.Permission{"dns_records:edit"},
			}},
		}
		got := must(s.Snapshot(ctx, "acc", day(9)))
		if known := got.Roster.Members; len(known) != 2 || known[0].Removed == known[1].Removed {
			t.Errorf("the roster has %+v", known)
		}
		if got.Roster = (members.Roster{}); !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
		if past := must(s.Snapshot(ctx, "acc", day(1))); len(past.Members) != 2 {
			t.Errorf("the first snapshot has %d members", len(past.Members))
		}
		changes, _, err := s.Changes(ctx, []string{"acc"}, search.ChangeQuery{Search: "gone"})
		removal := members.Change{
			AccountID: "acc", At: day(2), Position: 1, Kind: members.Removed,
			Subject: members.Subject{MemberID: "m2", Email: "gone@example.com"},
		}
		if err != nil || !reflect.DeepEqual(changes, []members.Change{removal}) {
			t.Errorf("%+v, %v", changes, err)
		}
		in := must(s.SignIn(ctx, "s1"))
		if !in.User.Admin || in.User.PasswordHash != "hash" || must(s.LinkEmail(ctx, "l1")) != "admin@example.com" {
			t.Errorf("%+v", in)
		}
	})
}

// A JSON name that has changed would be lost in reading, and so be missing when the fact is written again.
func TestFormatTwosFactsLoseNothingInReading(t *testing.T) {
	t.Parallel()
	location := storetest.SQLite(t)
	WriteFormat(t, location, 2, "testdata/format2.sql")
	s := open(t, location)
	var got []string
	for id := range must(s.LatestSnapshots(t.Context())) {
		for _, f := range diffFacts(nil, must(s.LatestSnapshot(t.Context(), id))).begun {
			got = append(got, f.data)
		}
	}
	want := must(list(t.Context(), s.reader, func(row scanner) (data string, err error) {
		err = row.Scan(&data)
		return data, err
	}, "SELECT data FROM facts WHERE valid_to IS NULL ORDER BY data"))
	slices.Sort(got)
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// The rows in testdata are as format 4 writes them, and must never be edited once it is released.
func TestFormatFourOpensWhole(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		WriteFormat(t, location, 4, "testdata/format4.sql")
		s := open(t, location)
		check(t, s.Verify(t.Context()))
		if name := must(s.LatestSnapshot(t.Context(), "acc")).Account.Name; name != "Example" {
			t.Errorf("the account is called %q", name)
		}
		if !must(s.FindUser(t.Context(), "password", "auditor@example.com")).ReadOnly {
			t.Error("the auditor is not read-only")
		}
		want := []members.Exception{{
			ID: "e1", AccountID: "acc", Finding: "no-2fa", SubjectID: "m1", Name: "ann@example.com", Fingerprint: "f",
			Reason: "Shared “break-glass” sign-in", Owner: "Security", LastDay: day(32).Truncate(24 * time.Hour),
			MadeAt: day(1), MadeBy: "admin@example.com",
			State: members.ExceptionEnded, EndedAt: day(2), EndedBy: "other@example.com",
		}}
		if got := must(s.Exceptions(t.Context())); !slices.Equal(got, want) {
			t.Errorf("exceptions: %+v", got)
		}
	})
}
