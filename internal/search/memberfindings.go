package search

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

const (
	staleInviteAge = 7 * 24 * time.Hour
	// Each member is looked up in the audit log about once a day, unless it is failing or the budget is short.
	staleLookupAge = 3 * 24 * time.Hour

	maxSuperAdmins    = 3
	superAdminFinding = "super-admin"
	notSeenFinding    = "not-seen"
)

func memberChecks() []check {
	return []check{
		{"no-2fa", "No Cloudflare 2FA",
			"accepted [member has|members have] Cloudflare 2FA off.", checkTwoFactor},
		{superAdminFinding, "Super Administrators",
			"[member is a Super Administrator|members are Super Administrators].", checkSuperAdmins},
		{"outside-domain", "Outside the company",
			"[member has an address|members have addresses] outside the company's domains.", checkDomains},
		{"stale-invite", "Stale invitations",
			"[invitation has|invitations have] been pending for more than 7 days.", checkInvitations},
		{"no-access", "No access at all",
			"accepted [member has|members have] no access at all.", checkAccess},
		{notSeenFinding, "Not seen for 90 days",
			"accepted [member has|members have] nothing in Cloudflare's audit log for 90 days.", checkSightings},
	}
}

func (x *Index) accepted() *bitset.BitSet {
	return x.memberTable.statuses.anyOf(string(members.Accepted))
}

func (x *Index) unaccepted() *bitset.BitSet {
	return x.memberTable.statuses.anyOf(string(members.Pending), string(members.Rejected))
}

// warnOfUnknownStatuses is for a check that goes by status.
func (f *Finding) warnOfUnknownStatuses(x *Index) {
	if n := len(x.Members) - int(x.accepted().UnionCardinality(x.unaccepted())); n > 0 {
		f.warn(words.Count(n, "member has", "members have") + " a status that Cloudflare does not document.")
	}
}

func checkTwoFactor(x *Index, f *Finding) {
	f.rows = x.twoFactor.anyOf(string(members.TwoFactorOff))
	f.warnOfUnknownStatuses(x)
	if n := int(x.twoFactor.anyOf(string(members.TwoFactorUnknown)).IntersectionCardinality(x.accepted())); n > 0 {
		f.warn("Cloudflare gave no 2FA state for " + words.Count(n, "accepted member.", "accepted members."))
	}
	switch enforced := x.Account.EnforcesTwoFactor; {
	case enforced == nil:
		f.Note = "Whether the account enforces 2FA was not checked: Cloudflare did not give the setting."
	case *enforced:
		f.Note = "The account enforces 2FA."
	default:
		f.Note = "The account does not enforce 2FA."
	}
	f.Note += " People who use single sign-on may have a second factor there."
}

func checkSuperAdmins(x *Index, f *Finding) {
	f.rows, f.someExpected = x.memberTable.access.superAdmins, true
	invited := int(f.rows.IntersectionCardinality(x.unaccepted()))
	active := int(f.rows.Count()) - invited
	if slices.ContainsFunc(x.memberTable.access.roles, (*indexedRole).heldButUnnamed) {
		f.warn("Cloudflare gave no name for a role that somebody holds.")
	}
	if organization := x.Account.Organization; organization != "" {
		f.warn("The Organization “" + organization + "” manages this account. " +
			"Its members are Super Administrators too, and Cloudflare does not list them here.")
	}
	if denied := x.deniedSuperAdmins(); denied != nil {
		f.warn("A policy denies the role to " + words.Some(denied, 50) + ". They are counted all the same, " +
			"because Cloudflare does not document that a deny beats an allow for members.")
	}
	f.dependOn(x, members.GroupsPart)
	switch {
	case active > maxSuperAdmins:
		f.Note = "More than three can sign in. Each can change anything, including who else has access."
	case !f.Verdict().AllowsAllClear(): // there may be more, so "too few" cannot be said
	case active == 1:
		f.Note = "Only one can sign in. If they are locked out, no member can manage the others."
	case active == 0:
		f.Note = "No accepted member holds the role. The account may be run from an Organization."
	}
	f.Attention = f.Note != ""
	if invited > 0 {
		f.Note = strings.TrimSpace(words.Count(invited, "has", "have") + " not accepted the invitation. " + f.Note)
	}
}

