package demo

import (
	"context"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
)

// Leaver was removed from both of the demo's accounts, and left a working API token behind in the second.
const Leaver = "lena.brandt@example.com"

// addStagingAccount serves a second, small account and records its past, in which [Leaver]'s offboarding missed a
// token. It has [LaptopOwner] too, and the first members of the main account. It returns the account's id.
func addStagingAccount(
	ctx context.Context, api *cftest.Server, main *cftest.Account, config server.Config,
) (string, error) {
	db, err := store.Open(ctx, config.Database)
	if err != nil {
		return "", err
	}
	defer db.Close()
	client := cf.New(cf.Options{BaseURL: api.URL, Credential: config.Credentials[0]})
	defer client.Close()

	staging := &cftest.Account{
		ID: cftest.ID("staging"), Name: "Example Staging", Zones: []cftest.Zone{cftest.NewZone("staging.example")},
	}
	for _, m := range main.Members[:min(len(main.Members), 2)] {
		m.Policies = []cftest.Policy{cftest.Allow(cftest.SuperAdmin)}
		staging.Members = append(staging.Members, m)
		staging.Audit = append(staging.Audit, cftest.SignIn(m, time.Now().Add(-time.Hour)))
	}
	staging.Members = append(staging.Members, laptopOwner())
	api.AddAccount(staging)

	leaver := cftest.NewMember(Leaver, cftest.Allow(cftest.Administrator))
	leaver.FirstName, leaver.LastName = "Lena", "Brandt"
	timeOf := func(step int) time.Time { return time.Now().Add(time.Duration(step-today) * stepLength) }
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
			api.EditAccount(staging.ID, event)
		}
		if err := syncer.TakeSnapshot(ctx, client, db, staging.ID, timeOf(step)); err != nil {
			return "", err
		}
	}
	return staging.ID, logChanges(ctx, api, db, staging.ID)
}
