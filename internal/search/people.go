package search

import (
	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
)

// personIndex says whose each membership of a collection is. People are numbered from 0.
type personIndex struct {
	// personOf is by account id, and then by the member's position.
	personOf map[string][]uint
	// sharedIn holds, by account id, the memberships of those who have several.
	sharedIn map[string]*bitset.BitSet
	count    int
}

func newPersonIndex(indexes []*Index, finder identity.Finder) *personIndex {
	people := &personIndex{personOf: map[string][]uint{}, sharedIn: map[string]*bitset.BitSet{}}
	var memberships []int // how many each person has
	numbers := map[*members.KnownMember]uint{}
	for _, x := range indexes {
		personOf := make([]uint, len(x.Members))
		for i := range x.Members {
			known := x.History.Member(x.Members[i].ID)
			if _, numbered := numbers[known]; !numbered {
				for _, theirs := range finder.Holder(identity.Membership{In: x.History, KnownMember: known}).Memberships {
					numbers[theirs.KnownMember] = uint(len(memberships))
				}
				memberships = append(memberships, 0)
			}
			personOf[i] = numbers[known]
			memberships[personOf[i]]++
		}
		people.personOf[x.Account.ID] = personOf
	}
	people.count = len(memberships)
	for accountID, personOf := range people.personOf {
		people.sharedIn[accountID] = &bitset.BitSet{}
		for row, person := range personOf {
			people.sharedIn[accountID].SetTo(uint(row), memberships[person] > 1)
		}
	}
	return people
}

// sharedRows is some rows of one account that could make a person count twice. The zero value has none.
type sharedRows struct {
	rows     *bitset.BitSet
	personOf []uint
}

// shared picks them from some rows. people may be nil.
func (people *personIndex) shared(x *Index, rows *bitset.BitSet) sharedRows {
	if people == nil || people.sharedIn[x.Account.ID].None() {
		return sharedRows{}
	}
	return sharedRows{rows.Intersection(people.sharedIn[x.Account.ID]), people.personOf[x.Account.ID]}
}

// repeats adds the people among some holders to those counted, and returns how many were there already.
func (s sharedRows) repeats(holders rowList, counted *bitset.BitSet) (n int) {
	if s.rows == nil {
		return 0
	}
	for row := range holders.among(s.rows) {
		if counted.Test(s.personOf[row]) {
			n++
		} else {
			counted.Set(s.personOf[row])
		}
	}
	return n
}

// people returns the index by which the result's page has a row for each person, or nil if it has no such rows.
func (r *Result) people() *personIndex {
	if r.collection.personIndex == nil || r.Query.Subject != Members {
		return nil
	}
	return r.collection.personIndex()
}

func (r *Result) countRowsOnPages() int {
	people := r.people()
	if people == nil {
		return r.Total
	}
	var found bitset.BitSet
	for _, e := range r.evaluations {
		personOf := people.personOf[e.index.Account.ID]
		for row := range e.matches.EachSet() {
			found.Set(personOf[row])
		}
	}
	return int(found.Count())
}

// pageOfPeople returns the memberships that match, by person. Each person stands where their first one does.
func (r *Result) pageOfPeople(skip, limit int) [][]MemberRow {
	var page [][]MemberRow
	people, places := r.people(), map[uint]int{}
	for e, row := range r.inOrder() {
		person := people.personOf[e.index.Account.ID][row]
		place, placed := places[person]
		if !placed {
			if len(page) == limit {
				continue
			}
			place = len(places) - skip
			places[person] = place
		}
		if place == len(page) {
			page = append(page, nil)
		}
		if place >= 0 {
			page[place] = append(page[place], e.row(row))
		}
	}
	return page
}
