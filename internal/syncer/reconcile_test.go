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
	sees := func(accounts ...accountRecord) visibility { return visibility{accounts: accounts} }
	refused, down := visibility{err: &cf.Error{Kind: cf.Refused}}, visibility{err: cf.TimedOut()}
	added := visibility{accounts: []accountRecord{a}, addedAt: time.Now()}
	all, both := Selection{All: true}, []accountRecord{a, b}

	for name, c := range map[string]struct {
		selection   Selection
		credentials []visibility
		watched     []accountRecord
		retired     []Retirement
		// want has "id:credential" for each account, "id:missing" if none can read it, and "id:retired".
		want  string
		fatal bool
	}{
		"each token's only account": {credentials: []visibility{sees(b), sees(a)}, want: "a:1 b:0"},
		"one token with several":    {credentials: []visibility{sees(a, b)}, fatal: true},
		"nothing but a bad token":   {selection: all, credentials: []visibility{refused}, fatal: true},
		"nothing but an outage":     {selection: all, credentials: []visibility{down}},
		"a mistyped token": {
			credentials: []visibility{sees(a), refused}, watched: both, want: "a:0 b:missing",
		},
		"a new token in an outage":  {credentials: []visibility{sees(a), down}, watched: both, want: "a:0 b:missing"},
		"a token that lists none":   {credentials: []visibility{sees(a), sees()}, watched: both, want: "a:0 b:missing"},
		"the only token mistyped":   {credentials: []visibility{refused}, watched: both, want: "a:missing b:missing"},
		"a token taken out":         {selection: all, credentials: []visibility{sees(a)}, watched: both, want: "a:0"},
		"a rotation that loses one": {credentials: []visibility{added}, watched: both, want: "a:0 b:missing"},
		"an id taken out": {
			selection: Selection{IDs: []string{"a"}}, credentials: []visibility{sees(a), refused}, watched: both,
			want: "a:0",
		},
		"members refused to the first": {
			selection: all, credentials: []visibility{sees(a, refusedB), sees(b)}, want: "a:0 b:1",
		},
		"members refused to both": {
			selection: all, credentials: []visibility{sees(refusedB), sees(refusedB)}, want: "b:0",
		},
		"disappeared": {
			selection: all, credentials: []visibility{sees(a, goneB)}, watched: both, want: "a:0 b:missing",
		},
		"disappeared, then a rotation": {
			selection: all, credentials: []visibility{sees(a)}, watched: []accountRecord{a, goneB},
			want: "a:0 b:missing",
		},
		"disappeared, then back": {
			selection: all, credentials: []visibility{sees(a, b)}, watched: []accountRecord{a, goneB}, want: "a:0 b:0",
		},
		"retired, while a token fails": {
			selection: all, credentials: []visibility{sees(a), refused}, watched: both,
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
