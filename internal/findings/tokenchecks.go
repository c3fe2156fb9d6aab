package findings

import (
	"slices"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

const unusedAfter = 90 * 24 * time.Hour

// tokensThat is the check that finds the active tokens that pass a test.
func tokensThat(pass func(*members.TokenAccess) bool) func(*Account, *Finding) {
	return func(a *Account, f *Finding) { f.Rows = a.activeTokens(pass) }
}

func checkCreators(a *Account, f *Finding) {
	f.Rows = a.activeTokens((*members.TokenAccess).CreatorGone)
	f.note("A token keeps working when its creator leaves. " +
		"This goes by their address, and follows recorded changes of it.")
	if n := a.activeTokens(func(t *members.TokenAccess) bool { return t.Creator == "" }).Count(); n > 0 {
		f.noteLimit("Cloudflare names no creator for " + words.Count(int(n), "active token.", "active tokens."))
	}
}

func checkAdminTokens(a *Account, f *Finding) {
	f.Rows = a.activeTokens(func(t *members.TokenAccess) bool { return t.ControlsAccess() == members.Certainly })
	f.Possible = a.activeTokens(func(t *members.TokenAccess) bool { return t.ControlsAccess() == members.Possibly })
	var unknown []string
	for i := range f.Possible.EachSet() {
		unknown = append(unknown, a.TokenAccess[i].UnknownGroups()...)
	}
	if n := int(f.Possible.Count()); n > 0 {
		slices.Sort(unknown)
		f.warn(words.Counted(n, "active [token|tokens] may control access. ") +
			caveat.UnknownGroups(slices.Compact(unknown)))
	}
}

func checkUse(a *Account, f *Finding) {
	if a.TokenUse == nil {
		f.warn("When tokens were last used is kept only for the present.")
		return
	}
	cutoff := a.FetchedAt.Add(-unusedAfter)
	// One that was used before the cutoff is old enough, whatever is known of its age.
	ageUnknown := func(t *members.TokenAccess) bool { return t.IssuedOn.IsZero() && t.LastUsed.IsZero() }
	f.Rows = a.activeTokens(func(t *members.TokenAccess) bool {
		return t.LastUsed.Before(cutoff) && t.IssuedOn.Before(cutoff) && !ageUnknown(t)
	})
	if n := a.activeTokens(ageUnknown).Count(); n > 0 {
		f.warn("Cloudflare gives no date of issue for " + words.Count(int(n), "unused token.", "unused tokens."))
	}
}
