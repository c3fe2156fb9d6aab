package demo

import (
	"time"

	"cfmembers/internal/cf/cftest"
)

// LaptopOwner had a laptop stolen some days ago. The thief let an outsider into the staging account.
const LaptopOwner = "noor.haddad@example.com"

func laptopOwner() cftest.Member {
	return cftest.NewMember(LaptopOwner, cftest.Allow(cftest.SuperAdmin))
}

// stealLaptop does what the thief did, in the hour after a time.
func stealLaptop(a *cftest.Account, at time.Time) {
	owner, outsider := laptopOwner(), cftest.NewMember("helpdesk@outside.example", cftest.Allow(cftest.Administrator))
	token := cftest.NewToken("backup", LaptopOwner, cftest.TokenAllow(cftest.DNSWrite, "staging.example"))
	token.IssuedOn = at.Add(5 * time.Minute)
	a.Members, a.Tokens = append(a.Members, outsider), append(a.Tokens, token)
	a.Audit = append(a.Audit, cftest.SignIn(owner, at), cftest.MemberAdded(owner, at.Add(8*time.Minute), outsider.ID))
	for i := range time.Duration(6) {
		use := cftest.TokenUse(owner, at.Add((20+i)*time.Minute))
		use.ActorTokenName = "wrangler on laptop"
		a.Audit = append(a.Audit, use)
	}
}
