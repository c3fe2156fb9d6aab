// Package compare sets members against a list of people, and says who needs attention and why.
package compare

import (
	"cmp"
	"slices"
	"time"

	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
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
	NotOnList     Reason = "not_on_list"
	MarkedLeft    Reason = "marked_left"
	OnLeaversList Reason = "leaver"
	LikelyLeaver  Reason = "likely_leaver"
)

// Concern is a membership that needs attention.
type Concern struct {
	*members.MemberAccess
	Reason Reason
	// Detail says the reason in words, and quotes the list: "Status: Suspended (row 3)".
	Detail string
}

// CurrentMember is a member who was counted as current staff, with the row that the count rests on.
type CurrentMember struct {
	*members.MemberAccess
	Row *stafflist.MarkedRow
}

// Input is what to compare.
type Input struct {
	Mode    Mode
	Column  stafflist.Column
	Choices stafflist.Choices
	Now     time.Time
	// Source must be that of an answer from Accounts that rests on every part, the tokens included.
	Accounts *search.Collection
	Source   search.Source
	// People finds people in the same accounts.
	People people.Finder
}

// Result is members set against a list. Its counts are of memberships, of which one address may have several.
type Result struct {
	Mode Mode
	List *stafflist.People
	// Source has the caveats of the snapshots, and those of the comparison itself.
	Source search.Source
	// Attention holds the members who are not current staff, or are leavers. Likely holds those who may be leavers.
	Attention, Likely []Concern
	// Leavers holds the verdict on each address of a list of leavers, the most urgent first.
	Leavers []*Leaver
	// Records says how far back those verdicts go.
	Records people.RecordsBegin
	// Current holds the members on a staff list who are not marked as gone.
	Current []CurrentMember
	// Members counts all that were compared, and OnList those whose address is on the list.
	Members, OnList int
	// Declined counts the rejected invitations that would otherwise need attention.
	Declined int
	// Tokens holds the active API tokens that were made by those who have gone, whether or not they are still members.
	Tokens []*members.TokenAccess
	// TokensKnown is set when every account's tokens have been read.
	TokensKnown bool

	// listed holds the list's people by the key of their address.
	listed map[string]*stafflist.ListedPerson
	near   nearMatches
	// leavers is set for a list of leavers.
	leavers leaverIndex
	// foreign holds the leavers' addresses that could not have matched, if most of them could not.
	foreign []string
	// matched holds the list's people who are members.
	matched map[*stafflist.ListedPerson]bool
	// creators holds the people on a staff list who made an active token.
	creators map[*stafflist.ListedPerson]bool
	// unclear holds the members and creators of tokens of whom a staff list says something that was not understood.
	unclear map[*stafflist.ListedPerson]bool
}

// Run compares the members with the list, and leaves them in their order. If a member's two addresses disagree, the
// member needs attention. Every error is a [*stafflist.Error].
func Run(in Input) (*Result, error) {
	list, err := in.Column.People(readingOptions(in))
	if err != nil {
		return nil, err
	}
	r := &Result{
		Mode: in.Mode, List: list, Source: in.Source,
		listed: index(in.Mode, list), near: nearMatchesIn(list), unclear: map[*stafflist.ListedPerson]bool{},
		matched: map[*stafflist.ListedPerson]bool{}, creators: map[*stafflist.ListedPerson]bool{},
	}
	if in.Mode == Leavers {
		r.findLeavers(in.People)
	}
	for p := range in.Accounts.Everyone() {
		r.Members++
		if in.Mode == Leavers {
			r.addIfLeaver(p)
		} else {
			r.addUnlessStaff(p)
		}
	}
	r.addTokens(in.Accounts, in.People.Finder)
	if in.Mode == Leavers {
		r.addTypos(in.People)
		r.foreign = foreignAddresses(list.Addresses, in.People)
		slices.SortStableFunc(r.Leavers, byUrgency)
	}
	for _, cause := range r.listWarnings() {
		r.Source.Warn(cause)
	}
	return r, nil
}

// AllClear reports whether nobody needs attention, and the result has no warning.
func (r *Result) AllClear() bool {
	return len(r.Attention)+len(r.Likely)+len(r.Tokens) == 0 && r.Source.Verdict().AllowsAllClear()
}

