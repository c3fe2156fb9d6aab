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

// AccountsInMenu is the most accounts that the menu names without a box to find one.
const AccountsInMenu = 10

// Frame is what surrounds every page.
type Frame struct {
	Assets *static.Files
	// Email is the viewer's, or "" when signed out.
	Email string
	Admin bool
	// Account is the one that the navigation leads to, if any is known. It may be [search.EveryAccount].
	Account members.Account
	// Retired is set when Account is retired, and so cannot be refreshed.
	Retired bool
	// Accounts are those in the menu, and AccountCount is their number.
	Accounts     []members.Account
	AccountCount int
	// Names tells apart the accounts that share a name.
	Names members.AccountNames
	// HasRetired is set when there are retired accounts, which only the page of accounts leads to.
	HasRetired bool
	// ReviewsWaiting counts the saved reviews that have an undecided item.
	ReviewsWaiting int
	// Alerts is set on a page that tells admins of alerts that have not arrived.
	Alerts *Alerts
	// Here is the page's own address, or "" for the answer to a form, which cannot be returned to.
	Here string
	// Rejected is set when the page shows the view as it was, because a value typed into a filter cannot be used.
	Rejected Rejection
	Demo     bool
}

func (f Frame) allAccounts() bool { return f.Account.ID == search.AllAccounts }

// title joins the parts of a page's title, which becomes its bookmark's name.
func (f Frame) title(parts ...string) string {
	return strings.Join(append(parts, f.Names.Of(f.Account)), " · ")
}

// sectionHere returns the section that the page's address is in, for an error that is shown in place of a page.
func (f Frame) sectionHere() section {
	// Backward, since "review" is a prefix of "reviews".
	for _, s := range slices.Backward(sectionsOf(f.Account.ID)) {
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
	findingsSection section = "review"
	reviewSection   section = "reviews"
	changesSection  section = "changes"
	compareSection  section = "compare"
	personSection   section = "person"
	usersSection    section = "people"
	ownSection      section = "me"
)

// sectionsOf returns the sections that an account has, or that all accounts have together.
func sectionsOf(accountID string) []section {
	sections := []section{
		membersSection, tokensSection, zonesSection, findingsSection, reviewSection, changesSection, compareSection,
	}
	return slices.DeleteFunc(sections, func(s section) bool { return s == zonesSection && accountID == search.AllAccounts })
}

func sectionOf(subject search.ListKind) section {
	switch subject {
	case search.Tokens:
		return tokensSection
	case search.Zones:
		return zonesSection
	default:
		return membersSection
	}
}

func (s section) label() string {
	switch s {
	case compareSection:
		return "Leavers"
	case findingsSection:
		return "Findings"
	default:
		return words.Capital(string(s))
	}
}

// switchedTo returns where choosing another account leads: to the same person, or the same section with the same
// filters, if the account has that section, or else to its members.
func (f Frame) switchedTo(accountID string, current section) string {
	path, query, _ := strings.Cut(f.Here, "?")
	// With one account there is nothing to combine, and only the page of accounts leads to the retired ones.
	if accountID == search.AllAccounts && (current == accountsSection || f.AccountCount < 2) {
		return AccountsPath
	}
	if path == accountPath(f.Account.ID, personSection) {
		return WithQuery(accountPath(accountID, personSection), query)
	}
	if !slices.Contains(sectionsOf(accountID), current) {
		return ListPath(accountID)
	}
	if f.sectionHere() != current {
		return accountPath(accountID, current)
	}
	query = search.DropParam(search.DropParam(query, search.ParamPage), FromParam)
	return WithQuery(accountPath(accountID, current), query)
}
