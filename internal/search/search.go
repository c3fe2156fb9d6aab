// Package search holds a query and its answer: parameters, filters, the index and counts. It does no I/O.
package search

import (
	"errors"
	"iter"
	"slices"
	"strings"
	"sync"

	"cfmembers/internal/caveat"
	"cfmembers/internal/findings"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
)

// Parts returns the parts that a list of the subject rests on.
func (s ListKind) Parts() []members.Part {
	if s == Tokens {
		return members.TokenParts()
	}
	return members.MemberParts()
}

// Collection is the indexes of one or more accounts, to be searched as one.
type Collection struct {
	Indexes []*Index
	orders  orders
	// findings returns those of all the accounts together.
	findings func() []findings.Finding
	// personIndex is nil for one account.
	personIndex func() *personIndex
	// accounts is set only for the collection of all accounts, in which each caveat must name its account.
	accounts []members.Account
	names    members.AccountNames
}

// AsCollection returns the collection of just this index.
func (x *Index) AsCollection() *Collection {
	return &Collection{Indexes: []*Index{x}, orders: x.orders, findings: func() []findings.Finding { return x.findings }}
}

// Collect returns the collection of several accounts' indexes. It reuses the sorting
// of an earlier one, which may be nil, if that was of the same snapshots.
func Collect(indexes []*Index, earlier *Collection) *Collection {
	accounts := make([]members.Account, len(indexes))
	for i, x := range indexes {
		accounts[i] = x.Account
	}
	c := &Collection{Indexes: indexes, accounts: accounts, names: members.NewAccountNames(accounts)}
	c.findings = sync.OnceValue(c.mergeFindings)
	c.personIndex = sync.OnceValue(func() *personIndex { return newPersonIndex(indexes, c.People()) })
	sameSnapshot := func(a, b *Index) bool { return a.Snapshot == b.Snapshot }
	switch {
	case earlier == nil || !slices.EqualFunc(indexes, earlier.Indexes, sameSnapshot):
		c.orders = newOrders(indexes...)
	case !slices.Equal(indexes, earlier.Indexes):
		c.orders, c.personIndex = earlier.orders.withSightings(indexes...), earlier.personIndex
	default:
		c.orders, c.personIndex, c.findings = earlier.orders, earlier.personIndex, earlier.findings
	}
	return c
}

// Account returns the collection's account as its snapshot has it, or [EveryAccount].
func (c *Collection) Account() members.Account {
	if c.accounts != nil {
		return EveryAccount()
	}
	return c.Indexes[0].Account
}

// People returns a finder of the people in the collection's accounts.
func (c *Collection) People() identity.Finder {
	finder := make(identity.Finder, len(c.Indexes))
	for i, x := range c.Indexes {
		finder[i] = x.History
	}
	return finder
}

// Everyone yields every member, by email.
func (c *Collection) Everyone() iter.Seq[*members.MemberAccess] {
	return func(yield func(*members.MemberAccess) bool) {
		for _, at := range c.orders.of(Members.DefaultQuery()) {
			if !yield(c.Indexes[at.account].memberAt(int(at.position))) {
				return
			}
		}
	}
}

// AllTokens yields every API token, by name.
func (c *Collection) AllTokens() iter.Seq[*members.TokenAccess] {
	return func(yield func(*members.TokenAccess) bool) {
		for _, at := range c.orders.of(Tokens.DefaultQuery()) {
			if !yield(c.Indexes[at.account].tokens[at.position]) {
				return
			}
		}
	}
}

// caveatsOf returns the caveats of one part in all of the accounts.
func (c *Collection) caveatsOf(part members.Part) caveat.List {
	var caveats caveat.List
	for _, x := range c.Indexes {
		caveats = append(caveats, x.Caveats(part).In(c.Title(x))...)
	}
	return caveats
}

// HasTokens reports whether every account's tokens have been read at some time.
func (c *Collection) HasTokens() bool {
	return !slices.ContainsFunc(c.Indexes, func(x *Index) bool { return !x.Account.Has(members.TokensPart) })
}

// Title returns the name of one of the accounts for its caveats, or "" where it is the only one.
func (c *Collection) Title(x *Index) string {
	if c.accounts != nil {
		return c.names.Of(x.Account)
	}
	return ""
}

// Search answers a query about members or tokens. Its error is an [*Unanswerable].
// While any account can answer, those that cannot are named in the result's caveats instead.
func (c *Collection) Search(q Query) (*Result, error) {
	q.Filters = slices.Clone(q.Filters)
	r := &Result{Query: q, collection: c, filters: q.Subject.filters(), byAccount: make([]*evaluation, len(c.Indexes))}
	var failure error
	for i, x := range c.Indexes {
		e, err := x.evaluate(&r.Query, r.filters)
		if err != nil {
			failure = err
			r.Caveats = append(r.Caveats, leftOut(c.Title(x), err))
			continue
		}
		r.byAccount[i] = e
		r.evaluations = append(r.evaluations, e)
	}
	if r.evaluations == nil {
		return nil, failure
	}
	r.finish()
	r.rowsOnPages = sync.OnceValue(r.countRowsOnPages)
	return r, nil
}

// leftOut is the caveat for an account that cannot answer.
func leftOut(account string, err error) caveat.Caveat {
	e, ok := errors.AsType[*Unanswerable](err)
	// A list that was never set up has a caveat that says so already.
	notSetUp := ok && e.Param == "" && len(e.Setup) > 0
	return caveat.Caveat{Account: account, Kind: caveat.LeftOut, Cause: err.Error(), ExportOnly: notSetUp}
}

// finish puts the accounts' answers together.
func (r *Result) finish() {
	hasZone := func(e *evaluation) bool { return len(e.access.zones) > 0 && !e.zoneAssumed }
	zoneFound := slices.ContainsFunc(r.evaluations, hasZone)
	// A value is unknown only if no account has it.
	unknown := slices.Clone(r.evaluations[0].unknown)
	var ofAccounts caveat.List
	for _, e := range r.evaluations {
		if e.zoneAssumed && zoneFound {
			e.markZoneMissing()
		}
		e.finish()
		r.Total += int(e.matches.Count())
		r.Everyone += len(e.table.text)
		unknown = slices.DeleteFunc(unknown, func(w string) bool { return !slices.Contains(e.unknown, w) })
		ofAccounts = append(ofAccounts, e.caveats.In(r.collection.Title(e.index))...)
	}
	if !zoneFound && r.evaluations[0].access.zoneMissing() {
		r.ZoneOffers = similarZones(r.evaluations, r.Query.Values(ParamZone)[0])
	}
	if r.ZoneOffers != nil {
		unknown = append(unknown, "You may have meant the zone "+strings.Join(r.ZoneOffers, " or ")+".")
	}
	for _, cause := range unknown {
		r.Caveats = append(r.Caveats, caveat.New(caveat.Uncertain, cause))
	}
	r.Caveats = append(r.Caveats, ofAccounts...)
}
