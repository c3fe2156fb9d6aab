package store

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
	"cfmembers/internal/store/storetest"
)

// reviewedAccount returns the snapshot that testdata/format3.sql was written from, with every field of an item in use.
func reviewedAccount(n int) *members.Snapshot {
	s := &members.Snapshot{
		Account: members.Account{ID: "acc", Name: "Example", Organization: "Group", Listed: 2, Total: new(2)},
		TakenAt: day(n), BeganAt: day(n), FetchedAt: day(n), RecordsBegin: day(1),
		TokenUse: map[string]time.Time{"t1": day(1)},
	}
	var zoneIDs []string
	for i, name := range []string{"one", "two", "three", "shop"} {
		zoneIDs = append(zoneIDs, fmt.Sprint("z", i))
		s.Zones = append(s.Zones, members.Zone{ID: zoneIDs[i], Name: name + ".example"})
	}
	onZones := func(role string) members.Grant {
		return members.Grant{Role: role, Scope: members.ScopeZone, ResourceIDs: zoneIDs}
	}
	s.Groups = []members.Group{{ID: "g", Name: "Ops", Grants: members.Grants{onZones("DNS"), onZones("Firewall")}}}
	s.Members = []members.Member{{
		ID: "m1", UserID: "u1", Email: "Ann@example.com", ContactEmail: "a@example.com", FirstName: "Zoë",
		Status: members.Accepted, TwoFactor: members.TwoFactorOff, GroupIDs: []string{"g"},
		Grants: members.Grants{
			{Role: members.SuperAdminRole, Scope: members.ScopeAccount, TopRole: true},
			{Role: "DNS", Deny: true, Scope: members.ScopeZone, ResourceIDs: zoneIDs[:1]},
		},
	}, {
		ID: "m2", Email: "bo@example.com", Status: members.Accepted, TwoFactor: members.TwoFactorOn,
		GroupIDs: []string{"g"},
	}}
	s.Tokens = []members.Token{{
		ID: "t1", Name: "deploy", Status: members.TokenActive, Creator: "bo@example.com", IssuedOn: day(1),
		ExpiresOn: day(300), AllowedIPs: []string{"192.0.2.0/24"}, Grants: members.Grants{onZones("DNS Write")},
	}}
	return s
}

// freeze starts a review of a snapshot, an hour after it.
func freeze(t *testing.T, s *Store, id string, snapshot *members.Snapshot) *review.Frozen {
	t.Helper()
	seen := &members.Sightings{ByMember: map[string]members.Sighting{"m1": {CheckedAt: day(1), At: day(0)}}}
	header := review.Header{
		ID: id, Name: id, AccountID: "acc", StartedAt: snapshot.TakenAt.Add(time.Hour), StartedBy: "admin@example.com",
	}
	input := review.Input{
		Index:      search.NewIndex(snapshot, nil).WithSightings(seen),
		LastSigned: func() ([]review.Decided, error) { return s.LastSignedDecisions(t.Context(), "acc") },
	}
	input.Source.Warn("A warning of that day.")
	return must(review.Freeze(header, []review.Input{input}))
}

func decisions(choice review.Choice, items ...int) []review.Decision {
	var all []review.Decision
	for _, item := range items {
		all = append(all, review.Decision{Item: item, Choice: choice, DecidedBy: "bo@example.com", DecidedAt: day(2)})
	}
	return all
}

func TestAReviewIsStoredWholeAndAGroupsGrantsOnlyOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx, snapshot := t.Context(), reviewedAccount(1)
		for i := range 100 {
			m := members.Member{ID: fmt.Sprint("n", i), Email: "nul\x00@example.com", GroupIDs: []string{"g"}}
			snapshot.Members = append(snapshot.Members, m)
		}
		frozen := freeze(t, s, "q3", snapshot)
		must(s.AddReview(ctx, frozen))
		if got := must(s.FrozenReview(ctx, must(s.ReviewHeader(ctx, "q3")))); !reflect.DeepEqual(got, frozen) {
			t.Errorf("got  %+v\nwant %+v", got, frozen)
		}
		if grants, lists := s.count(t, "review_grants"), s.count(t, "review_place_lists"); grants != 5 || lists != 3 {
			t.Errorf("%d grants and %d lists of places", grants, lists)
		}

		frozen.ID = "again"
		if id := must(s.AddReview(ctx, frozen)); id != "q3" || s.count(t, "review_items") != 103 {
			t.Errorf("starting it again gave %s", id)
		}
		check(t, s.AddDecisions(ctx, "q3", 0, decisions(review.Keep, 0)))
		check(t, s.DeleteReview(ctx, "q3"))
		for _, table := range []string{
			"reviews", "review_items", "review_grants", "review_place_lists", "review_decisions",
		} {
			if n := s.count(t, table); n > 0 {
				t.Errorf("%s has %d rows left", table, n)
			}
		}
		if err := s.AddDecisions(ctx, "q3", 0, decisions(review.Keep, 0)); !errors.Is(err, review.ErrNotFound) {
			t.Errorf("deciding in a deleted review: %v", err)
		}
	})
}

