package findings

import (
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

	maxSuperAdmins = 3
)

// warnOfUnknownStatuses is for a check that goes by status.
func (f *Finding) warnOfUnknownStatuses(a *Account) {
	if n := len(a.Members) - int(a.withStatus(members.Accepted, members.Pending, members.Rejected).Count()); n > 0 {
		f.warn(words.Count(n, "member has", "members have") + " a status that Cloudflare does not document.")
	}
}

func checkTwoFactor(a *Account, f *Finding) {
	off := a.membersThat(func(m *members.Member) bool { return m.TwoFactor == members.TwoFactorOff })
	f.bySSO = off.Intersection(a.membersThat(a.Domains.UsesSSO))
	f.Rows, f.ssoCount = off.Difference(f.bySSO), int(f.bySSO.Count())
	f.warnOfUnknownStatuses(a)
	unknown := a.membersThat(func(m *members.Member) bool {
		return m.Status == members.Accepted && m.TwoFactor == members.TwoFactorUnknown
	})
	if n := int(unknown.Count()); n > 0 {
		f.warn("Cloudflare gave no 2FA state for " + words.Count(n, "accepted member.", "accepted members."))
	}
	switch enforced := a.Account.EnforcesTwoFactor; {
	case enforced == nil:
		f.note("Whether the account enforces 2FA was not checked: Cloudflare did not give the setting.")
	case *enforced:
		f.note("The account enforces 2FA.")
	default:
		f.note("The account does not enforce 2FA.")
	}
	if len(a.Domains.SSO) == 0 {
		f.note("To leave out people who must use single sign-on, set CFMEMBERS_SSO_DOMAINS.")
	}
}

func checkSuperAdmins(a *Account, f *Finding) {
	f.Rows = a.SuperAdmins
	active := f.Rows.Difference(a.withStatus(members.Pending, members.Rejected))
	if invited := int(f.Rows.DifferenceCardinality(active)); invited > 0 {
		f.note(words.Count(invited, "has", "have") + " not accepted the invitation.")
	}
	if a.HasUnnamedRole {
		f.warn("Cloudflare gave no name for a role that somebody holds.")
	}
	if organization := a.Account.Organization; organization != "" {
		f.warn("The Organization “" + organization + "” manages this account. " +
			"Its members are Super Administrators too, and Cloudflare does not list them here.")
	}
	var denied []string
	for _, one := range slices.SortedFunc(a.Found(false, a.Denied), CompareFound) {
		denied = append(denied, one.Name)
	}
	if denied != nil {
		f.warn("A policy denies the role to " + words.Some(denied, 50) + ". They are counted all the same, " +
			"because Cloudflare does not document that a deny beats an allow for members.")
	}
	f.dependOn(members.GroupsPart)
	var fault string
	switch {
	case active.DifferenceCardinality(f.excepted) > maxSuperAdmins:
		fault = "More than three can sign in. Each can change anything, including who else has access."
	case !f.Verdict().AllowsAllClear(): // there may be more, so "too few" cannot be said
	case active.Count() == 1 && !f.excepted.IsSuperSet(active):
		fault = "Only one can sign in. If they are locked out, no member can manage the others."
	case active.None():
		fault = "No accepted member holds the role. The account may be run from an Organization."
	}
	if f.Attention = fault != ""; f.Attention {
		f.note(fault)
	}
}

func checkDomains(a *Account, f *Finding) {
	if len(a.Domains.Company) == 0 {
		f.warn("Set CFMEMBERS_COMPANY_DOMAINS to the company's email domains.")
		return
	}
	f.Rows = a.membersThat(func(m *members.Member) bool {
		return m.Status != members.Rejected && !isAt(m, a.Domains.Company)
	})
	f.note("The company's domains: " + strings.Join(a.Domains.Company, ", ") + ".")
}

func checkInvitations(a *Account, f *Finding) {
	f.Rows = bitset.New(0)
	f.warnOfUnknownStatuses(a)
	ofUnknownAge := 0
	for i := range a.withStatus(members.Pending).EachSet() {
		if since := a.Members[i].PendingSince; a.TakenAt.Sub(since) > staleInviteAge {
			f.Rows.Set(i)
		} else if since.Equal(a.RecordsBegin) {
			ofUnknownAge++
		}
	}
	f.note("Cloudflare gives no invitation dates, so this counts from when we first saw each one.")
	if ofUnknownAge > 0 {
		f.warn(words.Count(ofUnknownAge, "invitation was", "invitations were") +
			" already pending when our records began, at " + words.Time(a.RecordsBegin) +
			". That is under 7 days of records, so their age is unknown.")
	}
}

func checkAccess(a *Account, f *Finding) {
	f.dependOn(members.GroupsPart)
	if !a.Account.Has(members.GroupsPart) {
		return
	}
	f.Rows = a.withStatus(members.Accepted).Difference(a.WithAccess)
	f.warnOfUnknownStatuses(a)
	f.note(members.MinimalRole + " counts as none: it reaches nothing.")
}

func checkSightings(a *Account, f *Finding) {
	if a.Sightings == nil {
		f.warn("When members were last seen is kept only for the present.")
		return
	}
	found, unchecked, outdated := bitset.New(0), 0, 0
	var oldestCheck time.Time
	accepted := a.withStatus(members.Accepted)
	for i := range accepted.EachSet() {
		id := a.Members[i].ID
		seen := a.Sightings.ByMember[id]
		if at := seen.CheckedAt; !at.IsZero() && (oldestCheck.IsZero() || at.Before(oldestCheck)) {
			oldestCheck = at
		}
		switch cutoff := seen.CheckedAt.Add(-members.NotSeenAfter); {
		case seen.CheckedAt.IsZero():
			unchecked++
		case seen.At.Before(cutoff) && a.Sightings.JoinedAt[id].Before(cutoff):
			found.Set(i)
		case a.FetchedAt.Sub(seen.CheckedAt) > staleLookupAge:
			outdated++
		}
	}
	f.warnOfUnknownStatuses(a)
	if failure := a.Sightings.Failure; failure != "" {
		f.warn(failure)
	} else if unchecked > 0 {
		f.warn(words.Counted(unchecked, "[member has|members have] not been looked up in the audit log yet."))
	}
	if outdated > 0 {
		f.warn(words.Counted(outdated, "[member was|members were] last looked up in the audit log over 3 days ago."))
	}
	if unchecked == 0 || unchecked < int(accepted.Count()) {
		f.Rows = found
		f.note("Cloudflare logs sign-ins and changes, but only some views. " +
			"Those whom we saw join in that time are left out.")
	}
	if !oldestCheck.IsZero() {
		f.note("The oldest lookup is from " + oldestCheck.UTC().Format(time.DateOnly) + ".")
	}
}
