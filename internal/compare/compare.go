// Package compare sets members against a list of people, and says who needs attention and why.
package compare

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/stafflist"
	"cfmembers/internal/stafflist/marks"
	"cfmembers/internal/words"
)

// Mode is what a list of people stands for.
type Mode string

// The modes.
const (
	Staff   Mode = "staff"   // those who should be members
	Leavers Mode = "leavers" // those who should not
)

// Reason is why a member needs attention. Exports carry these names.
type Reason string

// The reasons.
const (
	NotOnList    Reason = "not_on_list"
	MarkedLeft   Reason = "marked_left"
	Leaver       Reason = "leaver"
	LikelyLeaver Reason = "likely_leaver"
)

// Finding is a membership that needs attention.
type Finding struct {
	*members.Person
	Reason Reason
	// Detail says the reason in words, and quotes the list: "Status: Suspended (row 3)".
	Detail string
}

// Result is members set against a list. Its counts are of memberships, of which one address may have several.
type Result struct {
	Mode Mode
	List *stafflist.People
	// Source has the caveats of the snapshots, and those of the comparison itself.
	Source search.Source
	// Attention holds the members who are not current staff, or are leavers. Likely holds those who may be leavers.
	Attention, Likely []Finding
	// Members counts all that were compared, and OnList those whose address is on the list.
	Members, OnList int
	// Declined counts the leavers whose only record is an invitation that they rejected.
	Declined int
	// Tokens holds the active API tokens that were made by those who have gone, whether or not they are still members.
	Tokens []*members.TokenAccess
	// TokensKnown is set when every account's tokens have been read.
	TokensKnown bool
	// unclear holds the addresses of members who count as staff through a row that was not understood.
	unclear []string
}

// Run keeps the members' order. Where a member has two addresses it errs towards attention.
// The source must be that of an answer that rests on every part, the tokens included.
func Run(mode Mode, list *stafflist.People, accounts *search.Collection, source search.Source) *Result {
	r := &Result{Mode: mode, List: list, Source: source}
	rows := decidingRows(list)
	var near nearMatches
	if mode == Leavers {
		near = nearMatchesIn(list)
	}
	for p := range accounts.Everyone() {
		r.Members++
		if mode == Leavers {
			r.addIfLeaver(p, rows, near)
		} else {
			r.addUnlessStaff(p, rows[key(p.Email)])
		}
	}
	for _, cause := range r.listWarnings() {
		r.Source.Warn(cause)
	}
	r.addTokens(accounts, rows, near)
	return r
}

// AllClear reports whether nobody needs attention, and nothing was in doubt.
func (r *Result) AllClear() bool {
	return len(r.Attention)+len(r.Likely)+len(r.Tokens) == 0 && r.Source.Verdict().AllowsAllClear()
}

func key(address string) string { return members.NameKey(strings.ReplaceAll(address, "’", "'")) }

// decidingRows picks a row for each address. A current row outweighs an old one, which outweighs an unclear one.
func decidingRows(list *stafflist.People) map[string]*stafflist.Row {
	rows := make(map[string]*stafflist.Row, len(list.Addresses))
	for i := range list.Rows {
		row := &list.Rows[i]
		for _, address := range row.Addresses {
			earlier := rows[key(address)]
			if earlier == nil || weight(row) > weight(earlier) {
				rows[key(address)] = row
			}
		}
	}
	return rows
}

func weight(row *stafflist.Row) int {
	return slices.Index([]marks.Meaning{marks.Unclear, marks.Gone, marks.Current}, row.Meaning)
}

func (r *Result) addUnlessStaff(p *members.Person, row *stafflist.Row) {
	if row == nil {
		r.Attention = append(r.Attention, Finding{p, NotOnList, "Not on the list"})
		return
	}
	r.OnList++
	switch row.Meaning {
	case marks.Gone:
		r.Attention = append(r.Attention, Finding{p, MarkedLeft, row.Mark + " (row " + words.Number(row.Number) + ")"})
	case marks.Unclear:
		r.unclear = append(r.unclear, p.Email)
	case marks.Current:
	}
}

func (r *Result) addIfLeaver(p *members.Person, rows map[string]*stafflist.Row, near nearMatches) {
	row := cmp.Or(rows[key(p.Email)], rows[key(p.ContactEmail)])
	if row != nil {
		r.OnList++
	}
	switch declined := p.Status == members.Rejected; {
	case row != nil && declined:
		r.Declined++
	case row != nil:
		r.Attention = append(r.Attention, Finding{p, Leaver, "On the list (row " + words.Number(row.Number) + ")"})
	case !declined:
		if detail := cmp.Or(near.explain(key(p.Email)), near.explain(key(p.ContactEmail))); detail != "" {
			r.Likely = append(r.Likely, Finding{p, LikelyLeaver, detail})
		}
	}
}
