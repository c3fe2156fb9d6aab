package members

import (
	"testing"
	"time"
)

// token adds the token "t", as the edits leave it.
func token(edits ...func(*Token)) edit {
	return func(s *Snapshot) {
		t := Token{ID: "t", Name: "certbot", Status: TokenActive, Grants: []Grant{withID("p", onZone("DNS Write", 1))}}
		for _, change := range edits {
			change(&t)
		}
		s.Tokens = append(s.Tokens, t)
	}
}

func status(s TokenStatus) func(*Token) { return func(t *Token) { t.Status = s } }

func expires(at time.Time) func(*Token) { return func(t *Token) { t.ExpiresOn = at } }

func permits(grants ...Grant) func(*Token) { return func(t *Token) { t.Grants = grants } }

func tokensGap(gap Gap) edit {
	return func(s *Snapshot) { s.Account.Gaps = map[Part]Gap{TokensPart: gap} }
}

func TestTokenHistory(t *testing.T) {
	partial := func(s *Snapshot) { s.Account.TokensMayBePartial = true }
	used := func(s *Snapshot) { s.TokenUse = map[string]time.Time{"t": s.TakenAt} }
	const created = "t token_created DNS Write on one.example"
	tell(t, map[string]story{
		"baseline":           {[]edit{token(), token()}, nil},
		"after an upgrade":   {[]edit{tokensGap(Gap{Kind: Unasked}), token()}, nil},
		"permission granted": {[]edit{tokensGap(Gap{Kind: Refused}), token()}, nil},
		"use":                {[]edit{token(), both(token(), used)}, nil},
		"a new name":         {[]edit{token(), token(func(t *Token) { t.Name = "acme" })}, nil},
		"a renamed group":    {[]edit{token(), token(permits(withID("p", onZone("DNS Edit", 1))))}, nil},
		"a missing status":   {[]edit{token(), token(status("")), token()}, nil},
		"missing policies":   {[]edit{token(), token(permits()), token(permits(unscoped("DNS Write"))), token()}, nil},
		"out of sight":       {[]edit{token(), partial, token()}, nil},
		"removed as the list becomes partial": {
			[]edit{token(), partial, partial, unchanged}, []string{"t token_removed DNS Write on one.example"},
		},
		"disabled while hidden": {
			[]edit{token(), partial, token(status(TokenDisabled))},
			[]string{"t token_changed status: active → disabled"},
		},
		"made while hidden":     {[]edit{unchanged, partial, partial, token()}, []string{created}},
		"hidden from the start": {[]edit{partial, partial, token()}, nil},
		"made as sight changes": {
			[]edit{partial, token(func(t *Token) { t.IssuedOn = day(2) })}, []string{created},
		},
		"removed as the list becomes whole": {
			[]edit{both(partial, token()), unchanged}, []string{"t token_removed DNS Write on one.example"},
		},
		"made and removed in a partial list": {
			[]edit{partial, both(partial, token()), partial},
			[]string{created, "t token_removed DNS Write on one.example"},
		},
		"made during a gap": {
			[]edit{unchanged, tokensGap(Gap{Kind: Failed, Fallback: true}), token()}, []string{created},
		},
		"disabled behind a missing status": {
			[]edit{token(), token(status("")), token(status(TokenDisabled))},
			[]string{"t token_changed status: active → disabled"},
		},
		"one id for reading and writing": {
			[]edit{token(permits(withID("p", onZone("DNS Read", 1)))), token()},
			[]string{"t token_changed gained DNS Write on one.example; lost DNS Read on one.example"},
		},
		"everything at once": {
			[]edit{token(), token(expires(day(365)), permits(onZone("DNS Write", 1), onZone("DNS Write", 2)),
				func(t *Token) {
					t.AllowedIPs, t.BlockedIPs = []string{"192.0.2.0/24"}, []string{"192.0.2.1/32"}
				})},
			[]string{"t token_changed expiry: never → 2026-12-31 12:00:00 UTC; " +
				"IP filter: none → only from 192.0.2.0/24 and not from 192.0.2.1/32; gained DNS Write on two.example"},
		},
	})
}

func TestATokenIsSaidToBeExpiringOnce(t *testing.T) {
	// Snapshots are on the days 1, 5, 9 and 13, so this one enters its last 30 days before the second.
	const expiry = "expires 2026-02-03 12:00:00 UTC"
	const expiring = "t token_expiring " + expiry
	soon, disabled := token(expires(day(34))), token(expires(day(34)), status(TokenDisabled))
	tell(t, map[string]story{
		"on entering":  {[]edit{soon, soon, soon, soon}, []string{expiring}},
		"at baseline":  {[]edit{token(expires(day(20))), token(expires(day(20)))}, nil},
		"while unread": {[]edit{soon, both(soon, tokensGap(Gap{Kind: Refused, Fallback: true}))}, nil},
		"once read": {
			[]edit{soon, both(soon, tokensGap(Gap{Kind: Failed, Fallback: true})), soon, soon}, []string{expiring},
		},
		"when disabled": {[]edit{disabled, disabled, disabled}, nil},
		"once enabled": {
			[]edit{disabled, disabled, soon}, []string{"t token_changed status: disabled → active", expiring},
		},
		"not again after a pause": {
			[]edit{soon, soon, disabled, soon},
			[]string{expiring, "t token_changed status: active → disabled",
				"t token_changed status: disabled → active"},
		},
		"made short-lived": {
			[]edit{unchanged, soon, soon},
			[]string{"t token_created " + expiry + "; DNS Write on one.example", expiring},
		},
		"again after a renewal": {
			[]edit{token(expires(day(20))), token(expires(day(38))), token(expires(day(38)))},
			[]string{
				"t token_changed expiry: 2026-01-20 12:00:00 UTC → 2026-02-07 12:00:00 UTC",
				"t token_expiring expires 2026-02-07 12:00:00 UTC",
			},
		},
	})
}
