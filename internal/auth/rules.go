package auth

import (
	"slices"
	"strconv"
	"strings"

	"cfmembers/internal/store"
)

const googleIssuer = "https://accounts.google.com"

// Rules says whom single sign-on lets in. Addresses and domains are in lower case.
type Rules struct {
	Emails, Domains, Groups []string
	// The addresses in Admins and the members of AdminGroups are let in too, as admins.
	Admins, AdminGroups []string
	// TrustEmail accepts an address that the provider neither vouches for nor disowns.
	TrustEmail bool
}

// Any reports whether there is an allow rule.
func (r Rules) Any() bool { return len(r.Emails)+len(r.Domains)+len(r.Groups) > 0 }

// Admits says in words whom single sign-on lets in.
func (c Config) Admits() []string {
	if !c.SingleSignOn() {
		return nil
	}
	var lines []string
	add := func(intro string, values []string) {
		if len(values) > 0 {
			lines = append(lines, intro+strings.Join(values, ", "))
		}
	}
	if !c.Rules.Any() && c.Access.TeamURL != "" {
		lines = append(lines, "Everyone whom the Cloudflare Access policy lets through")
	}
	add("Everyone at ", c.Rules.Domains)
	add("Everyone in the provider's groups ", quoteCommas(c.Rules.Groups))
	add("The addresses ", c.Rules.Emails)
	add("As admins, ", c.Rules.Admins)
	add("As admins, everyone in the provider's groups ", quoteCommas(c.Rules.AdminGroups))
	return lines
}

// quoteCommas keeps a name with commas apart from its neighbours in a list.
func quoteCommas(names []string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		if hasComma(name) {
			names[i] = strconv.Quote(name)
		}
	}
	return names
}

func (r Rules) usesGroups() bool { return len(r.Groups)+len(r.AdminGroups) > 0 }

func (r Rules) names(email string) bool {
	return slices.Contains(r.Emails, email) || slices.Contains(r.Admins, email)
}

func (r Rules) hasDomainOf(email string) bool {
	_, domain, _ := strings.Cut(email, "@")
	return strings.Count(email, "@") == 1 && slices.Contains(r.Domains, domain)
}

func (c claims) inAny(groups []string) bool {
	return slices.ContainsFunc(c.Groups, func(name string) bool { return slices.Contains(groups, name) })
}

func (r Rules) trusts(c claims) bool {
	if c.Verified == nil {
		return r.TrustEmail && c.Email != ""
	}
	return *c.Verified && c.Email != ""
}

func (r Rules) makesAdmin(email string, trusted bool) bool {
	return trusted && slices.Contains(r.Admins, email)
}

// admit returns a [*Refusal] unless a rule lets the user in.
func (r Rules) admit(issuer string, c claims) error {
	if !r.Any() && isAccess(issuer) {
		return nil // the Access policy decides
	}
	// Anyone can make a private Google account with a company address, and keep it after leaving.
	managed := issuer != googleIssuer || slices.Contains(r.Domains, c.HostedDomain)
	byAddress := r.trusts(c) && (r.names(c.Email) || r.hasDomainOf(c.Email) && managed)
	if byAddress || c.inAny(r.Groups) || c.inAny(r.AdminGroups) {
		return nil
	}
	return r.refusal(c)
}

// couldAdmit reports whether the claims that are missing could let someone in.
func (r Rules) couldAdmit(issuer string, c claims) bool {
	best := c.complete(claims{Email: c.Email, Verified: new(true), Groups: slices.Concat(r.Groups, r.AdminGroups)})
	return c.Email == "" || r.admit(issuer, best) == nil
}

// excludes reports whether the rules refuse a stored user whatever groups they are in, since those may have changed
// since their last sign-in.
func (r Rules) excludes(u store.User) bool {
	_, domain, _ := strings.Cut(u.Email, "@")
	return !r.couldAdmit(u.Issuer, claims{Email: u.Email, Verified: &u.EmailTrusted, HostedDomain: domain})
}

// foldEmail lowers ASCII letters only: Unicode's mapping turns the Kelvin sign into "k", and so one
// address into another.
func foldEmail(email string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, strings.TrimSpace(email))
}
