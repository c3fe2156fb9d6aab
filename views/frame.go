// Package views is the pages, as templ components with typed parameters. It does no I/O.
package views

import (
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
	"cfmembers/static"
)

// AccountsInMenu is the most accounts that the menu names. The rest are on the page of accounts.
const AccountsInMenu = 10

// Frame is what surrounds every page.
type Frame struct {
	Assets *static.Files
	// Email is the viewer's, or "" when signed out.
	Email string
	Admin bool
	// Account is the one that the navigation leads to, if any is known. It may be [search.EveryAccount].
	Account members.Account
	// Accounts are those in the menu, of AccountCount.
	Accounts     []members.Account
	AccountCount int
	// HasRetired is set when there are retired accounts, which only the page of accounts leads to.
	HasRetired bool
	// Alerts is set on a page that tells admins of alerts that have not arrived.
	Alerts *Alerts
	// Here is the page's own address, or "" for the answer to a form, which cannot be returned to.
	Here string
	Demo bool
}

func (f Frame) allAccounts() bool { return f.Account.ID == search.AllAccounts }

// title joins the parts of a page's title, which becomes its bookmark's name.
func (f Frame) title(parts ...string) string {
	return strings.Join(append(parts, f.Account.Title()), " · ")
}

// sectionHere returns the section that the page's address is in, for an error that stands in for a page.
func (f Frame) sectionHere() section {
	for _, s := range sectionsOf(f.Account.ID) {
		if strings.HasPrefix(f.Here, accountPath(f.Account.ID, s)) {
			return s
		}
	}
	return noSection
}

// section is a page that the navigation leads to. Its value is its path's last segment.
type section string

const (
	noSection       section = ""
	accountsSection section = "accounts"
	membersSection  section = "members"
	tokensSection   section = "tokens"
	zonesSection    section = "zones"
	reviewSection   section = "review"
	changesSection  section = "changes"
	compareSection  section = "compare"
	peopleSection   section = "people"
	ownSection      section = "me"
)

// sectionsOf returns the sections that an account has, or that all accounts have together.
func sectionsOf(accountID string) []section {
	if accountID == search.AllAccounts {
		return []section{membersSection, tokensSection, reviewSection, changesSection, compareSection}
	}
	return []section{membersSection, tokensSection, zonesSection, reviewSection, changesSection, compareSection}
}

func sectionOf(subject search.Subject) section {
	switch subject {
	case search.Tokens:
		return tokensSection
	case search.Zones:
		return zonesSection
	default:
		return membersSection
	}
}

func (s section) label() string { return words.Capital(string(s)) }

// switchedTo returns where switching accounts leads: to the same section if there is one, or else to the members.
func (s section) switchedTo(accountID string) string {
	if slices.Contains(sectionsOf(accountID), s) {
		return accountPath(accountID, s)
	}
	return ListPath(accountID)
}
