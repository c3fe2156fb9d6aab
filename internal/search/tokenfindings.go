package search

import (
	"slices"
	"time"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

const unusedAfter = 90 * 24 * time.Hour

func tokenChecks() []check {
	return []check{
		{"token-creator-gone", "Tokens whose creator has gone",
			"active [token was|tokens were] made by someone who is not a member.", ofTokens(checkCreators)},
		{"token-admin", "Tokens that control access",
			"active [token|tokens] can make tokens, manage members or turn single sign-on off.",
			ofTokens(checkAdminTokens)},
		{"token-no-expiry", "Tokens that never expire",
			"active [token has|tokens have] no expiry date.",
			tokensThat(func(t *members.TokenAccess) bool { return t.ExpiresOn.IsZero() })},
		{"token-expiring", "Tokens about to expire",
			"active [token expires|tokens expire] within 30 days.",
			tokensThat(func(t *members.TokenAccess) bool { return t.Expiring })},
		{"token-unused", "Unused tokens",
			"active [token is|tokens are] over 90 days old, and [has|have] not been used for 90.", ofTokens(checkUse)},
	}
}

// tokensThat is the check that finds the active tokens that pass a test.
func tokensThat(pass func(*members.TokenAccess) bool) func(*Index, *Finding) {
	return ofTokens(func(x *Index, f *Finding) { f.rows = x.activeTokens(pass) })
}

// ofTokens makes a check only if the tokens have been read, and marks it incomplete if their list may be.
func ofTokens(run func(*Index, *Finding)) func(*Index, *Finding) {
	return func(x *Index, f *Finding) {
		if x.Account.Has(members.TokensPart) {
			run(x, f)
		}
		f.dependOn(x, members.TokensPart)
	}
}

// activeTokens returns the active tokens that pass a test.
func (x *Index) activeTokens(pass func(*members.TokenAccess) bool) *bitset.BitSet {
	found := x.tokenTable.emptySet()
	for i, t := range x.tokens {
		if t.Active && pass(t) {
			found.Set(uint(i))
		}
	}
	return found
}

func checkCreators(x *Index, f *Finding) {
	f.rows = x.activeTokens((*members.TokenAccess).CreatorGone)
	f.Note = "A token keeps working when its creator leaves. " +
		"This goes by their address, and follows recorded changes of it."
	if n := x.activeTokens(func(t *members.TokenAccess) bool { return t.Creator == "" }).Count(); n > 0 {
		f.noteLimit("Cloudflare names no creator for " + words.Count(int(n), "active token.", "active tokens."))
	}
}

func checkAdminTokens(x *Index, f *Finding) {
	f.rows, f.possible = x.tokenTable.emptySet(), x.tokenTable.emptySet()
	var unknown []string
	for i, t := range x.tokens {
		switch certainty := t.ControlsAccess(); {
		case !t.Active:
		case certainty == members.Certainly:
			f.rows.Set(uint(i))
		case certainty == members.Possibly:
			f.possible.Set(uint(i))
			unknown = append(unknown, t.UnknownGroups()...)
		}
	}
	if n := int(f.possible.Count()); n > 0 {
		slices.Sort(unknown)
		f.warn(words.Counted(n, "active [token|tokens] may control access. ") + unknownGroups(slices.Compact(unknown)))
	}
}

func checkUse(x *Index, f *Finding) {
	if x.TokenUse == nil {
		f.warn("When tokens were last used is kept only for the present.")
		return
	}
	cutoff := x.FetchedAt.Add(-unusedAfter)
	// One that was used before the cutoff is old enough, whatever is known of its age.
	ageUnknown := func(t *members.TokenAccess) bool { return t.IssuedOn.IsZero() && t.LastUsed.IsZero() }
	f.rows = x.activeTokens(func(t *members.TokenAccess) bool {
		return t.LastUsed.Before(cutoff) && t.IssuedOn.Before(cutoff) && !ageUnknown(t)
	})
	if n := x.activeTokens(ageUnknown).Count(); n > 0 {
		f.warn("Cloudflare gives no date of issue for " + words.Count(int(n), "unused token.", "unused tokens."))
	}
}