// deniedSuperAdmins names the Super Administrators whom the role filter leaves out because of a deny.
func (x *Index) deniedSuperAdmins() []string {
	denied := x.memberTable.access.superAdmins.Clone()
	for _, role := range x.memberTable.access.held {
		if role.Top {
			denied.InPlaceDifference(role.effective)
		}
	}
	var names []string
	for i := range denied.EachSet() {
		names = append(names, cmp.Or(x.Members[i].Email, x.Members[i].ID))
	}
	slices.Sort(names)
	return names
}

func checkDomains(x *Index, f *Finding) {
	if len(x.companyDomains) == 0 {
		f.warn("Set CFMEMBERS_COMPANY_DOMAINS to the company's email domains.")
		return
	}
	f.rows = x.memberTable.everyone.Difference(x.atDomains(x.companyDomains...))
	f.Note = "The company's domains: " + strings.Join(x.companyDomains, ", ") + "."
}

func checkInvitations(x *Index, f *Finding) {
	f.rows = x.memberTable.emptySet()
	f.warnOfUnknownStatuses(x)
	ofUnknownAge := 0
	for i := range x.memberTable.statuses.anyOf(string(members.Pending)).EachSet() {
		if since := x.Members[i].PendingSince; x.TakenAt.Sub(since) > staleInviteAge {
			f.rows.Set(i)
		} else if since.Equal(x.RecordsBegin) {
			ofUnknownAge++
		}
	}
	f.Note = "Cloudflare gives no invitation dates, so this counts from when we first saw each one."
	if ofUnknownAge > 0 {
		f.warn(words.Count(ofUnknownAge, "invitation was", "invitations were") +
			" already pending when our records began, at " + words.Time(x.RecordsBegin) +
			". That is under 7 days of records, so their age is unknown.")
	}
}

func checkAccess(x *Index, f *Finding) {
	f.dependOn(x, members.GroupsPart)
	if !x.Account.Has(members.GroupsPart) {
		return
	}
	f.rows = x.accepted()
	f.warnOfUnknownStatuses(x)
	for _, role := range x.memberTable.access.roles {
		if !strings.EqualFold(role.Name, members.MinimalRole) {
			f.rows.InPlaceDifference(role.holders)
		}
	}
	f.Note = members.MinimalRole + " counts as none: it reaches nothing."
}

func checkSightings(x *Index, f *Finding) {
	if x.Sightings == nil {
		f.warn("When members were last seen is kept only for the present.")
		return
	}
	found, unchecked, outdated := x.memberTable.emptySet(), 0, 0
	var oldestCheck time.Time
	for i := range x.accepted().EachSet() {
		id := x.Members[i].ID
		seen := x.Sightings.ByMember[id]
		if at := seen.CheckedAt; !at.IsZero() && (oldestCheck.IsZero() || at.Before(oldestCheck)) {
			oldestCheck = at
		}
		switch cutoff := seen.CheckedAt.Add(-members.NotSeenAfter); {
		case seen.CheckedAt.IsZero():
			unchecked++
		case seen.At.Before(cutoff) && x.Sightings.JoinedAt[id].Before(cutoff):
			found.Set(i)
		case x.FetchedAt.Sub(seen.CheckedAt) > staleLookupAge:
			outdated++
		}
	}
	f.warnOfUnknownStatuses(x)
	if failure := x.Sightings.Failure; failure != "" {
		f.warn(failure)
	} else if unchecked > 0 {
		f.warn(words.Counted(unchecked, "[member has|members have] not been looked up in the audit log yet."))
	}
	if outdated > 0 {
		f.warn(words.Counted(outdated, "[member was|members were] last looked up in the audit log over 3 days ago."))
	}
	if unchecked == 0 || unchecked < int(x.accepted().Count()) {
		f.rows = found
		f.Note = "Cloudflare logs sign-ins and changes, but only some views. " +
			"Those whom we saw join in that time are left out."
	}
	if !oldestCheck.IsZero() {
		f.Note += " The oldest lookup is from " + oldestCheck.UTC().Format(time.DateOnly) + "."
	}
}
