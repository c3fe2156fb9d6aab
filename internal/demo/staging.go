package demo

import (
	"context"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/syncer"
)

// Leaver was removed from both of the demo's accounts, and left a working API token behind in the second.
const Leaver = "lena.brandt@example.com"

func stagingID() string { return cftest.ID("staging") }

// addStagingAccount serves a second, small account and records its past, in which [Leaver]'s offboarding missed a
// token. It has [LaptopOwner] too, and the first members of the main account.
func (r recorder) addStagingAccount(ctx context.Context, main *cftest.Account) error {
	staging := &cftest.Account{
		ID: r.accountID, Name: "Example Staging", Zones: []cftest.Zone{cftest.NewZone("staging.example")},
	}
	for _, m := range main.Members[:min(len(main.Members), 2)] {
		m.Policies = []cftest.Policy{cftest.Allow(cftest.SuperAdmin)}
		staging.Members = append(staging.Members, m)
		staging.Audit = append(staging.Audit, cftest.SignIn(m, time.Now().Add(-time.Hour)))
	}
	staging.Members = append(staging.Members, laptopOwner())
	r.api.AddAccount(staging)

	leaver := cftest.NewMember(Leaver, cftest.Allow(cftest.Administrator))
	leaver.FirstName, leaver.LastName = "Lena", "Brandt"
	makeToken := func(a *cftest.Account, name, permission string, step int) {
		token := cftest.NewToken(name, Leaver, cftest.TokenAllow(permission, "staging.example"))
		token.IssuedOn = timeOf(step).Add(-time.Hour)
		a.Tokens = append(a.Tokens, token)
	}
	story := map[int]func(*cftest.Account){
		4:  func(a *cftest.Account) { a.Members = append(a.Members, leaver) },
		9:  func(a *cftest.Account) { makeToken(a, "staging deploy", cftest.DNSWrite, 9) },
		15: func(a *cftest.Account) { makeToken(a, "load test", cftest.DNSRead, 15) },
		27: func(a *cftest.Account) {
			a.Remove(leaver.ID)
			a.RemoveToken("load test")
		},
		29: func(a *cftest.Account) { stealLaptop(a, timeOf(29).Add(-time.Hour)) },
	}
	for step := range today {
		if event := story[step]; event != nil {
			r.api.EditAccount(staging.ID, event)
		}
		if err := syncer.TakeSnapshot(ctx, r.client, r.db, r.accountID, timeOf(step)); err != nil {
			return err
		}
	}
	return r.logChanges(ctx)
}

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
