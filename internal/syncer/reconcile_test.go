package syncer

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf"
)

func TestReconcile(t *testing.T) {
	t.Parallel()
	a, b := accountRecord{ID: "a", Name: "Alpha"}, accountRecord{ID: "b", Name: "Beta"}
	goneB, refusedB := b, b
	goneB.GoneAt, refusedB.MembersRefused = time.Now(), true
	sees := func(accounts ...accountRecord) access { return access{accounts: accounts} }
	refused, down := access{err: &cf.Error{Kind: cf.Refused}}, access{err: cf.TimedOut()}
	all, both := Selection{All: true}, []accountRecord{a, b}

	for name, c := range map[string]struct {
		selection   Selection
		credentials []access
		watched     []accountRecord
		retired     []Retirement
		// want has "id:credential" for each account, "id:missing" if none can read it, and "id:retired".
		want  string
		fatal bool
	}{
		"each token's only account": {credentials: []access{sees(b), sees(a)}, want: "a:1 b:0"},
		"one token with several":    {credentials: []access{sees(a, b)}, fatal: true},
		"nothing but a bad token":   {selection: all, credentials: []access{refused}, fatal: true},
		"nothing but an outage":     {selection: all, credentials: []access{down}},
		"a mistyped token":          {credentials: []access{sees(a), refused}, watched: both, want: "a:0 b:missing"},
		"a new token in an outage":  {credentials: []access{sees(a), down}, watched: both, want: "a:0 b:missing"},
		"a token that lists none":   {credentials: []access{sees(a), sees()}, watched: both, want: "a:0 b:missing"},
		"the only token mistyped":   {credentials: []access{refused}, watched: both, want: "a:missing b:missing"},
		"a token taken out":         {selection: all, credentials: []access{sees(a)}, watched: both, want: "a:0"},
		"an id taken out": {
			selection: Selection{IDs: []string{"a"}}, credentials: []access{sees(a), refused}, watched: both,
			want: "a:0",
		},
		"members refused to the first": {
			selection: all, credentials: []access{sees(a, refusedB), sees(b)}, want: "a:0 b:1",
		},
		"members refused to both": {
			selection: all, credentials: []access{sees(refusedB), sees(refusedB)}, want: "b:0",
		},
		"disappeared": {selection: all, credentials: []access{sees(a, goneB)}, watched: both, want: "a:0 b:missing"},
		"disappeared, then a rotation": {
			selection: all, credentials: []access{sees(a)}, watched: []accountRecord{a, goneB}, want: "a:0 b:missing",
		},
		"disappeared, then back": {
			selection: all, credentials: []access{sees(a, b)}, watched: []accountRecord{a, goneB}, want: "a:0 b:0",
		},
		"retired, while a token fails": {
			selection: all, credentials: []access{sees(a), refused}, watched: both,
			retired: []Retirement{{AccountID: "b"}}, want: "a:0 b:retired",
		},
	} {
		plan := reconcile(c.selection, c.credentials, c.watched, c.retired)
		var got []string
		for _, account := range plan.Accounts {
			if account.Missing != "" {
				got = append(got, account.ID+":missing")
			} else {
				got = append(got, fmt.Sprintf("%s:%d", account.ID, account.Credential))
			}
		}
		for _, account := range plan.Retired {
			got = append(got, account.ID+":retired")
		}
		if strings.Join(got, " ") != c.want || (plan.Fatal() != nil) != c.fatal {
			t.Errorf("%s: got %q and the error %v, want %q", name, got, plan.Fatal(), c.want)
		}
	}
}
