package findings

import (
	"cmp"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/words"
)

// Checked is one of several accounts, with what [Account.Run] found in it.
type Checked struct {
	Title string
	// PersonOf numbers the person who holds each of its memberships, by position. The accounts share the numbers.
	PersonOf []uint
	Findings []Finding
}

// Merge returns the findings of one or more accounts together. Each counts and names a person once.
func Merge(accounts []Checked) []Finding {
	var merged []Finding
	for rank, check := range Checks() {
		f := Finding{Check: check, rank: rank, notes: mergeNotes(accounts, rank)}
		for _, a := range accounts {
			own := a.Findings[rank]
			f.rowCount += own.rowCount
			f.lapsed += own.lapsed
			f.Attention = f.Attention || own.Attention
			f.Caveats = f.Caveats.With(own.Caveats.In(a.Title)...)
		}
		for _, one := range distinct(accounts, rank, func(f Finding) *bitset.BitSet { return f.open }) {
			f.add(one)
		}
		f.Excepted = len(distinct(accounts, rank, func(f Finding) *bitset.BitSet { return f.excepted }))
		f.ssoCount = len(distinct(accounts, rank, func(f Finding) *bitset.BitSet { return f.bySSO }))
		merged = append(merged, f)
	}
	return merged
}

// distinct returns some rows of one finding in every account, with each person once.
func distinct(accounts []Checked, rank int, rows func(Finding) *bitset.BitSet) []Found {
	var all []Found
	position := map[uint]int{}
	for _, a := range accounts {
		f := a.Findings[rank]
		for row := range cmp.Or(rows(f), bitset.New(0)).EachSet() {
			one := f.account.foundAt(f.OfTokens, row)
			if f.OfTokens {
				all = append(all, one)
			} else if i, seen := position[a.PersonOf[row]]; seen {
				all[i].SuperAdmin = all[i].SuperAdmin || one.SuperAdmin
			} else {
				all, position[a.PersonOf[row]] = append(all, one), len(all)
			}
		}
	}
	return all
}

// mergeNotes gives each of a finding's notes once, after the names of its accounts unless all have it.
func mergeNotes(accounts []Checked, rank int) []string {
	var notes []string
	titles := map[string][]string{}
	for _, a := range accounts {
		for _, note := range a.Findings[rank].notes {
			if titles[note] == nil {
				notes = append(notes, note)
			}
			titles[note] = append(titles[note], a.Title)
		}
	}
	for i, note := range notes {
		if len(titles[note]) < len(accounts) {
			notes[i] = words.Some(titles[note], MaxNamed) + ": " + note
		}
	}
	return notes
}
