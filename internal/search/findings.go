package search

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
)

// SubjectOf returns the list that has a finding's filter.
func SubjectOf(check findings.Check) ListKind {
	if check.OfTokens {
		return Tokens
	}
	return Members
}

func (s ListKind) findingIDs() []string {
	var ids []string
	for _, check := range findings.Checks() {
		if SubjectOf(check) == s {
			ids = append(ids, check.ID)
		}
	}
	return ids
}

// runChecks gives the checks what the index has worked out already, and keeps their findings.
func (x *Index) runChecks() {
	access := &x.memberTable.access
	x.checked = &findings.Account{
		Snapshot: x.Snapshot, TokenAccess: x.tokens, Sightings: x.Sightings, Domains: x.settings, Caveats: x.caveats,
		Exceptions:  x.Exceptions,
		SuperAdmins: access.superAdmins, Denied: access.superAdmins.Clone(), WithAccess: x.memberTable.emptySet(),
		HasUnnamedRole: slices.ContainsFunc(access.roles, (*indexedRole).heldButUnnamed),
	}
	for _, role := range access.held {
		if role.Top {
			x.checked.Denied.InPlaceDifference(role.effective)
		}
		if !strings.EqualFold(role.Name, members.MinimalRole) {
			x.checked.WithAccess.InPlaceUnion(role.holders)
		}
	}
	x.findings = x.checked.Run()
	x.markExceptions()
}

// WithExceptions returns the index with these exceptions, oldest first. The copy shares everything else with x.
func (x *Index) WithExceptions(exceptions []members.Exception) *Index {
	if slices.Equal(exceptions, x.Exceptions) {
		return x
	}
	next := *x
	next.Exceptions = exceptions
	next.runChecks()
	return &next
}

// markExceptions gives each row its exceptions. It copies a token to do so, since other indexes share it.
func (x *Index) markExceptions() {
	x.exceptionsOf, x.tokens = map[string][]members.Exception{}, slices.Clone(x.tokens)
	for _, f := range x.findings {
		for id, e := range f.Exceptions {
			x.exceptionsOf[id] = append(x.exceptionsOf[id], e)
		}
	}
	for i, token := range x.tokens {
		if exceptions := x.exceptionsOf[token.ID]; !slices.Equal(exceptions, token.Exceptions) {
			marked := *token
			marked.Exceptions, x.tokens[i] = exceptions, &marked
		}
	}
}

// ExceptionRow is an exception in a list.
type ExceptionRow struct {
	members.Exception
	Account *members.Account
}

// Exceptions returns those of every account: first the ones in force, and otherwise the newest first.
func (c *Collection) Exceptions() []ExceptionRow {
	var rows []ExceptionRow
	for _, x := range c.Indexes {
		for _, e := range slices.Backward(x.Exceptions) {
			rows = append(rows, ExceptionRow{e, &x.Account})
		}
	}
	slices.SortStableFunc(rows, func(a, b ExceptionRow) int {
		return cmp.Or(members.CompareBools(b.InForce(), a.InForce()), b.MadeAt.Compare(a.MadeAt))
	})
	return rows
}

// Findings returns the account's findings, worst first.
func (x *Index) Findings(source Source) []findings.Finding {
	return findings.Ranked(x.findings, source.Caveats)
}

// Findings returns those of all the collection's accounts together, worst first.
func (c *Collection) Findings(source Source) []findings.Finding {
	return findings.Ranked(c.findings(), source.Caveats)
}

func (c *Collection) mergeFindings() []findings.Finding {
	accounts, personOf := make([]findings.Checked, len(c.Indexes)), c.personIndex().personOf
	for i, x := range c.Indexes {
		accounts[i] = findings.Checked{Title: c.Title(x), PersonOf: personOf[x.Account.ID], Findings: x.findings}
	}
	return findings.Merge(accounts)
}

// FindingsOf returns the findings that concern a member or a token.
func (x *Index) FindingsOf(id string) []findings.Finding { return findings.Concerning(x.findings, id) }

func filterByFinding(e *evaluation, ids []string) (*bitset.BitSet, error) {
	f := e.index.findings[slices.IndexFunc(e.index.findings, func(f findings.Finding) bool { return f.ID == ids[0] })]
	if f.Rows == nil {
		return nil, &Unanswerable{
			Param: ParamFinding, Reason: "It was not checked. " + f.Caveats.String(), Setup: f.Verdict().Setup,
		}
	}
	if !f.Verdict().AllowsAllClear() {
		// The list has the caveats of its parts already.
		e.warn(strings.TrimSpace("This finding was not checked in full. " + f.Caveats.Affecting().String()))
	} else {
		e.caveats = append(e.caveats, f.Verdict().Notes...)
	}
	e.possibleFindings = f.Possible
	return f.Listed(), nil
}

func countFindings(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
	for _, f := range e.index.findings {
		if f.Rows != nil && SubjectOf(f.Check) == e.query.Subject {
			listed := f.Listed()
			counts.add(f.ID, int(listed.IntersectionCardinality(within)), rowList{dense: listed})
		}
	}
}

// DomainCount is how many members have their address at a domain.
type DomainCount struct {
	Domain string
	Count  int
}

// HasCompanyDomains reports whether the settings say which email domains are the company's.
func (c *Collection) HasCompanyDomains() bool { return len(c.Indexes[0].settings.Company) > 0 }

// Domains counts the members by email domain, the commonest first.
func (c *Collection) Domains() []DomainCount {
	counts := map[string]int{}
	for _, x := range c.Indexes {
		for i := range x.Members {
			counts[x.Members[i].Domain()]++
		}
	}
	delete(counts, "")
	domains := make([]DomainCount, 0, len(counts))
	for domain, count := range counts {
		domains = append(domains, DomainCount{domain, count})
	}
	slices.SortFunc(domains, func(a, b DomainCount) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Domain, b.Domain))
	})
	return domains
}
