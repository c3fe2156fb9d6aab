// Package views is the pages, as templ components with typed parameters. It does no I/O.
package views

import (
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/static"
)

// Frame is what surrounds every page.
type Frame struct {
	Assets *static.Files
	// Email is the viewer's, or "" when signed out.
	Email string
	Admin bool
	// Account is the one that the navigation leads to, if any is known.
	Account  members.Account
	Accounts []members.Account
	// Here is the page's own address, or "" for the answer to a form, which cannot be returned to.
	Here string
	Demo bool
}

// section is a page that the navigation leads to. Its value is its path's last segment.
type section string

const (
	noSection      section = ""
	membersSection section = "members"
	reviewSection  section = "review"
	changesSection section = "changes"
	compareSection section = "compare"
	peopleSection  section = "people"
	ownSection     section = "me"
)

func accountSections() []section {
	return []section{membersSection, reviewSection, changesSection, compareSection}
}

func (s section) label() string { return strings.ToUpper(string(s[:1])) + string(s[1:]) }

// inAccount returns the section that switching accounts leads to.
func (s section) inAccount() section {
	if slices.Contains(accountSections(), s) {
		return s
	}
	return membersSection
}

// title joins the parts of a page's title, which becomes its bookmark's name.
func (f Frame) title(parts ...string) string {
	return strings.Join(append(parts, f.Account.Title()), " · ")
}
