package search

import (
	"strings"
	"testing"
	"time"

	"cfmembers/internal/members"
)

func TestSortingByTwoFactorPutsOffFirstAndUnknownLast(t *testing.T) {
	s := account()
	for i := range s.Members {
		s.Members[i].TwoFactor = members.TwoFactorOn
	}
	s.Member("ann").TwoFactor, s.Member("dan").TwoFactor = members.TwoFactorUnknown, members.TwoFactorOff
	for direction, want := range map[string]string{"asc": "dan bob cat eve ann", "desc": "bob cat eve dan ann"} {
		r := mustSearch(t, NewIndex(s, nil), mustParse(t, "order=two_factor&direction="+direction))
		if got := strings.Join(ids(r), " "); got != want {
			t.Errorf("%s: %s, want %s", direction, got, want)
		}
	}
}

func TestSortingByLastSeenFollowsTheLatestSightings(t *testing.T) {
	now := time.Now()
	seen := func(daysAgo int) members.Sighting {
		return members.Sighting{CheckedAt: now, At: now.AddDate(0, 0, -daysAgo)}
	}
	before := NewIndex(account(), nil)
	after := before.WithSightings(&members.Sightings{ByMember: map[string]members.Sighting{
		"bob": seen(1), "cat": seen(200), "dan": seen(30), "eve": {CheckedAt: now},
	}})
	earlier := Collect([]*Index{before}, nil)
	for _, tc := range []struct {
		collection      *Collection
		direction, want string
	}{
		{earlier, "asc", "ann bob cat dan eve"},
		{after.AsCollection(), "asc", "eve cat dan bob ann"},
		{after.AsCollection(), "desc", "bob dan cat eve ann"},
		{Collect([]*Index{after}, earlier), "asc", "eve cat dan bob ann"},
	} {
		r, err := tc.collection.Search(mustParse(t, "order=last_seen&direction="+tc.direction))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(ids(r), " "); got != tc.want {
			t.Errorf("%s: %s, want %s", tc.direction, got, tc.want)
		}
	}
}

func TestSortingTokensBringsNeverUsedAndNoExpiryToTheTop(t *testing.T) {
	s, now := account(), time.Now()
	s.Tokens = []members.Token{
		{ID: "1", Name: "a", ExpiresOn: now.AddDate(1, 0, 0)},
		{ID: "2", Name: "no expiry"},
		{ID: "3", Name: "unused", ExpiresOn: now.AddDate(0, 1, 0)},
	}
	s.TokenUse = map[string]time.Time{"1": now, "2": now.AddDate(0, -1, 0)}
	for query, want := range map[string]string{
		"order=last_used_on": "321", "order=last_used_on&direction=desc": "123",
		"order=expires_on": "312", "order=expires_on&direction=desc": "213",
	} {
		q, err := Tokens.ParseQuery(query)
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		for row := range mustSearch(t, NewIndex(s, nil), q).TokenRows() {
			got.WriteString(row.ID)
		}
		if got.String() != want {
			t.Errorf("%s: %s, want %s", query, got.String(), want)
		}
	}
}
