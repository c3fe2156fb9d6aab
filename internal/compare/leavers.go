package compare

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/words"
)

// Leaver is the verdict on one address of a list of leavers. It is the same as on that person's page.
type Leaver struct {
	*people.Person
	Row *stafflist.MarkedRow
	// Concerns are the result's memberships that are, or may be, this person's.
	Concerns []Concern
	// MayMean holds the addresses with access that are a typo away from one that was never seen.
	MayMean []string
}

// leaverIndex holds the memberships and tokens that [people.Finder.Find] gave for the list's addresses. The result
// lists every one of them, so it cannot be an all-clear while a leaver's own page shows access.
type leaverIndex struct {
	byMember map[memberKey][]memberLink
	// tokens is true for those that a leaver certainly made, and false for those that one may have.
	tokens map[*members.TokenAccess]bool
}

type memberKey struct{ accountID, memberID string }

// memberLink ties a member to a leaver, who is nil for an address that has no verdict of its own.
type memberLink struct {
	leaver *Leaver
	// why quotes the row, and says what it has in common with the member.
	why string
	// certain is set when the membership is known to be the leaver's.
	certain bool
}

// SeenAfterLeaving reports whether they were active after their leaving date, however that is read.
func (l *Leaver) SeenAfterLeaving() bool {
	return !l.Row.LeavingDate.IsZero() && l.LastActive.After(l.Row.LeavingDate.Latest)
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

// LeftAt is [Leaver.LeftOn] with the time of day, if the list gives one.
func (l *Leaver) LeftAt() string {
	date := l.Row.LeavingDate
	if date.Latest.Equal(date.Latest.Truncate(24 * time.Hour)) {
		return l.LeftOn()
	}
	return l.LeftOn() + date.Latest.UTC().Format(" 15:04 UTC")
}

// RemovedAfter returns the time from leaving to the removal's being noticed, by the earliest reading of the leaving
// date. It is zero for a removal that came first, and false if either time is not known.
func (l *Leaver) RemovedAfter() (time.Duration, bool) {
	if l.Row.LeavingDate.IsZero() || l.RemovedAt().IsZero() {
		return 0, false
	}
	return max(0, l.RemovedAt().Sub(l.Row.LeavingDate.Earliest)), true
}

// Detail says in words what the verdict rests on, and what is left to check.
func (l *Leaver) Detail() string {
	var sentences []string
	if l.SeenAfterLeaving() {
		sentences = append(sentences, "Seen after leaving, on "+words.Time(l.LastActive)+".")
	}
	if l.State() == people.HasAccess {
		sentences = append(sentences, "Has "+l.AccessLeft()+".")
	} else if l.HasLikely() {
		sentences = append(sentences, "May have access under another address.")
	}
	if l.MayMean != nil {
		sentences = append(sentences, "May be a typo of "+words.Some(l.MayMean, 3)+".")
	}
	return strings.Join(sentences, " ")
}

// byUrgency puts the slowest removals first among equals.
func byUrgency(a, b *Leaver) int {
	tookA, _ := a.RemovedAfter()
	tookB, _ := b.RemovedAfter()
	return cmp.Or(cmp.Compare(a.urgency(), b.urgency()), cmp.Compare(tookB, tookA))
}

// urgency is lowest for those who come first.
func (l *Leaver) urgency() int {
	return slices.Index([]bool{
		l.SeenAfterLeaving(), l.State() == people.HasAccess, l.HasLikely() || l.MayMean != nil,
		l.State() == people.Removed, true,
	}, true)
}

func (r *Result) findLeavers(finder people.Finder) {
	r.Records = finder.RecordsBegin()
	r.leavers = leaverIndex{map[memberKey][]memberLink{}, map[*members.TokenAccess]bool{}}
	aliases, names := map[string][]string{}, map[int]string{}
	for _, alias := range r.List.Aliases {
		for _, own := range alias.Of {
			aliases[identity.Key(own)] = append(aliases[identity.Key(own)], alias.Address)
		}
		if len(alias.Of) == 0 {
			r.leavers.add(finder.Find(alias.Address, identity.Clues{}), alias.Row, nil)
		}
	}
	for _, mention := range r.List.Mentions {
		names[mention.Row] = mention.Name
		r.leavers.add(finder.Find(mention.Name, identity.Clues{Name: mention.Name}), mention.Row, nil)
	}
	for _, listed := range r.List.Listed {
		clues := identity.Clues{Addresses: aliases[identity.Key(listed.Address)]}
		if len(listed.Row.Addresses) == 1 {
			clues.Name = names[listed.Row.Number]
		}
		leaver := &Leaver{Person: finder.Find(listed.Address, clues), Row: listed.Row}
		r.Leavers = append(r.Leavers, leaver)
		r.Source.Add(leaver.RetiredCaveats()...)
		r.leavers.add(leaver.Person, leaver.Row.Number, leaver)
	}
}

// add indexes a person's access. The leaver is nil for a name, and for an address that is nobody's in the chosen column.
func (x leaverIndex) add(p *people.Person, row int, leaver *Leaver) {
	link := func(m *members.MemberAccess, likeness string, certain bool) {
		key := memberKey{m.Account.ID, m.ID}
		x.byMember[key] = append(x.byMember[key], memberLink{leaver, rowHas(row, p.Email, likeness), certain})
	}
	for _, m := range p.Memberships {
		link(m, "another address of the same person", leaver != nil)
	}
	for _, m := range p.Likely {
		link(m.MemberAccess, strings.ToLower(m.Why[:1])+m.Why[1:], false)
	}
	for i, t := range slices.Concat(p.Tokens, p.LikelyTokens) {
		x.tokens[t] = x.tokens[t] || leaver != nil && i < len(p.Tokens)
	}
}

func (r *Result) addIfLeaver(p *members.MemberAccess) {
	links := r.leavers.byMember[memberKey{p.Account.ID, p.ID}]
	certain := slices.IndexFunc(links, func(link memberLink) bool { return link.certain })
	var listed *stafflist.ListedPerson
	if certain >= 0 {
		listed = cmp.Or(r.listed[identity.Key(p.Email)], r.listed[identity.Key(links[certain].leaver.Email)])
	}
	r.countIfListed(listed)
	var concern Concern
	switch {
	case p.Status == members.Rejected:
		if listed != nil {
			r.Declined++
		}
		return
	case listed != nil:
		concern = Concern{p, OnLeaversList, "On the list" + inRow(listed.Row)}
		if identity.Key(listed.Address) != identity.Key(p.Email) {
			concern.Detail += ", as " + listed.Address
		}
		r.Attention = append(r.Attention, concern)
	case len(links) > 0:
		// The list can often say better than the records what the two have in common.
		concern = Concern{p, LikelyLeaver, cmp.Or(r.near.explain(p.Member), links[0].why)}
		r.Likely = append(r.Likely, concern)
	}
	for _, link := range links {
		if link.leaver != nil {
			link.leaver.Concerns = append(link.leaver.Concerns, concern)
		}
	}
}

// addTypos finds what each address that was never seen may be a typo of. It skips one that has a possible match,
// because that withholds the all-clear already.
func (r *Result) addTypos(finder people.Finder) {
	unmatched := map[string]*Leaver{}
	for _, l := range r.Leavers {
		if l.State() == people.NeverSeen && !l.HasLikely() {
			unmatched[identity.Key(l.Email)] = l
		}
	}
	for typed, meant := range finder.Typos(slices.Collect(maps.Keys(unmatched))) {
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
