package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/fetch"
)

// How long Cloudflare has to name each credential's accounts.
const discoveryTimeout = time.Minute

// checkCloudflare fails if an account's members cannot be listed, or if no account was found for a credential.
func checkCloudflare(ctx context.Context, sys system, config server.Config, db *store.Store) error {
	var apis []*fetch.API
	for _, client := range config.NewClients(db, nil) {
		defer client.Close()
		apis = append(apis, fetch.NewAPI(client, db.Snapshot))
	}
	plan, err := syncer.Discover(ctx, db, apis, config.Accounts, discoveryTimeout)
	if err == nil && len(apis) == 1 {
		err = plan.Fatal()
	}
	if err != nil {
		offerNewToken(sys, err)
		return err
	}

	var failure error
	var causes []error
	for _, problem := range plan.Problems {
		// A credential that is in use is judged by its accounts, below.
		if slices.ContainsFunc(plan.Accounts, func(a syncer.Assignment) bool {
			return a.Credential == problem.Credential && a.Missing == ""
		}) {
			sys.say("warning  accounts: %v", problem.Err)
			continue
		}
		sys.say("FAILED   accounts: %v", problem.Err)
		causes = append(causes, problem.Err)
		failure = errors.New("a credential led to no account, for the reason above")
	}
	for _, account := range plan.Accounts {
		check := &accountCheck{Assignment: account, api: apis[account.Credential], db: db}
		check.run(ctx)
		check.print(sys, len(apis))
		causes = append(causes, check.causes...)
		if !check.listed {
			failure = errors.New("the members could not be listed")
		}
	}
	offerNewToken(sys, causes...)
	return cmp.Or(failure, reportLeftOut(ctx, sys, db, plan))
}

// reportLeftOut names the accounts that are retired, and those that have a history but are not watched.
func reportLeftOut(ctx context.Context, sys system, db *store.Store, plan syncer.Plan) error {
	known, err := syncer.KnownAccounts(ctx, db)
	for _, account := range known {
		watched := slices.ContainsFunc(plan.Accounts, func(a syncer.Assignment) bool { return a.ID == account.ID })
		if account.Retirement != nil {
			sys.say("untried  %s: it is retired", accountTitle(account))
		} else if !watched && !account.SnapshotAt.IsZero() {
			sys.say("warning  accounts: %s is not watched any more, because the settings leave it out. "+
				`To make its history readable, run "cfmembers account retire %s".`, accountTitle(account), account.ID)
		}
	}
	return err
}

// isRefusedByAPI reports whether Cloudflare's API refused a call, and not a proxy or a lock-out.
func isRefusedByAPI(err error) bool {
	e, ok := errors.AsType[*cf.Error](err)
	return ok && e.Kind == cf.Refused && e.Code != 0 && !cf.IsLockOut(err)
}

// offerNewToken gives the link to Cloudflare's form, if a token with every permission may cure one of the failures.
func offerNewToken(sys system, failures ...error) {
	curable := func(err error) bool { return isRefusedByAPI(err) || errors.Is(err, errNoZones) }
	if slices.ContainsFunc(failures, curable) {
		sys.say("         To create a token with the three read-only permissions filled in, open")
		sys.say("         %s", caveat.TokenFormURL())
	}
}
