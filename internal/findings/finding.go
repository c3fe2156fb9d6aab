package findings

import (
	"cmp"
	"iter"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
)

// MaxNamed is how many of a finding's members or tokens it can name.
const MaxNamed = 5

// Finding is the result of a check, in one account or in several.
type Finding struct {
	Check
	// Count is how many were found without an exception in force, and Excepted how many with one. Over several
	// accounts, a person counts once in each.
	Count, Excepted int
	// Exceptions holds, by a member's or a token's id, an exception that is in force or has lapsed while the finding
	// stands. It is nil over several accounts.
	Exceptions map[string]members.Exception
	// Caveats say why the check could not be made in full.
	Caveats caveat.List
	// Attention is set when the result is one to act on.
	Attention bool
	// Rows holds the positions of those found. It is nil if the check could not be made, and over several accounts.
	Rows *bitset.BitSet
	// Possible holds the other rows that may or may not belong, or is nil. The filter lists them, but Count lacks them.
	Possible *bitset.BitSet

	rank    int
	account *Account
	notes   []string
	// open and excepted divide Rows. lapsed counts the open ones that once had an exception.
	open, excepted *bitset.BitSet
	lapsed         int
	// rowCount counts memberships where Count counts people.
	rowCount, superAdmins int
	// first holds the first few that were found, by [CompareFound].
	first []Found
	// bySSO holds the members who are left out because they use single sign-on, and ssoCount counts them.
	bySSO    *bitset.BitSet
	ssoCount int
}

// Verdict says whether there may be more than the finding counts.
func (f Finding) Verdict() caveat.Verdict { return f.Caveats.Verdict() }

// Inconclusive reports whether there is nothing to act on, and yet no all-clear.
func (f Finding) Inconclusive() bool { return !f.Attention && !f.Verdict().AllowsAllClear() }

// Found yields all the members or tokens that the finding of one account is about, with an exception or without.
func (f Finding) Found() iter.Seq[Found] { return f.account.Found(f.OfTokens, f.Rows) }

// Listed returns the rows that the finding's filter lists.
func (f Finding) Listed() *bitset.BitSet {
	if f.Possible == nil {
		return f.Rows
	}
	return f.Rows.Union(f.Possible)
}

// Ranked returns the findings worst first, as part of an answer with some caveats. Each gets those about whole
// accounts, so that none is an all-clear in an outage.
func Ranked(all []Finding, caveats caveat.List) []Finding {
	all, caveats = slices.Clone(all), caveats.Affecting()
	for i := range all {
		all[i].Caveats = all[i].Caveats.With(caveats...)
	}
	slices.SortFunc(all, CompareRisk)
	return all
}

// CompareRisk puts the worse of two findings first. Those to act on come first, then those that could not be checked,
// then those to confirm. Nothing is worse than a Super Administrator without 2FA.
func CompareRisk(a, b Finding) int {
	return cmp.Or(
		members.CompareBools(b.Attention, a.Attention),
		members.CompareBools(b.Inconclusive(), a.Inconclusive()),
		members.CompareBools(b.Count > 0, a.Count > 0),
		members.CompareBools(b.exposesTopRole(), a.exposesTopRole()),
		cmp.Compare(a.rank, b.rank),
	)
}

func (f Finding) exposesTopRole() bool { return f.ID == noTwoFactor && f.superAdmins > 0 }

// add counts a member, a token or a person, and keeps their name if it is among the first.
func (f *Finding) add(one Found) {
	f.Count++
	if one.SuperAdmin {
		f.superAdmins++
	}
	if at, _ := slices.BinarySearchFunc(f.first, one, CompareFound); at < MaxNamed {
		f.first = slices.Insert(f.first[:min(len(f.first), MaxNamed-1)], at, one)
	}
}

func (f *Finding) note(text string) { f.notes = append(f.notes, text) }

// warn adds a reason why the check is incomplete.
func (f *Finding) warn(cause string) { f.Caveats = f.Caveats.With(caveat.New(caveat.Uncertain, cause)) }

// noteLimit adds something that Cloudflare never tells. It is shown with the finding and its list, and is no warning.
func (f *Finding) noteLimit(cause string) {
	f.note(cause)
	f.Caveats = f.Caveats.With(caveat.New(caveat.Limit, cause))
}

// dependOn adds the caveats of a part that the check needs.
func (f *Finding) dependOn(part members.Part) {
	f.Caveats = f.Caveats.With(f.account.Caveats.Affecting(part)...)
}
