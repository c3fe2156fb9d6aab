package search

import (
	"maps"
	"slices"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/members"
)

// Timeline returns a timeline of the collection's accounts that has no changes yet.
func (c *Collection) Timeline(source Source) Timeline {
	t := Timeline{Account: c.Account(), Accounts: c.accounts, Source: source, RecordsBegin: c.Indexes[0].RecordsBegin}
	for _, x := range c.Indexes {
		if x.RecordsBegin.Before(t.RecordsBegin) {
			t.RecordsBegin = x.RecordsBegin
		}
	}
	return t
}

// HasRole reports whether some account has a role of that name, or a token has such a permission group.
func (c *Collection) HasRole(name string) bool {
	return slices.ContainsFunc(c.Indexes, func(x *Index) bool {
		return x.memberTable.access.role(name) != nil || x.tokenTable.access.role(name) != nil
	})
}

// RoleNames returns the names of the roles that the collection's members have or can be given, sorted.
func (c *Collection) RoleNames() []string {
	names := map[string]bool{}
	for _, x := range c.Indexes {
		for _, role := range x.memberTable.access.roles {
			names[role.Name] = true
		}
	}
	return slices.SortedFunc(maps.Keys(names), compareNames)
}

// Timeline is one page of the history of an account, or of several.
type Timeline struct {
	Account members.Account
	// Accounts is set when Account stands for several. Each change is then shown with its own.
	Accounts     []members.Account
	Source       Source
	Query        ChangeQuery
	Changes      []members.Change
	Total        int
	RecordsBegin time.Time
	// RoleNames are those that the role filter offers.
	RoleNames []string
	// Headcounts is the size of a single account over all its records, oldest first.
	Headcounts []members.Headcount
}

// AccountIDs returns the ids of the accounts whose history it is.
func (t Timeline) AccountIDs() []string {
	if t.Accounts == nil {
		return []string{t.Account.ID}
	}
	ids := make([]string, len(t.Accounts))
	for i, a := range t.Accounts {
		ids[i] = a.ID
	}
	return ids
}

// AccountOf returns the account that a change of the timeline was in.
func (t Timeline) AccountOf(c members.Change) members.Account {
	if i := slices.IndexFunc(t.Accounts, func(a members.Account) bool { return a.ID == c.AccountID }); i >= 0 {
		return t.Accounts[i]
	}
	return t.Account
}

// ChangeProfile is one recorded change, with what Cloudflare's audit log holds about it.
type ChangeProfile struct {
	Account members.Account
	Change  members.Change
	// Creator is the address that made the change's token, or "".
	Creator string
	// Window is the period that the log was asked about.
	Window auditlog.Window
	// LogFailure says why the log could not be read, or is "". RetryAfter is for how long, if that is known.
	// The fields below them are set only if it could.
	LogFailure string
	RetryAfter time.Duration
	// Source describes the reply from the log. The change itself is a record, and cannot go stale.
	Source  Source
	Entries []auditlog.Match
	// EntriesRead counts all the entries that were looked through.
	EntriesRead int
}
