package findings

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Checked is one of several accounts, with what [Account.Run] found in it.
type Checked struct {
	Title    string
	History  *identity.History
	Findings []Finding
}

// Merge returns the findings of one or more accounts together. Each counts and names a person once.
func Merge(accounts []Checked) []Finding {
	m := merger{accounts: accounts, personOf: map[*members.KnownMember]*identity.Identity{}}
	for _, a := range accounts {
		m.finder = append(m.finder, a.History)
	}
	var merged []Finding
	for rank, check := range Checks() {
		f := Finding{Check: check, rank: rank, notes: m.notes(rank)}
		for _, a := range accounts {
			own := a.Findings[rank]
			f.rowCount += own.rowCount
			f.lapsed += own.lapsed
			f.Attention = f.Attention || own.Attention
			f.Caveats = f.Caveats.With(own.Caveats.In(a.Title)...)
		}
		for _, one := range m.distinct(rank, func(f Finding) *bitset.BitSet { return f.open }) {
			f.add(one)
		}
		f.Excepted = len(m.distinct(rank, func(f Finding) *bitset.BitSet { return f.excepted }))
		f.ssoCount = len(m.distinct(rank, func(f Finding) *bitset.BitSet { return f.bySSO }))
		merged = append(merged, f)
	}
	return merged
}

type merger struct {
	accounts []Checked
	finder   identity.Finder
	personOf map[*members.KnownMember]*identity.Identity
}

// distinct returns some rows of one finding in every account, with each person once.
func (m merger) distinct(rank int, rows func(Finding) *bitset.BitSet) []Found {
	var all []Found
	position := map[*identity.Identity]int{}
	for _, a := range m.accounts {
		f := a.Findings[rank]
		if f.OfTokens {
			all = slices.AppendSeq(all, f.account.Found(true, rows(f)))
			continue
		}
		for one := range f.account.Found(false, rows(f)) {
			person := m.person(identity.Membership{In: a.History, KnownMember: a.History.Member(one.ID)})
			if i, seen := position[person]; seen {
				all[i].SuperAdmin = all[i].SuperAdmin || one.SuperAdmin
			} else {
				all, position[person] = append(all, one), len(all)
			}
		}
	}
	return all
}

func (m merger) person(of identity.Membership) *identity.Identity {
	if m.personOf[of.KnownMember] == nil {
		person := m.finder.Holder(of)
		for _, theirs := range person.Memberships {
			m.personOf[theirs.KnownMember] = person
		}
	}
	return m.personOf[of.KnownMember]
}

// notes gives each of a finding's notes once, after the names of its accounts unless all have it.
func (m merger) notes(rank int) []string {
	var notes []string
	titles := map[string][]string{}
	for _, a := range m.accounts {
		for _, note := range a.Findings[rank].notes {
			if titles[note] == nil {
				notes = append(notes, note)
			}
			titles[note] = append(titles[note], a.Title)
		}
	}
	for i, note := range notes {
		if len(titles[note]) < len(m.accounts) {
			notes[i] = words.Some(titles[note], MaxNamed) + ": " + note
		}
	}
	return notes
}
