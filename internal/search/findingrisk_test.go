package search

import (
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/members"
)

func findingByID(findings []Finding, id string) Finding {
	return findings[slices.IndexFunc(findings, func(f Finding) bool { return f.ID == id })]
}

func TestEveryFindingHasAPlaceInTheOrderOfRisk(t *testing.T) {
	all := findingIDs(slices.Concat(Members.checks(), Tokens.checks()))
	if !slices.Equal(slices.Sorted(slices.Values(all)), slices.Sorted(slices.Values(riskOrder()))) {
		t.Errorf("the findings are %v, and the order has %v", all, riskOrder())
	}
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
		{[]string{"ann"}, "1 active token was made by someone who is not a member.", "deploy"},
		{[]string{"ann", "dan"}, "1 Super Administrator has no 2FA.", "dan@example.com"},
	} {
		findings := NewIndex(replay(withoutTwoFactor(tc.off...)), nil).Findings(Source{})
		if sentence, names := findings[0].Headline(2); sentence != tc.sentence || names != tc.names {
			t.Errorf("with 2FA off for %v, the worst is %q: %q", tc.off, sentence, names)
		}
		if last := findings[len(findings)-1]; last.Count > 0 || !last.Verdict().AllowsAllClear() {
			t.Errorf("the last is no all-clear: %+v", last)
		}
	}
}

func TestTheFindingsOfSeveralAccountsAddUp(t *testing.T) {
	one, other := replay(withoutTwoFactor("eve", "bob")), replay(withoutTwoFactor("dan", "ann"))
	other.Account.Name, other.Account.EnforcesTwoFactor = "Other", new(true)
	other.Account.Gaps = map[members.Part]members.Gap{members.TokensPart: {Kind: members.Refused}}
	findings := Collect([]*Index{NewIndex(one, nil), NewIndex(other, nil)}, nil).Findings(Source{})

	f := findings[0]
	if f.Names(3) != "dan@example.com, ann@example.com, bob@example.com and 1 more" ||
		!strings.HasPrefix(f.Sentence, "4 accepted members have") ||
		!strings.Contains(f.Note, "Example: The account does not") ||
		!strings.Contains(f.Note, "Other: The account enf") {
		t.Errorf("%+v", f)
	}
	f = findingByID(findings, "token-expiring")
	if f.Sentence != "" || !strings.HasPrefix(f.WhyNotChecked(), "Other: API tokens have not been read") {
		t.Errorf("an account without tokens gave an all-clear: %+v", f)
	}
}
