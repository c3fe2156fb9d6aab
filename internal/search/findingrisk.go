package search

import (
	"cmp"
	"slices"

	"cfmembers/internal/members"
)

const twoFactorFinding = "no-2fa"

// riskOrder lists every finding, the most dangerous first.
func riskOrder() []string {
	return []string{
		"token-creator-gone", twoFactorFinding, "token-admin", "outside-domain", notSeenFinding, superAdminFinding,
		"token-unused", "stale-invite", "token-no-expiry", "token-expiring", "no-access",
	}
}

// CompareRisk puts the worse of two findings first. Those to act on come first, then those that could not be checked,
// then those to confirm. Nothing is worse than a Super Administrator without 2FA.
func CompareRisk(a, b Finding) int {
	return cmp.Or(
		members.CompareBools(b.Attention, a.Attention),
		members.CompareBools(b.inconclusive(), a.inconclusive()),
		members.CompareBools(b.Count > 0, a.Count > 0),
		members.CompareBools(b.exposesTopRole(), a.exposesTopRole()),
		cmp.Compare(slices.Index(riskOrder(), a.ID), slices.Index(riskOrder(), b.ID)),
	)
}

func (f Finding) inconclusive() bool { return !f.Attention && !f.Verdict().AllowsAllClear() }

// Urgent reports whether the finding is one to act on today, and not at the next review.
func (f Finding) Urgent() bool { return f.ID == "token-creator-gone" || f.ID == twoFactorFinding }

// Explanation says why the finding needs attention, where its sentence alone does not.
func (f Finding) Explanation() string {
	if f.someExpected {
		return f.Note
	}
	return ""
}

func (f Finding) exposesTopRole() bool { return f.ID == twoFactorFinding && f.SuperAdmins > 0 }

// Findings returns the results of an access review of all the collection's accounts together, worst first.
func (c *Collection) Findings(source Source) []Finding {
	if !c.ofAllAccounts {
		return c.Indexes[0].Findings(source)
	}
	var merged []Finding
	notes := map[string]*notesByAccount{}
	for _, x := range c.Indexes {
		for _, f := range x.Findings(Source{}) {
			f.Caveats = f.Caveats.In(c.Title(x))
			if i := slices.IndexFunc(merged, func(other Finding) bool { return other.ID == f.ID }); i >= 0 {
				merged[i] = merged[i].plus(f)
			} else {
				merged, notes[f.ID] = append(merged, f), &notesByAccount{}
			}
			notes[f.ID].add(c.Title(x), f.Note)
		}
	}
	for i, f := range merged {
		f.Note = notes[f.ID].text()
		merged[i] = f.from(source)
	}
	slices.SortFunc(merged, CompareRisk)
	return merged
}

// plus adds the same finding of another account.
func (f Finding) plus(other Finding) Finding {
	f.rows = nil // they are positions in one account
	f.Count += other.Count
	f.SuperAdmins += other.SuperAdmins
	f.Attention = f.Attention || other.Attention
	f.Caveats = f.Caveats.With(other.Caveats...)
	f.First = firstFound(slices.Concat(f.First, other.First))
	return f
}
