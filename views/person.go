package views

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
)

// changesOnPersonPage is how many of a person's changes the page shows. The export has them all.
const changesOnPersonPage = 100

// personLabel is the text of every link to a person's page that is not their address.
const personLabel = "Person's page"

// personURL is a person's page across all accounts, or in the only one. The email must pass [search.IsAddress].
func personURL(ctx context.Context, email string) string {
	p := pageIn(ctx)
	return personIn(cmp.Or(onlyIf(p.AccountCount <= 1, p.Account.ID), search.AllAccounts), "", email)
}

// personIn is a person's page for one account or all, or with an extension its export.
func personIn(accountID, extension, email string) string {
	return accountPath(accountID, personSection) + extension + "?" + personQuery(email)
}

func personQuery(email string) string {
	return string(search.ParamEmail) + "=" + url.QueryEscape(email)
}

// personHeadline names the account where there are others that the page does not cover.
func personHeadline(f Frame, r *people.Report) string {
	to, from, in := "", "", ""
	if !f.coversEveryAccount() {
		name := f.Names.Of(f.Account)
		to, from, in = " to "+name, " from "+name, " in "+name
	}
	switch {
	case r.State() == people.HasAccess:
		return r.Email + " still has access" + to
	case r.State() == people.NeverSeen:
		return r.Email + " was never seen" + in
	}
	headline := r.Email + " has no access left" + in
	if at := r.RemovedAt(); !at.IsZero() {
		headline = r.Email + " was removed" + from + " on " + at.UTC().Format(time.DateOnly)
	} else if !r.AllClear() {
		headline = "No access of " + r.Email + " was found" + in
	}
	if !r.AllClear() {
		headline += ", but this is no all-clear"
	}
	return headline
}

func (f Frame) coversEveryAccount() bool {
	return f.allAccounts() || f.AccountCount == 1 && f.Accounts[0].ID == f.Account.ID
}

// lastMembershipEnd returns when the last membership of someone who has none was removed, or zero.
func lastMembershipEnd(p *people.Person) time.Time {
	i := slices.IndexFunc(p.Ended, func(e people.Ended) bool { return e.MemberID != "" })
	if i < 0 || len(p.Memberships) > 0 {
		return time.Time{}
	}
	return p.Ended[i].At
}

// accountsCovered names the accounts that an answer covers.
func accountsCovered(t search.Timeline) string {
	if t.Accounts == nil {
		return t.Account.Title()
	}
	names, distinct := make([]string, len(t.Accounts)), members.NewAccountNames(t.Accounts)
	for i, a := range t.Accounts {
		names[i] = distinct.Of(a)
	}
	return strings.Join(names, ", ")
}

// latestChanges returns the part of a person's timeline that the page shows.
func latestChanges(f Frame, t search.Timeline) search.Timeline {
	t.Changes = t.Changes[:min(len(t.Changes), changesOnPersonPage)]
	if !f.allAccounts() {
		t.Accounts = nil
	}
	return t
}