// Concerns returns the certain concerns, and then the likely ones.
func (r *Result) Concerns() []Concern { return slices.Concat(r.Attention, r.Likely) }

// readingOptions tells the reader of the list what it needs to know about the members.
func readingOptions(in Input) stafflist.Options {
	nameAt, isName := map[string]string{}, map[string]bool{}
	add := func(address, name string) {
		for _, key := range []string{identity.Key(address), identity.Mailbox(address)} {
			nameAt[key] = cmp.Or(nameAt[key], name)
		}
	}
	for _, history := range in.People.Finder {
		for _, t := range history.Tokens {
			add(t.Creator, "")
		}
		for _, m := range history.Members {
			isName[identity.NameKey(m.Name)] = true
			for _, held := range m.Addresses {
				add(held.Address, m.Name)
			}
		}
	}
	delete(isName, "")
	return stafflist.Options{
		Now: in.Now, Choices: in.Choices, Matters: matters(in), Members: nameAt,
		Leavers: in.Mode == Leavers, IsMembersName: func(name string) bool { return isName[identity.NameKey(name)] },
	}
}

// matters returns a test of whether the marks in an address's row can change the result. Among leavers none can.
func matters(in Input) func(address string) bool {
	if in.Mode == Leavers {
		return func(string) bool { return false }
	}
	hasAccess := map[string]bool{}
	for p := range in.Accounts.Everyone() {
		if p.Status != members.Rejected {
			hasAccess[identity.Mailbox(p.Email)] = true
		}
	}
	for t := range in.Accounts.AllTokens() {
		if t.Active {
			hasAccess[identity.Mailbox(t.Creator)] = true
		}
	}
	return func(address string) bool { return hasAccess[identity.Mailbox(address)] }
}

// index returns the list's people by the key of their address. In a staff list a guest's row also counts for the
// guest's own address, unless that has a row too.
func index(mode Mode, list *stafflist.People) map[string]*stafflist.ListedPerson {
	listed := make(map[string]*stafflist.ListedPerson, len(list.Listed))
	for i := range list.Listed {
		p := &list.Listed[i]
		listed[identity.Key(p.Address)] = p
		if own := identity.Key(identity.GuestsOwn(p.Address)); mode == Staff && listed[own] == nil {
			listed[own] = p
		}
	}
	return listed
}

// countIfListed adds a membership to the counts, given its entry in the list. That is nil if it has none.
func (r *Result) countIfListed(listed *stafflist.ListedPerson) {
	if listed != nil {
		r.OnList++
		r.matched[listed] = true
	}
}

// PeopleOnList counts the list's people who have a membership, however many accounts they are in.
func (r *Result) PeopleOnList() int { return len(r.matched) }

// CountPeople counts the addresses of some concerns, each of which is one membership.
func CountPeople(concerns []Concern) int {
	addresses := map[string]bool{}
	for _, f := range concerns {
		addresses[cmp.Or(identity.Key(f.Email), f.ID)] = true
	}
	return len(addresses)
}

func (r *Result) addUnlessStaff(p *members.MemberAccess) {
	listed := r.listed[identity.Key(p.Email)]
	r.countIfListed(listed)
	switch {
	case p.Status == members.Rejected:
		if listed == nil || listed.Meaning != marks.Current {
			r.Declined++
		}
	case listed == nil:
		detail := "Not on the list"
		if hint := r.near.byAddress(p.Email); hint != "" {
			detail += ". " + hint
		}
		r.Attention = append(r.Attention, Concern{p, NotOnList, detail})
	case listed.Meaning == marks.Gone:
		r.Attention = append(r.Attention, Concern{p, MarkedLeft, listed.Row.Mark + inRow(listed.Row)})
	case listed.Meaning == marks.Unclear:
		r.unclear[listed] = true
		fallthrough
	default:
		r.Current = append(r.Current, CurrentMember{p, listed.Row})
	}
}

func inRow(row *stafflist.MarkedRow) string { return " (row " + words.Number(row.Number) + ")" }
