package people

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// AccountRecords is one account's latest snapshot, with its history up to that snapshot.
type AccountRecords struct {
	Index   *search.Index
	History *History
}

// Finder looks people up in some accounts.
type Finder []AccountRecords

// Find returns what the accounts hold on an address. It follows the recorded changes of address in both directions.
func (f Finder) Find(address string, clues Clues) *Person {
	id := f.identify(address)
	matches := f.possibleMatchesOf(id, clues)
	p := &Person{Email: address}
	for _, other := range id.addresses[1:] {
		p.OtherAddresses = append(p.OtherAddresses, other.FormerEmail)
	}
	for _, a := range f {
		a.addMemberships(p, id)
		a.addTokens(p, id)
		a.addLikely(p, id, matches)
	}
	slices.SortStableFunc(p.Ended, func(a, b Ended) int { return b.At.Compare(a.At) })
	return p
}

// Report returns the answer about an address, but for its changes. source is that of the accounts' snapshots.
func (f Finder) Report(address string, accounts *search.Collection, source search.Source) *Report {
	r := &Report{
		Person: f.Find(address, Clues{}), Timeline: accounts.Timeline(source),
		Records: f.RecordsBegin(), TokensKnown: accounts.HasTokens(),
	}
	if r.State() == NeverSeen {
		r.Nearest = f.nearest(address)
	}
	for _, a := range f {
		for i := range a.Index.Tokens {
			if t := &a.Index.Tokens[i]; t.Creator == "" && t.ActiveAt(a.Index.FetchedAt) {
				r.TokensWithoutCreator++
			}
		}
	}
	return r
}

// RecordsBegin says how far back an address that was never seen has been looked for.
func (f Finder) RecordsBegin() RecordsBegin {
	byBeginning := func(a, b AccountRecords) int { return a.Index.RecordsBegin.Compare(b.Index.RecordsBegin) }
	return RecordsBegin{
		First: slices.MinFunc(f, byBeginning).Index.RecordsBegin,
		Last:  slices.MaxFunc(f, byBeginning).Index.RecordsBegin,
	}
}

// Addresses yields the [Key] of every address that a member or a token's creator has had, once for each account.
func (f Finder) Addresses() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, a := range f {
			for _, known := range a.History.spellings {
				if known.text == known.key && !yield(known.key) {
					return
				}
			}
		}
	}
}

// TokensByWord returns the value of [search.ChangeQuery.TokensByWord] for a query. A word finds the tokens, past and
// present, of everyone who has had an address that starts with it.
func (f Finder) TokensByWord(q search.ChangeQuery) map[string][]string {
	ids := map[string][]string{}
	for _, word := range q.AddressWords() {
		for _, address := range f.addressesStarting(word) {
			ids[word] = append(ids[word], f.Find(address, Clues{}).tokenIDs()...)
		}
	}
	return ids
}

func (f Finder) addressesStarting(word string) []string {
	var addresses []string
	for address := range f.Addresses() {
		// The text has an international domain in both of its forms, with a space between.
		if strings.Contains(" "+members.SearchText(address), " "+word) {
			addresses = append(addresses, address)
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

func (a AccountRecords) addMemberships(p *Person, id *identity) {
	for _, m := range id.memberships[a.History] {
		p.Name = cmp.Or(p.Name, m.name)
		if seen := a.Index.Sightings; seen != nil {
			p.wasActive(seen.ByMember[m.id].At)
		}
		if present := a.Index.Member(m.id); present != nil {
			p.Memberships = append(p.Memberships, a.Index.Resolve(*present))
			continue
		}
		ended := Ended{&a.Index.Account, members.Subject{MemberID: m.id, Email: m.lastAddress()}, "Removed", m.until}
		if m.status == members.Pending || m.status == members.Rejected {
			ended.How = "Invitation removed"
		}
		p.Ended = append(p.Ended, ended)
	}
}

func (a AccountRecords) addTokens(p *Person, id *identity) {
	for _, address := range id.addresses {
		for _, known := range a.History.tokensByAddress[address.key] {
			if !address.HeldAt(known.IssuedOn) {
				continue
			}
			p.wasActive(known.IssuedOn)
			p.wasActive(a.Index.TokenUse[known.ID])
			if t := a.Index.TokenAccess(known.ID); t != nil && t.Active {
				p.Tokens = append(p.Tokens, t)
			} else {
				p.Ended = append(p.Ended, a.endedToken(known, t))
			}
		}
	}
}

// endedToken takes the token as the snapshot has it, or nil if it has been removed.
func (a AccountRecords) endedToken(known *members.KnownToken, present *members.TokenAccess) Ended {
	subject := members.Subject{TokenID: known.ID, TokenName: known.Name}
	if present == nil {
		return Ended{&a.Index.Account, subject, "Removed", known.Until}
	}
	ended := Ended{&a.Index.Account, subject, present.Status.Label(), known.InactiveSince}
	if present.Status.Plain() == members.TokenExpired && !present.ExpiresOn.IsZero() {
		ended.At = present.ExpiresOn
	}
	return ended
}