// The handlers check first too, but only these checks hold against a request on another replica.
func TestAWriteToAReviewGoesByWhatIsStoredAtThatMoment(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		must(s.AddReview(ctx, freeze(t, s, "q3", reviewedAccount(1))))
		signOff := func(revision int) error {
			return s.SignOffReview(ctx, SignOff{ReviewID: "q3", Revision: revision, By: "admin", At: day(2)})
		}
		check(t, s.AddDecisions(ctx, "q3", 0, decisions(review.Remove, 1)))
		if err := s.AddDecisions(ctx, "q3", 0, decisions(review.Keep, 1)); !errors.Is(err, ErrConflict) {
			t.Errorf("deciding on an earlier revision: %v", err)
		}
		if err := signOff(1); !errors.Is(err, ErrConflict) {
			t.Errorf("signing with undecided items: %v", err)
		}
		check(t, s.AddDecisions(ctx, "q3", 1, decisions(review.Keep, 0, 2)))
		if err := signOff(1); !errors.Is(err, ErrConflict) {
			t.Errorf("signing an earlier revision: %v", err)
		}
		check(t, signOff(2))
		for _, err := range []error{
			s.AddDecisions(ctx, "q3", 3, decisions(review.Keep, 1)), s.DeleteReview(ctx, "q3"), signOff(3),
		} {
			if !errors.Is(err, review.ErrSignedOff) {
				t.Errorf("a write after the sign-off: %v", err)
			}
		}
		stored := must(s.Decisions(ctx, must(s.Reviews(ctx))[0], 0))
		if len(stored) != 3 || stored[0].Choice != review.Remove {
			t.Errorf("the refused writes left %+v", stored)
		}
	})
}

// The rows in testdata are as format 3 wrote them, and must never be edited.
func TestFormatThreeOpensWhole(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		WriteFormat(t, location, 3, "testdata/format3.sql")
		s := open(t, location)
		checkFormatThreeHistory(t, s)
		checkFormatThreeReviews(t, s)
	})
}

func checkFormatThreeHistory(t *testing.T, s *Store) {
	ctx := t.Context()
	if got := must(s.Snapshot(ctx, "acc", day(1))); !reflect.DeepEqual(got.Groups, reviewedAccount(1).Groups) {
		t.Errorf("grants that share their zones: %+v", got.Groups)
	}
	if former := must(s.LatestSnapshot(ctx, "acc")).Roster.Member("m1").Addresses; former[0].GivenUp.IsZero() {
		t.Errorf("former addresses: %+v", former)
	}
	changes, _, err := s.Changes(ctx, []string{"acc"}, search.ChangeQuery{Search: "hop"})
	if err != nil || len(changes) != 1 || changes[0].Kind != members.Removed {
		t.Fatalf("a search in the names of places: %+v, %v", changes, err)
	}
	if c := must(s.Change(ctx, []string{"acc"}, changes[0].ID())); c.Email != "bo@example.com" {
		t.Errorf("a change by its id: %+v", c)
	}
	if !must(s.RecordedLate(ctx, "acc", day(4))) || must(s.RecordedLate(ctx, "acc", day(2))) {
		t.Error("the time at which the second snapshot was fetched is lost")
	}
}

func encodeEach[T any](values []T) (encoded []string) {
	for _, value := range values {
		encoded = append(encoded, fmt.Sprint(must(toJSON{value}.Value())))
	}
	return encoded
}

