package views

import (
	"cmp"
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// accountsInSight is how many accounts with the same access are named before the rest are folded away.
const accountsInSight = 4

// byAccess groups a person's memberships that would read the same, with those that have the top role first.
func byAccess(rows []search.MemberRow) [][]search.MemberRow {
	var groups [][]search.MemberRow
	for _, row := range rows {
		i := slices.IndexFunc(groups, func(group []search.MemberRow) bool { return readAlike(group[0], row) })
		if i < 0 {
			groups = append(groups, []search.MemberRow{row})
		} else {
			groups[i] = append(groups[i], row)
		}
	}
	lacksTopRole := func(group []search.MemberRow) bool {
		return !slices.ContainsFunc(group[0].Holdings, func(h members.Holding) bool { return h.TopRole && !h.Deny })
	}
	slices.SortStableFunc(groups, func(a, b []search.MemberRow) int {
		return members.CompareBools(lacksTopRole(a), lacksTopRole(b))
	})
	return groups
}

func readAlike(a, b search.MemberRow) bool {
	samePlace := func(p, q members.Place) bool { return p == q || p.Scope == members.ScopeAccount && q.Scope == p.Scope }
	sameHolding := func(h, k members.Holding) bool {
		return h.Role == k.Role && h.Deny == k.Deny && h.Direct == k.Direct && slices.Equal(h.Groups, k.Groups) &&
			slices.EqualFunc(h.Places, k.Places, samePlace)
	}
	return a.Email == b.Email && a.Status == b.Status && a.Possible == b.Possible && a.GroupsKnown == b.GroupsKnown &&
		len(a.Exceptions)+len(b.Exceptions) == 0 &&
		slices.EqualFunc(a.Holdings, b.Holdings, sameHolding) && slices.EqualFunc(a.Reasons(), b.Reasons(), sameHolding)
}

// weakestTwoFactor returns the membership whose 2FA stands for the person's.
func weakestTwoFactor(rows []search.MemberRow) search.MemberRow {
	weakness := func(row search.MemberRow) int {
		if row.TwoFactor == members.TwoFactorUnknown && isInvitation(row.Status) {
			return -1
		}
		weakestLast := []members.TwoFactor{members.TwoFactorOn, members.TwoFactorUnknown, members.TwoFactorOff}
		return slices.Index(weakestLast, row.TwoFactor)
	}
	return slices.MaxFunc(rows, func(a, b search.MemberRow) int { return weakness(a) - weakness(b) })
}

// seenLast returns the membership that the audit log showed last. If it showed none, one that has not been looked up
// yet comes before one that has, and invitations come last.
func seenLast(rows []search.MemberRow) search.MemberRow {
	return slices.MaxFunc(rows, func(a, b search.MemberRow) int {
		x, y := a.Sighting(), b.Sighting()
		return cmp.Or(x.At.Compare(y.At), members.CompareBools(isInvitation(b.Status), isInvitation(a.Status)),
			y.CheckedAt.Compare(x.CheckedAt))
	})
}
