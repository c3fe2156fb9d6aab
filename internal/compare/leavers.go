package compare

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/stafflist"
	"cfmembers/internal/words"
)

// Leaver is the verdict on one address of a list of leavers. It is the same as on that person's page.
type Leaver struct {
	*people.Person
	Row *stafflist.MarkedRow
	// Findings are the result's memberships that are, or may be, this person's.
	Findings []Finding
	// MayMean holds the addresses with access that are a typo away from one that was never seen.
	MayMean []string

	// hintedToken is set when something else in the row points to the creator of an active token.
	hintedToken bool
}

// leaverIndex finds the leavers whom a row, a membership or a token belongs to.
type leaverIndex struct {
	byRow map[int][]*Leaver
	// byMember also holds those who may be that member, and tokens those that they may have made.
	byMember map[*members.Account]map[string][]memberLink
	tokens   map[*members.TokenAccess]bool
}

// memberLink ties a member to a leaver, and says what the two have in common.
type memberLink struct {
	leaver   *Leaver
	likeness string
}

// MayHaveAccess reports whether access that is not certainly this leaver's may be.
func (l *Leaver) MayHaveAccess() bool {
	isLikely := func(f Finding) bool { return f.Reason == LikelyLeaver }
	return l.HasLikely() || l.hintedToken || slices.ContainsFunc(l.Findings, isLikely)
}

// SeenAfterLeaving reports whether they were active after their leaving date, however that is read.
func (l *Leaver) SeenAfterLeaving() bool {
	return !l.Row.LeavingDate.IsZero() && l.LastActive().After(l.Row.LeavingDate.Latest)
}

// LeftOn returns the list's leaving date, or "". One that can be read in two ways gives both.
func (l *Leaver) LeftOn() string {
	date := l.Row.LeavingDate
	if date.IsZero() {
		return ""
	}
	// A date stands for the end of its day, which is the next one's start.
	day := func(end time.Time) string { return end.Add(-time.Nanosecond).UTC().Format(time.DateOnly) }
	return strings.Join(slices.Compact([]string{day(date.Earliest), day(date.Latest)}), " or ")
}

// Detail says in words what the verdict rests on, and what is left to check.
func (l *Leaver) Detail() string {
	var sentences []string
	if l.SeenAfterLeaving() {
		sentences = append(sentences, "Seen after leaving, on "+words.Time(l.LastActive())+".")
	}
	if l.State() == people.HasAccess {
		sentences = append(sentences, "Has "+l.AccessLeft()+".")
	} else if l.MayHaveAccess() {
		sentences = append(sentences, "May have access under another address.")
	}
	if l.MayMean != nil {
		sentences = append(sentences, "May be a typo of "+words.Some(l.MayMean, 3)+".")
	}
	return strings.Join(sentences, " ")
}

// urgency is lowest for those who come first.
func (l *Leaver) urgency() int {
	return slices.Index([]bool{
		l.SeenAfterLeaving(), l.State() == people.HasAccess, l.MayHaveAccess() || l.MayMean != nil,
		l.State() == people.Removed, true,
	}, true)
}

func (r *Result) findLeavers(finder people.Finder) {
	r.Records = finder.RecordsBegin()
	r.leavers = leaverIndex{
		byRow: map[int][]*Leaver{}, byMember: map[*members.Account]map[string][]memberLink{},
		tokens: map[*members.TokenAccess]bool{},
	}
	for _, listed := range r.List.Listed {
		leaver := &Leaver{Person: finder.Find(listed.Address), Row: listed.Row}
		r.Leavers = append(r.Leavers, leaver)
		r.leavers.add(leaver)
	}
}

func (x leaverIndex) add(l *Leaver) {
	x.byRow[l.Row.Number] = append(x.byRow[l.Row.Number], l)
	link := func(m *members.MemberAccess, likeness string) {
		if x.byMember[m.Account] == nil {
			x.byMember[m.Account] = map[string][]memberLink{}
		}
		x.byMember[m.Account][m.ID] = append(x.byMember[m.Account][m.ID], memberLink{l, likeness})
	}
	for _, m := range l.Memberships {
		link(m, "another address of the same person")
	}
	for _, m := range l.Likely {
		link(m.MemberAccess, strings.ToLower(m.Why[:1])+m.Why[1:])
	}
	for _, t := range slices.Concat(l.Tokens, l.LikelyTokens) {
		x.tokens[t] = true
	}
}

func (r *Result) addIfLeaver(p *members.MemberAccess) {
	listed := cmp.Or(r.listed[people.Key(p.Email)], r.listed[people.Key(p.ContactEmail)])
	r.countIfListed(listed)
	if p.Status == members.Rejected {
		if listed != nil {
			r.Declined++
		}
		return
	}
	var owners []*Leaver
	var fromRecords hint
	for _, link := range r.leavers.byMember[p.Account][p.ID] {
		owners = append(owners, link.leaver)
		fromRecords = cmp.Or(fromRecords, rowHas(link.leaver.Row.Number, link.leaver.Email, link.likeness))
	}
	var finding Finding
	if listed != nil {
		finding = Finding{p, OnLeaversList, "On the list" + inRow(listed.Row)}
		r.Attention = append(r.Attention, finding)
	} else if found := cmp.Or(r.near.explain(p.Member), fromRecords); found.text != "" {
		finding = Finding{p, LikelyLeaver, found.text}
		r.Likely = append(r.Likely, finding)
		owners = append(owners, r.leavers.byRow[found.row]...)
	}
	for i, owner := range owners {
		if !slices.Contains(owners[:i], owner) {
			owner.Findings = append(owner.Findings, finding)
		}
	}
}

// addTypos must follow the members and the tokens: an address that has been matched is no typo.
func (r *Result) addTypos(finder people.Finder) {
	unmatched := map[string]*Leaver{}
	var addresses []string
	for _, l := range r.Leavers {
		if l.State() == people.NeverSeen && !l.MayHaveAccess() {
			unmatched[people.Key(l.Email)] = l
			addresses = append(addresses, l.Email)
		}
	}
	for typed, meant := range finder.Typos(addresses) {
		for _, address := range meant {
			if r.listed[address] == nil { // otherwise it has a row of its own
				unmatched[typed].MayMean = append(unmatched[typed].MayMean, address)
			}
		}
	}
}

// describeTypos returns the warning about addresses that may be mistyped, or "".
func (r *Result) describeTypos() string {
	var pairs []string
	for _, l := range r.Leavers {
		if l.MayMean != nil {
			pairs = append(pairs, l.Email+inRow(l.Row)+" for "+l.MayMean[0])
		}
	}
	if pairs == nil {
		return ""
	}
	return words.Count(len(pairs), "address was never seen, and is", "addresses were never seen, and are") +
		" a typo away from one that has access: " + words.Some(pairs, 20) +
		". Correct the row, or remove it if it is someone else's, and compare again."
}
