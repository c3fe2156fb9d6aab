package findings

import (
	"cmp"
	"iter"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
)

// Domains is what the operator says of email domains, in lower case.
type Domains struct {
	// Company holds those that are not "outside".
	Company []string
	// SSO holds those whose members must sign in to Cloudflare by single sign-on.
	SSO []string
}

// Account is what the checks look at. Its bit sets hold positions in the snapshot's members.
type Account struct {
	*members.Snapshot
	TokenAccess []*members.TokenAccess
	// Sightings is nil where last-seen times do not apply, as in a past view.
	Sightings *members.Sightings
	Domains   Domains
	// Exceptions holds all that were ever made, oldest first.
	Exceptions []members.Exception
	// Caveats holds those of every part.
	Caveats caveat.List

	// SuperAdmins are allowed the top role. Denied are those of them whom a policy also denies it.
	SuperAdmins, Denied *bitset.BitSet
	// WithAccess are allowed some role other than [members.MinimalRole].
	WithAccess *bitset.BitSet
	// HasUnnamedRole is set when somebody holds a role for which Cloudflare gave no name.
	HasUnnamedRole bool
}

// UsesSSO reports whether a member's address is at one of the domains for single sign-on.
func (d Domains) UsesSSO(m *members.Member) bool { return isAt(m, d.SSO) }

func isAt(m *members.Member, domains []string) bool {
	return slices.ContainsFunc(domains, func(d string) bool {
		return members.DomainKey(d) == members.DomainKey(m.Domain())
	})
}

// Run makes every check, and returns the results in the order of [Checks].
func (a *Account) Run() []Finding {
	var all []Finding
	for rank, check := range Checks() {
		f := Finding{Check: check, rank: rank, account: a}
		f.findExceptions()
		if !check.OfTokens || a.Account.Has(members.TokensPart) {
			check.run(a, &f)
		}
		if check.OfTokens {
			f.dependOn(members.TokensPart)
		}
		f.applyExceptions()
		f.rowCount = f.Count
		f.Attention = f.Attention || f.Count > 0 && !check.someExpected
		all = append(all, f)
	}
	return all
}

func (a *Account) membersThat(pass func(*members.Member) bool) *bitset.BitSet {
	found := bitset.New(uint(len(a.Members)))
	for i := range found.Len() {
		found.SetTo(i, pass(&a.Members[i]))
	}
	return found
}

func (a *Account) withStatus(statuses ...members.Status) *bitset.BitSet {
	return a.membersThat(func(m *members.Member) bool { return slices.Contains(statuses, m.Status) })
}

func (a *Account) activeTokens(pass func(*members.TokenAccess) bool) *bitset.BitSet {
	found := bitset.New(uint(len(a.TokenAccess)))
	for i := range found.Len() {
		found.SetTo(i, a.TokenAccess[i].Active && pass(a.TokenAccess[i]))
	}
	return found
}

// Found is a member or a token that a finding is about.
type Found struct {
	ID string
	// Name is a member's address, or a token's name.
	Name       string
	SuperAdmin bool
	// Status is "" for a token.
	Status members.Status
}

// CompareFound puts Super Administrators first, and then goes by name.
func CompareFound(a, b Found) int {
	return cmp.Or(members.CompareBools(b.SuperAdmin, a.SuperAdmin), cmp.Compare(a.Name, b.Name))
}

// Found yields the members, or the tokens, at some positions. rows may be nil.
func (a *Account) Found(ofTokens bool, rows *bitset.BitSet) iter.Seq[Found] {
	return func(yield func(Found) bool) {
		for i := range cmp.Or(rows, bitset.New(0)).EachSet() {
			if !yield(a.foundAt(ofTokens, i)) {
				return
			}
		}
	}
}

func (a *Account) foundAt(ofTokens bool, i uint) Found {
	if ofTokens {
		return Found{ID: a.Tokens[i].ID, Name: a.Tokens[i].Title()}
	}
	m := &a.Members[i]
	return Found{ID: m.ID, Name: cmp.Or(m.Email, m.ID), SuperAdmin: a.SuperAdmins.Test(i), Status: m.Status}
}
