package identity_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
)

func day(n int) time.Time { return time.Date(2026, time.March, n, 0, 0, 0, 0, time.UTC) }

// history takes a snapshot a day, from day 1. Each lists "id=address" for its members, with an optional "/contact" and
// "#user", and "id<address" for its tokens. A token was issued just before the first snapshot that has it.
func history(days ...string) identity.Finder {
	var latest *members.Snapshot
	issued := map[string]time.Time{}
	for i, list := range days {
		s := &members.Snapshot{TakenAt: day(i + 1)}
		for entry := range strings.FieldsSeq(list) {
			if id, creator, isToken := strings.Cut(entry, "<"); isToken {
				if issued[id].IsZero() {
					issued[id] = s.TakenAt.Add(-time.Hour)
				}
				s.Tokens = append(s.Tokens, members.Token{ID: id, Creator: creator, IssuedOn: issued[id]})
				continue
			}
			var m members.Member
			entry, m.UserID, _ = strings.Cut(entry, "#")
			entry, m.ContactEmail, _ = strings.Cut(entry, "/")
			m.ID, m.Email, _ = strings.Cut(entry, "=")
			s.Members = append(s.Members, m)
		}
		s.Sort()
		s.Follow(latest)
		latest = s
	}
	return identity.Finder{identity.NewHistory(latest)}
}

func sorted(ids []string) string { return strings.Join(slices.Sorted(slices.Values(ids)), " ") }

func TestWhoIsWho(t *testing.T) {
	reused := []string{"1=cy@x t<cy@x", "1=cyn@x t<cy@x", "1=cyn@x 2=cy@x t<cy@x", "2=cy@x t<cy@x u<cy@x"}
	for name, tc := range map[string]struct {
		days                   []string
		ask, certain, possible string
	}{
		"letter case":                  {[]string{"1=Ann@X t<ANN@x"}, "ann@x", "1 t", ""},
		"invited again":                {[]string{"1=ann@x", "", "2=ann@x"}, "ann@x", "1 2", ""},
		"the same user":                {[]string{"1=ann@x#u", "", "2=lee@x#u"}, "ann@x", "1 2", ""},
		"user ids of zeros":            {[]string{"1=ann@x#000 2=bo@x#000"}, "ann@x", "1", ""},
		"by a former address":          {[]string{"1=cy@x t<cy@x", "1=cyn@x t<cy@x"}, "cy@x", "1 t", ""},
		"by a later address":           {[]string{"1=cy@x t<cy@x", "1=cyn@x t<cy@x"}, "cyn@x", "1 t", ""},
		"changed back":                 {[]string{"1=a@x t<a@x", "1=b@x", "1=a@x", "1=a@x u<a@x"}, "b@x", "1 t u", ""},
		"who gave an address up":       {reused, "cyn@x", "1 t", "2 u"},
		"who took it":                  {reused, "cy@x", "2 u", "1 t"},
		"a token after it was given":   {[]string{"1=cy@x", "1=cyn@x", "1=cyn@x t<cy@x"}, "cyn@x", "1", "t"},
		"a creator no longer named":    {[]string{"t<cy@x", "t<"}, "cy@x", "t", ""},
		"a plus address":               {[]string{"1=ed@x", "2=ed+cf@x t<ed+cf@x"}, "ed@x", "1", "2 t"},
		"a contact address":            {[]string{"1=ann@x/lee@x"}, "lee@x", "1", ""},
		"a shared contact address":     {[]string{"1=ann@x/it@x 2=bo@x/it@x"}, "ann@x", "1", "2"},
		"asked by a shared one":        {[]string{"1=ann@x/it@x 2=bo@x/it@x"}, "it@x", "", "1 2"},
		"a colleague as their contact": {[]string{"1=ann@x/bo@x 2=bo@x"}, "bo@x", "2", "1"},
		"a stranger":                   {[]string{"1=ann@x"}, "zed@x", "", ""},
	} {
		person := history(tc.days...).Owner(tc.ask)
		matches, tokens := person.Possible(identity.Clues{})
		var possible []string
		for _, m := range matches {
			possible = append(possible, m.ID)
		}
		for _, token := range tokens {
			possible = append(possible, token.ID)
		}
		if got := sorted(person.SubjectIDs()); got != tc.certain || sorted(possible) != tc.possible {
			t.Errorf("%s: certainly %q and possibly %q", name, got, possible)
		}
	}
}
