package people

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// Finder looks people up in the latest snapshots of some accounts.
type Finder struct {
	identity.Finder
	accounts *search.Collection
	indexes  map[*identity.History]*search.Index
	retired  []*search.Index
}

// NewFinder returns a finder for some accounts. Of the retired ones, it only says whether a person was in them.
func NewFinder(accounts *search.Collection, retired []*search.Index) Finder {
	f := Finder{accounts.People(), accounts, map[*identity.History]*search.Index{}, retired}
	for _, x := range accounts.Indexes {
		f.indexes[x.History] = x
	}
	return f
}

// Find returns what the accounts hold on the owner of an address.
func (f Finder) Find(address string, clues identity.Clues) *Person {
	id := f.Owner(address)
	p := &Person{Email: address, OtherAddresses: id.Addresses[1:], Identity: id}
	for _, m := range id.Memberships {
		p.addMembership(f.indexes[m.In], m.KnownMember)
	}
	for _, t := range id.Tokens {
		p.addToken(f.indexes[t.In], t.KnownToken)
	}
	matches, tokens := id.Possible(clues)
	for _, m := range matches {
		if x := f.indexes[m.In]; m.GivesAccess() {
			p.Likely = append(p.Likely, Likely{x.Resolve(*x.Member(m.ID)), m.Why})
		}
	}
	for _, known := range tokens {
		if t := f.indexes[known.In].TokenAccess(known.ID); t != nil && t.Active {
			p.LikelyTokens = append(p.LikelyTokens, t)
		}
	}
	for _, x := range f.retired {
		if slices.ContainsFunc(id.Addresses, func(a identity.Address) bool {
			return identity.Finder{x.History}.Owner(a.Address).SubjectIDs() != nil
		}) {
			p.RetiredAccounts = append(p.RetiredAccounts, x.Account.Title())
		}
	}
	slices.SortStableFunc(p.Ended, func(a, b Ended) int { return b.At.Compare(a.At) })
	return p
}

// Report returns the answer about an address, but for its changes. source is that of the accounts' snapshots.
func (f Finder) Report(address string, source search.Source) *Report {
	r := &Report{
		Person: f.Find(address, identity.Clues{}), Timeline: f.accounts.Timeline(source),
		Records: f.RecordsBegin(), TokensKnown: f.accounts.HasTokens(),
	}
	if r.State() == NeverSeen {
		r.Nearest = f.nearest(address)
	}
	r.Source.Add(r.RetiredCaveats()...)
	for _, x := range f.accounts.Indexes {
		for _, t := range x.History.Tokens {
			if t.Creator == "" && t.Ended == "" {
				r.TokensWithoutCreator++
			}
		}
	}
	return r
}

// Candidate is someone who may be meant by a name.
type Candidate struct{ Email, Name string }

// Candidates returns the present and former members who have all the words of a text in their name or addresses.
func (f Finder) Candidates(text string) []Candidate {
	var found []Candidate
	sought, offered := members.SearchWords(text), map[*members.KnownMember]bool{}
	for _, h := range f.Finder {
		for _, m := range h.Members {
			terms := []string{m.Name}
			for _, held := range m.Addresses {
				terms = append(terms, held.Address)
			}
			known := members.SearchText(terms...)
			isMissing := func(word string) bool { return !strings.Contains(known, word) }
			if offered[m] || !search.IsAddress(m.Email()) || slices.ContainsFunc(sought, isMissing) {
				continue
			}
			person := f.Holder(identity.Membership{In: h, KnownMember: m})
			for _, theirs := range person.Memberships {
				offered[theirs.KnownMember] = true
			}
			found = append(found, Candidate{cmp.Or(person.Membership().Email(), m.Email()), m.Name})
		}
	}
	slices.SortFunc(found, func(a, b Candidate) int { return cmp.Compare(a.Email, b.Email) })
	return found
}

// RetiredCaveats names the retired accounts that the person was in. It is a warning where they would otherwise seem
// never to have had access, and else a note, since nobody can put it right.
func (p *Person) RetiredCaveats() caveat.List {
	kind := caveat.Limit
	if p.State() == NeverSeen {
		kind = caveat.Uncertain
	}
	var caveats caveat.List
	for _, account := range p.RetiredAccounts {
		caveats = append(caveats, caveat.New(kind, p.Email+" is in the records of the retired account “"+account+
			"”, which this answer does not cover."))
	}
	return caveats
}

// RecordsBegin says how far back an address that was never seen has been looked for.
func (f Finder) RecordsBegin() RecordsBegin {
	byBeginning := func(a, b *search.Index) int { return a.RecordsBegin.Compare(b.RecordsBegin) }
	return RecordsBegin{
		First: slices.MinFunc(f.accounts.Indexes, byBeginning).RecordsBegin,
		Last:  slices.MaxFunc(f.accounts.Indexes, byBeginning).RecordsBegin,
	}
}

func (p *Person) addMembership(x *search.Index, m *members.KnownMember) {
	p.Name = cmp.Or(p.Name, m.Name)
	if seen := x.Sightings; seen != nil {
		p.wasActive(seen.ByMember[m.ID].At)
	}
	if !m.Removed {
		p.Memberships = append(p.Memberships, x.Resolve(*x.Member(m.ID)))
	}
	ended := Ended{&x.Account, members.Subject{MemberID: m.ID, Email: m.Email()}, "Removed", m.EndedAt}
	switch {
	case m.GivesAccess():
		return
	case m.Status == members.Rejected:
		ended.How = "Invitation rejected"
	case m.Status == members.Pending:
		ended.How = "Invitation removed"
	}
	p.Ended = append(p.Ended, ended)
}

func (p *Person) addToken(x *search.Index, known *members.KnownToken) {
	p.wasActive(known.IssuedOn)
	p.wasActive(x.TokenUse[known.ID])
	if t := x.TokenAccess(known.ID); t != nil && t.Active {
		p.Tokens = append(p.Tokens, t)
		return
	}
	subject := members.Subject{TokenID: known.ID, TokenName: known.Name}
	p.Ended = append(p.Ended, Ended{&x.Account, subject, known.Ended, known.EndedAt})
}

func (p *Person) wasActive(at time.Time) {
	if at.After(p.LastActive) {
		p.LastActive = at
	}
}
