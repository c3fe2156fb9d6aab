package findings_test

import (
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func findingByID(all []findings.Finding, id string) findings.Finding {
	return all[slices.IndexFunc(all, func(f findings.Finding) bool { return f.ID == id })]
}

func withoutTwoFactor(ids ...string) edit {
	return func(s *members.Snapshot) {
		s.Tokens = []members.Token{{ID: "t", Name: "deploy", Status: members.TokenActive, Creator: "gone@example.com"}}
		for _, id := range ids {
			s.Member(id).TwoFactor = members.TwoFactorOff
		}
	}
}

func TestTheWorstFindingComesFirstAndNamesPeople(t *testing.T) {
	for _, tc := range []struct {
		off             []string
		sentence, names string
	}{
		{[]string{"ann"}, "1 active token was made by someone who is not a member", "deploy"},
		{[]string{"ann", "dan"}, "1 Super Administrator has no 2FA", "dan@example.com"},
	} {
		all := search.NewIndex(replay(withoutTwoFactor(tc.off...)), nil).Findings(search.Source{})
		if sentence, names := all[0].Headline(); sentence != tc.sentence || names != tc.names {
			t.Errorf("with 2FA off for %v, the worst is %q: %q", tc.off, sentence, names)
		}
		if last := all[len(all)-1]; last.Count > 0 || !last.Verdict().AllowsAllClear() {
			t.Errorf("the last is no all-clear: %+v", last)
		}
	}
}

func TestSeveralAccountsCountAndNameAPersonOnce(t *testing.T) {
	one := replay(func(s *members.Snapshot) {
		withoutTwoFactor("eve", "bob", "ann")(s)
		s.Member("bob").UserID = "u1"
	})
	other := replay(func(s *members.Snapshot) {
		withoutTwoFactor("dan", "ann", "bob")(s)
		s.Member("ann").Email = "Ann@example.com"
		s.Member("bob").Email, s.Member("bob").UserID = "robert@example.com", "u1"
	})
	other.Account.Name, other.Account.EnforcesTwoFactor = "Other", new(true)
	other.Account.Gaps = map[members.Part]members.Gap{members.TokensPart: {Kind: members.Refused}}
	indexes := []*search.Index{search.NewIndex(one, nil), search.NewIndex(other, nil)}
	all := search.Collect(indexes, nil).Findings(search.Source{})

	f := all[0]
	if f.Names() != "dan@example.com, ann@example.com, bob@example.com, eve@example.com" ||
		f.Sentence() != "4 people have Cloudflare 2FA off, in 6 memberships. 1 of them is a Super Administrator." ||
		!strings.Contains(f.Note(), "Example: The account does not") ||
		!strings.Contains(f.Note(), "Other: The account enf") || strings.Count(f.Note(), "CFMEMBERS_SSO") != 1 {
		t.Errorf("%s %s. %s", f.Sentence(), f.Names(), f.Note())
	}
	f = findingByID(all, "token-expiring")
	if f.Sentence() != "" || !strings.HasPrefix(f.WhyNotChecked(), "Other: API tokens have not been read") {
		t.Errorf("an account without tokens gave an all-clear: %+v", f)
	}
}
