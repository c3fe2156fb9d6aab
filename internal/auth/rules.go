package auth

import (
	"fmt"
	"slices"
	"strings"

	"cfmembers/internal/store"
)

const googleIssuer = "https://accounts.google.com"

// Rules says whom single sign-on lets in. Addresses and domains are in lower case.
type Rules struct {
	Emails, Domains, Groups []string
	// Admins are let in too, as admins.
	Admins []string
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
	if !c.Rules.Any() {
		lines = append(lines, "Everyone whom the Cloudflare Access policy lets through")
	}
	add("Everyone at ", c.Rules.Domains)
	add("Everyone in the provider's groups ", c.Rules.Groups)
	add("The addresses ", c.Rules.Emails)
	add("As admins, ", c.Rules.Admins)
	return lines
}

// claims is what an issuer said of a person. It is stored with their sign-in.
type claims struct {
	Email string `json:"email"`
	// Verified is nil when the issuer did not say.
	Verified     *bool    `json:"verified,omitempty"`
	HostedDomain string   `json:"hd,omitempty"`
	Groups       []string `json:"groups,omitempty"`
	// TooManyGroups is set when Entra ID left the groups out.
	TooManyGroups bool `json:"too_many_groups,omitempty"`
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

// admit returns a [*Refusal] unless a rule lets the person in.
func (r Rules) admit(issuer string, c claims) error {
	if !r.Any() && isAccess(issuer) {
		return nil // the Access policy decides
	}
	_, domain, _ := strings.Cut(c.Email, "@")
	named := slices.Contains(r.Emails, c.Email) || slices.Contains(r.Admins, c.Email)
	inDomain := strings.Count(c.Email, "@") == 1 && slices.Contains(r.Domains, domain)
	// Anyone can make a private Google account with a company address, and keep it after leaving.
	managed := issuer != googleIssuer || slices.Contains(r.Domains, c.HostedDomain)
	inGroup := slices.ContainsFunc(c.Groups, func(g string) bool { return slices.Contains(r.Groups, g) })
	if inGroup || r.trusts(c) && (named || inDomain && managed) {
		return nil
	}

	refusal := &Refusal{Who: c.Email}
	switch {
	case (named || inDomain) && c.Verified == nil && !r.TrustEmail:
		refusal.Reason = "Your sign-in provider does not say whether your email address is verified, so the address cannot let you in."
		refusal.Detail = "email_verified is missing; if the provider controls its addresses, set CFMEMBERS_OIDC_TRUST_EMAIL=true"
	case (named || inDomain) && !r.trusts(c):
		refusal.Reason, refusal.Detail = "Your sign-in provider says that your email address is not verified.", "email_verified is false"
	case inDomain:
		refusal.Reason = "That is a private Google account. Sign in with your company's Google Workspace account."
		refusal.Detail = fmt.Sprintf("the hd claim %q is not an allowed domain", c.HostedDomain)
	case c.TooManyGroups && len(r.Groups) > 0:
		refusal.Reason = "You are in more than 200 groups, so your sign-in provider sent none of them, and no group can let you in."
		refusal.Detail = "groups overage; have Entra ID send only the groups assigned to the application"
	case c.Email == "":
		refusal.Reason = "Your sign-in provider sent no email address, and you are in no group that is allowed here."
		refusal.Detail = fmt.Sprintf("no email claim, and none of %d groups is allowed", len(c.Groups))
	default:
		refusal.Reason = c.Email + " is not allowed to use this dashboard. Ask whoever runs it to add you."
		refusal.Detail = fmt.Sprintf("no allow rule matches the address or any of %d groups", len(c.Groups))
	}
	return refusal
}

// excludes reports whether the rules are sure to refuse a user. Their groups are known only when they sign in.
func (r Rules) excludes(u store.User) bool {
	_, domain, _ := strings.Cut(u.Email, "@")
	return r.admit(u.Issuer, claims{Email: u.Email, Verified: &u.EmailTrusted, HostedDomain: domain, Groups: r.Groups}) != nil
}

// foldEmail lowers ASCII letters only: Unicode's mapping turns the Kelvin sign into "k", and so one address into another.
func foldEmail(email string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, strings.TrimSpace(email))
}
