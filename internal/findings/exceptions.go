package findings

import (
	"maps"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

// findExceptions finds each member's or token's latest exception to the finding, and the rows that have one in force.
func (f *Finding) findExceptions() {
	f.Exceptions, f.excepted = map[string]members.Exception{}, bitset.New(0)
	for _, e := range f.account.Exceptions {
		if e.Finding == f.ID {
			f.Exceptions[e.SubjectID] = e
		}
	}
	if len(f.Exceptions) == 0 {
		return
	}
	inForce := func(id string) bool { return f.Exceptions[id].InForce() }
	if f.OfTokens {
		f.excepted = f.account.activeTokens(func(t *members.TokenAccess) bool { return inForce(t.ID) })
	} else {
		f.excepted = f.account.membersThat(func(m *members.Member) bool { return inForce(m.ID) })
	}
}

// applyExceptions counts the rows that the check has found, those with an exception apart from the others.
func (f *Finding) applyExceptions() {
	if f.Rows == nil {
		f.excepted = nil
	} else {
		f.excepted = f.excepted.Intersection(f.Rows)
		f.open, f.Excepted = f.Rows.Difference(f.excepted), int(f.excepted.Count())
	}
	lapsed := map[string]bool{}
	for one := range f.account.Found(f.OfTokens, f.open) {
		f.add(one)
		if _, had := f.Exceptions[one.ID]; had {
			lapsed[one.ID] = true
		}
	}
	f.lapsed = len(lapsed)
	maps.DeleteFunc(f.Exceptions, func(id string, e members.Exception) bool { return !e.InForce() && !lapsed[id] })
}

// Find returns the member or token with an id, if the finding of one account is about them.
func (f Finding) Find(id string) (Found, bool) {
	for one := range f.Found() {
		if one.ID == id {
			return one, true
		}
	}
	return Found{}, false
}

// Concerning returns those of one account's findings that ask for attention to a member or a token, or would without an
// exception.
func Concerning(all []Finding, id string) []Finding {
	return slices.DeleteFunc(slices.Clone(all), func(f Finding) bool {
		_, found := f.Find(id)
		return !found || !f.Attention && !f.Exceptions[id].InForce()
	})
}
