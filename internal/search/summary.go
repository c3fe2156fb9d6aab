package search

import (
	"cmp"
	"slices"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
)

// Summary is one account at a glance.
type Summary struct {
	Account members.Account
	Source  Source
	// Loading is set while the first snapshot is on its way.
	Loading bool
	// HasSnapshot is false when the source's caveats are all that is known. The fields below are then not set.
	HasSnapshot bool
	Members     int
	// SuperAdmins is the review's finding of them.
	SuperAdmins findings.Finding
	// ToLookAt holds the findings that need attention, worst first.
	ToLookAt []findings.Finding
	// Inconclusive counts the other findings that allow no all-clear.
	Inconclusive int
}

// Summary returns the account at a glance.
func (x *Index) Summary(source Source) Summary {
	s := Summary{Account: x.Account, Source: source, HasSnapshot: true, Members: len(x.Members)}
	for _, f := range x.Findings(source) {
		if f.ID == findings.SuperAdmins {
			s.SuperAdmins = f
		}
		if f.Attention {
			s.ToLookAt = append(s.ToLookAt, f)
		} else if f.Inconclusive() {
			s.Inconclusive++
		}
	}
	return s
}

// SortByRisk orders accounts by their worst finding, then by their next worst, and so on. Of those with nothing to
// look at, the ones that could not be checked come first. Accounts of equal risk keep their order.
func SortByRisk(summaries []Summary) {
	slices.SortStableFunc(summaries, func(a, b Summary) int {
		for i := range min(len(a.ToLookAt), len(b.ToLookAt)) {
			if order := findings.CompareRisk(a.ToLookAt[i], b.ToLookAt[i]); order != 0 {
				return order
			}
		}
		return cmp.Or(
			cmp.Compare(len(b.ToLookAt), len(a.ToLookAt)),
			members.CompareBools(a.HasSnapshot, b.HasSnapshot),
			cmp.Compare(b.Inconclusive, a.Inconclusive),
		)
	})
}
