package search

import (
	"cmp"
	"slices"
)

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
