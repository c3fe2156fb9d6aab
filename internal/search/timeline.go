package search

import (
	"maps"
	"slices"
	"time"

	"cfmembers/internal/members"
)

// Timeline returns a timeline of the collection's accounts that has no changes yet.
func (c *Collection) Timeline(source Source) Timeline {
	t := Timeline{Account: c.Account(), Source: source, RecordsBegin: c.Indexes[0].RecordsBegin}
	if c.ofAllAccounts {
		t.Accounts = make([]members.Account, len(c.Indexes))
	}
	for i, x := range c.Indexes {
		if c.ofAllAccounts {
			t.Accounts[i] = x.Account
		}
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
