package review

import (
	"slices"
	"strings"
	"time"

	"cfmembers/internal/search"
)

// Answer is what a page or an export of a review is made from.
type Answer struct {
	*Review
	// ReadOnly is set where the user who asked cannot decide.
	ReadOnly  bool
	FollowUps FollowUps
	// FollowedAt is when the oldest of the snapshots behind the follow-ups was fetched. It is zero if there is none.
	FollowedAt time.Time
	Page       Page
}

// TakesDecisions reports whether a page is to offer them.
func (a Answer) TakesDecisions() bool { return !a.SignedOff() && !a.ReadOnly }

// RowWarnings returns the warnings that bear on one row.
func (a Answer) RowWarnings(row ItemRow) []string {
	warnings := slices.Concat(a.digestWarnings(), row.Account.Warnings, row.Account.findingWarnings(a.Page.Query))
	if warning := row.FollowUp.Warning(); warning != "" {
		warnings = append(warnings, warning)
	}
	return warnings
}

func (a Answer) digestWarnings() []string {
	if !a.Altered {
		return nil
	}
	return []string{"This record has been altered since its sign-off. It no longer gives the digest " + a.Digest + "."}
}

// Verdict is how far an answer can be trusted. Its warnings were frozen in words, but for those about follow-ups.
type Verdict struct {
	Stale bool
	// Setup holds the warnings of accounts that lack only an optional permission, and Other all the rest.
	Setup, Other []string
}

// Warnings returns all the warnings. It is never nil.
func (v Verdict) Warnings() []string { return append([]string{}, slices.Concat(v.Setup, v.Other)...) }

// Verdict returns what bears on the answer's query.
func (a Answer) Verdict() Verdict {
	var v Verdict
	var setup, other warningList
	for i := range a.Accounts {
		account, q := &a.Accounts[i], a.Page.Query
		if q.AccountID != "" && q.AccountID != account.ID {
			continue
		}
		frozen := account.Verdict()
		v.Stale = v.Stale || frozen.Stale
		setup.add(account.Label(), frozen.Setup...)
		other.add(account.Label(), frozen.Other...)
		other.add(account.Label(), account.findingWarnings(q)...)
	}
	v.Setup = setup.texts(len(a.Accounts) > 1)
	v.Other = slices.Concat(a.digestWarnings(), other.texts(len(a.Accounts) > 1))
	for _, f := range a.FollowUps {
		if f.State == Unknown || f.Caveat != "" {
			v.Other = append(v.Other,
				"How some decisions stand today is not known, because their account cannot be read in full.")
			break
		}
	}
	return v
}

// Verdict returns what was frozen about the account.
func (a *FrozenAccount) Verdict() Verdict {
	if a.OnlySetup {
		return Verdict{Setup: a.Warnings}
	}
	return Verdict{Stale: a.Stale, Other: a.Warnings}
}

// findingWarnings says why a filter by finding may leave out some of the account's items.
func (a *FrozenAccount) findingWarnings(q search.ReviewQuery) []string {
	for _, f := range a.Findings {
		if f.ID == q.Finding && f.NotChecked != "" {
			return []string{"This finding was not checked in full. " + f.NotChecked}
		}
	}
	return nil
}

// warningList holds each distinct warning once, with the accounts that it is about.
type warningList []warning

type warning struct {
	text     string
	accounts []string
}

func (l *warningList) add(account string, texts ...string) {
	for _, text := range texts {
		if i := slices.IndexFunc(*l, func(w warning) bool { return w.text == text }); i >= 0 {
			(*l)[i].accounts = append((*l)[i].accounts, account)
		} else {
			*l = append(*l, warning{text, []string{account}})
		}
	}
}

func (l warningList) texts(withAccounts bool) []string {
	var texts []string
	for _, w := range l {
		if withAccounts {
			w.text = strings.Join(w.accounts, ", ") + ": " + w.text
		}
		texts = append(texts, w.text)
	}
	return texts
}