func checkFormatThreeReviews(t *testing.T, s *Store) {
	ctx := t.Context()
	summaries := must(s.Reviews(ctx))
	if len(summaries) != 2 || summaries[0].Decided != 1 || summaries[1].SignedOffBy != "admin@example.com" {
		t.Fatalf("%+v", summaries)
	}
	// A JSON name that has changed would be lost in reading, and so be missing when the review is encoded again.
	for _, summary := range summaries {
		f := must(s.FrozenReview(ctx, must(s.ReviewHeader(ctx, summary.ID))))
		got := slices.Concat(encodeEach([][]review.FrozenAccount{f.Accounts}), encodeEach(f.Items),
			encodeEach(f.Grants), encodeEach(f.PlaceLists))
		want := must(list(ctx, s.reader, func(row scanner) (data string, err error) {
			err = row.Scan(&data)
			return data, err
		}, `SELECT accounts FROM reviews WHERE id = $1 UNION ALL SELECT data FROM review_items WHERE review_id = $1
			UNION ALL SELECT data FROM review_grants WHERE review_id = $1
			UNION ALL SELECT data FROM review_place_lists WHERE review_id = $1`, summary.ID))
		slices.Sort(got)
		slices.Sort(want)
		if !slices.Equal(got, want) {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}

	signed := must(s.ReviewHeader(ctx, summaries[1].ID))
	r := review.Open(must(s.FrozenReview(ctx, signed))).With(signed, must(s.Decisions(ctx, signed, 0)))
	bo := r.Row(&r.Items[1], nil)
	d := bo.Decision
	if d.Choice != review.Remove || d.Note != "It's time" || !d.SelfReview || d.Earlier.Choice != review.Keep {
		t.Errorf("%+v", d)
	}
	if access := members.Expand(bo.Holdings); len(access) != 8 || access[0].String() != "DNS on one.example (via Ops)" {
		t.Errorf("%v", access)
	}
	// If digests were made in another way, every signed review would seem to have been altered.
	const want = "37005de303119152f3f22af071286daee28f7eee206535d7132edcc8a142b8c2"
	if digest := must(s.ReviewDigest(ctx, "q3")); digest != want || signed.Digest != "" {
		t.Errorf("the rows give %s, and the stored digest is %q", digest, signed.Digest)
	}
	// If fingerprints were made in another way, the next review would call everything changed.
	for _, item := range freeze(t, s, "next", reviewedAccount(9)).Items {
		if item.NewOrChanged() && !item.Previous.NewFinding {
			t.Errorf("%s has changed since format 3: %+v", item.Title(), item.Previous)
		}
	}
}

func TestSQLiteFlushesEveryCommit(t *testing.T) {
	const full = 2
	var level int
	s := open(t, filepath.Join(t.TempDir(), "db"))
	check(t, s.writer.QueryRowContext(t.Context(), "PRAGMA synchronous").Scan(&level))
	if level != full {
		t.Errorf("synchronous is %d", level)
	}
}

func TestASignedReviewOfFormatFourKeepsItsDigestAndItsFollowUp(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		WriteFormat(t, location, 4, "testdata/format4.sql")
		s, ctx := open(t, location), t.Context()
		h := must(s.ReviewHeader(ctx, "q1"))
		if digest := must(s.ReviewDigest(ctx, h.ID)); digest != h.Digest || len(must(s.SignOffsToAlert(ctx))) != 1 {
			t.Errorf("the rows give %s: %+v", digest, h)
		}
		done := review.Record{Choice: review.Remove, State: review.Done, Since: day(3), Detail: "Gone", SnapshotAt: day(4)}
		reopened := review.Record{Choice: review.Remove, State: review.StillOpen, SnapshotAt: day(5)}
		check(t, s.AddFollowUpRecords(ctx, h.ID, h.RecordCount, []review.Record{reopened}))
		if err := s.AddFollowUpRecords(ctx, h.ID, h.RecordCount, []review.Record{reopened}); !errors.Is(err, ErrConflict) {
			t.Errorf("a second replica appends the same: %v", err)
		}
		if got := must(s.FollowUpRecords(ctx, h.ID)); !slices.Equal(got, []review.Record{done, reopened}) {
			t.Errorf("%+v", got)
		}
	})
}
