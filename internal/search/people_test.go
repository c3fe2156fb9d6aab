package search

import (
	"fmt"
	"testing"

	"cfmembers/internal/members"
)

// BenchmarkPeople compares a page of people with the search that it is made from, and with numbering them once.
func BenchmarkPeople(b *testing.B) {
	var indexes []*Index
	for n := range 200 {
		s := account()
		s.Account.ID, s.Members = fmt.Sprint(n), []members.Member{}
		for i := range 12 {
			s.Members = append(s.Members, member(fmt.Sprintf("p%02d", i), everywhere("DNS")))
		}
		indexes = append(indexes, NewIndex(s, nil))
	}
	c := Collect(indexes, nil)
	search := func() *Result {
		r, err := c.Search(Members.DefaultQuery())
		if err != nil {
			b.Fatal(err)
		}
		return r
	}
	for name, run := range map[string]func(){
		"search":    func() { search() },
		"page":      func() { search().Listing(Source{}) },
		"numbering": func() { newPersonIndex(indexes, c.People()) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}
