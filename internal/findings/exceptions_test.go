package findings_test

import (
	"slices"
	"testing"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func exceptedIndex(s *members.Snapshot, finding string, states map[string]members.ExceptionState) *search.Index {
	var exceptions []members.Exception
	for id, state := range states {
		exceptions = append(exceptions, members.Exception{Finding: finding, SubjectID: id, State: state})
	}
	return search.NewIndex(s, nil).WithExceptions(exceptions)
}

func named(id string, all []findings.Finding) findings.Finding {
	return all[slices.IndexFunc(all, func(f findings.Finding) bool { return f.ID == id })]
}

func twoWithoutTwoFactor(s *members.Snapshot) {
	s.Member("ann").TwoFactor, s.Member("dan").TwoFactor = members.TwoFactorOff, members.TwoFactorOff
}

func fourSuperAdmins(s *members.Snapshot) {
	for i := range s.Members {
		s.Members[i].GroupIDs = []string{"g1"}
	}
}

func TestAnExceptionLeavesTheCountButNotTheList(t *testing.T) {
	type states = map[string]members.ExceptionState
	const inForce, expired = members.ExceptionInForce, members.ExceptionExpired
	for _, c := range []struct {
		finding   string
		account   edit
		states    states
		sentence  string
		attention bool
		listed    uint
	}{
		{"no-2fa", twoWithoutTwoFactor, states{"dan": inForce},
			"1 accepted member has Cloudflare 2FA off, and 1 with an exception.", true, 2},
		{"no-2fa", twoWithoutTwoFactor, states{"ann": inForce, "dan": inForce},
			"None found to act on, and 2 with an exception.", false, 2},
		{"no-2fa", twoWithoutTwoFactor, states{"ann": expired, "dan": inForce},
			"1 accepted member has Cloudflare 2FA off, and 1 with an exception. 1 exception has lapsed.", true, 2},
		{"no-2fa", unchanged, states{"ann": expired, "dan": inForce},
			"0 accepted members have Cloudflare 2FA off.", false, 0},
		{"super-admin", fourSuperAdmins, nil, "4 members are Super Administrators.", true, 4},
		{"super-admin", fourSuperAdmins, states{"ann": inForce},
			"3 members are Super Administrators, and 1 with an exception.", false, 4},
		// The others can still sign in, so the one who is left is not the only one.
		{"super-admin", fourSuperAdmins, states{"ann": inForce, "bob": inForce, "eve": inForce},
			"1 member is a Super Administrator, and 3 with an exception.", false, 4},
		{"super-admin", unchanged, states{"dan": inForce}, "None found to act on, and 1 with an exception.", false, 1},
	} {
		f := named(c.finding, exceptedIndex(replay(c.account), c.finding, c.states).Findings(search.Source{}))
		if f.Sentence() != c.sentence || f.Attention != c.attention || f.Listed().Count() != c.listed {
			t.Errorf("%v: %q, attention %t, %d listed", c.states, f.Sentence(), f.Attention, f.Listed().Count())
		}
	}
}

func TestAnExceptionInOneAccountDoesNotCoverAnother(t *testing.T) {
	other := replay(twoWithoutTwoFactor, func(s *members.Snapshot) { twoWithoutTwoFactor(s); s.Account.ID = "other" })
	both := search.Collect([]*search.Index{
		exceptedIndex(replay(twoWithoutTwoFactor), "no-2fa", map[string]members.ExceptionState{
			"ann": members.ExceptionInForce, "dan": members.ExceptionInForce,
		}),
		exceptedIndex(other, "no-2fa", map[string]members.ExceptionState{"dan": members.ExceptionInForce}),
	}, nil)
	if f := named("no-2fa", both.Findings(search.Source{})); f.Names() != "ann@example.com" || f.Excepted != 2 {
		t.Errorf("%s %s", f.Sentence(), f.Names())
	}
}
