package views

import (
	"slices"
	"strings"
	"unicode"

	"github.com/a-h/templ"

	"cfmembers/internal/export"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// memberTable says what a table of members is for, which decides its columns.
type memberTable struct {
	// account is set where the rows are of several accounts, and lastSeen where they have last-seen times.
	account, lastSeen bool
	// evidence is set where nothing may be folded away or left unsaid, as in a page that is printed.
	evidence bool
}

// memberColumn is one column, wherever members are tabled.
type memberColumn struct {
	header
	hidden bool
	// cell renders the whole cell, with its td.
	cell func(*links, search.MemberRow) templ.Component
	// ofPerson picks the membership whose cell goes in a person's row. It is nil where that row has a cell of its own.
	ofPerson func([]search.MemberRow) search.MemberRow
}

type columnList []memberColumn

// first and rest split the columns, for a table that has one of its own after the member's.
func (columns columnList) first() columnList { return columns[:1] }
func (columns columnList) rest() columnList  { return columns[1:] }

// columns returns the table's columns. The first is the member's own, with the link to their page.
func (t memberTable) columns() columnList {
	twoFactor := header{
		name: "2FA", orders: []search.Order{search.ByTwoFactor},
		hint: "Cloudflare's own 2FA. Single sign-on may ask for a second factor too.",
	}
	seen := header{name: "Last seen", detail: "in Cloudflare's audit log", orders: []search.Order{search.ByLastSeen}}
	all := columnList{
		{header: memberHeader("Member"), cell: memberCell},
		{header: header{name: "Account"}, cell: memberAccountCell, hidden: !t.account},
		{header: header{name: "Access", class: "widest"}, cell: t.accessCell},
		{header: twoFactor, cell: twoFactorCell, ofPerson: weakestTwoFactor},
		{header: seen, cell: lastSeenCell, ofPerson: seenLast, hidden: !t.lastSeen},
	}
	for _, field := range export.MemberFields() {
		all = append(all, textColumn(field))
	}
	return slices.DeleteFunc(all, func(c memberColumn) bool { return c.hidden })
}

func textColumn(field export.MemberField) memberColumn {
	return memberColumn{
		header: header{name: field.Heading}, hidden: field.Heading == "",
		ofPerson: func(rows []search.MemberRow) search.MemberRow { return rows[0] },
		cell: func(_ *links, row search.MemberRow) templ.Component {
			return textCell(field.Heading, field.Value(row.MemberAccess))
		},
	}
}

func memberHeader(name string) header {
	byName := []search.Order{search.ByEmail, search.ByFirstName, search.ByLastName, search.ByStatus}
	return header{name: name, orders: byName}
}

func memberAccountCell(l *links, row search.MemberRow) templ.Component {
	return accountCell(l, row.Account)
}

// listColumns returns the columns of the member list.
func listColumns(l *links, listing search.Listing) columnList {
	sighted := slices.ContainsFunc(listing.Rows, func(r search.MemberRow) bool { return r.LastSeen != nil })
	return memberTable{account: l.allAccounts(), lastSeen: sighted && l.asOf == ""}.columns()
}

// samePerson reports whether two memberships are one person's.
func samePerson(a, b *members.MemberAccess) bool {
	return a.Email != "" && strings.EqualFold(a.Email, b.Email)
}

// initials returns the first letters of a name's first and last words, or else of the address.
func initials(name, address string) string {
	parts := strings.Fields(name)
	first := func(text string) string {
		for _, r := range text {
			return string(unicode.ToUpper(r))
		}
		return ""
	}
	switch len(parts) {
	case 0:
		return first(address)
	case 1:
		return first(parts[0])
	default:
		return first(parts[0]) + first(parts[len(parts)-1])
	}
}
