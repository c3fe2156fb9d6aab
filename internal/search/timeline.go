package search

import (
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
