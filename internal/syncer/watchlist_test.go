package syncer_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
	"cfmembers/internal/syncer"
)

func TestAnAccountStaysWhenItsTokenIsMistyped(t *testing.T) {
	site, accounts := agency(t)
	site.Config.MetricsAddr = "127.0.0.1:0"
	awaitAll(t, site.Start().Admin(), "both are read", fresh(21))

	site.Config.Credentials[1] = cf.Token("secret-alhpa")
	for range 2 {
		admin := site.Start().SignIn("admin@example.com")
		if got := admin.Get(allMembers).Answer(); len(got.Members) != 21 || !got.Stale || !got.Warns("Alpha: None") {
			t.Errorf("%d members, with warnings %q", len(got.Members), got.Warnings)
		}
		site.Visitor().Get("http://"+site.MetricsAddr+"/metrics").
			Expect(http.StatusOK, `cfmembers_snapshot_age_seconds{account="`+accounts[0].ID)
	}

	site.Config.Credentials = site.Config.Credentials[:1]
	awaitAll(t, site.Start().SignIn("admin@example.com"), "taking the token out drops its account", fresh(9))
	if !site.Log.Has("not watched any more", accounts[0].ID) {
		t.Errorf("the log is silent: %s", site.Log)
	}
}

func TestASecondTokenReadsTheMembersThatTheFirstIsRefused(t *testing.T) {
	site, accounts := agency(t)
	site.API.AddToken("secret-beta", accounts[0].ID, accounts[1].ID)
	isFirstOnAlpha := func(path string, header http.Header) bool {
		return strings.HasSuffix(path, accounts[0].ID+"/members") && header.Get("Authorization") == "Bearer secret-beta"
	}
	site.API.SetFault(func(w http.ResponseWriter, r *http.Request) bool {
		return isFirstOnAlpha(r.URL.Path, r.Header) && cftest.Refuse()(w, r)
	})
	refusals := func() int {
		other := func(r cftest.Request) bool { return !isFirstOnAlpha(r.Path, r.Header) }
		return len(slices.DeleteFunc(site.API.Requests(""), other))
	}
	awaitAll(t, site.Start().Admin(), "the second token has read it", fresh(21))

	before := refusals()
	awaitAll(t, site.Start().SignIn("admin@example.com"), "it is read after a restart", fresh(21))
	if after := refusals(); after != before {
		t.Errorf("%d refusals, and %d after a restart", before, after)
	}
}

func TestAFailedWriteWhileAccountsAreFoundPasses(t *testing.T) {
	agencyOnFakeClock(t, func(t *testing.T, site *servertest.Site, _ []*cftest.Account) {
		site.Config.Accounts = syncer.Selection{}
		site.API.SetFault(cftest.Down())
		admin := site.Start().Admin()
		storetest.Exec(t, site.Config.Database, `CREATE TRIGGER full BEFORE INSERT ON shared_state
		WHEN NEW.name NOT LIKE 'budget %' BEGIN SELECT RAISE(FAIL, 'disk full'); END`)
		site.API.SetFault(nil)
		servertest.Eventually(t, "the accounts are listed although nothing can be stored", func() bool {
			listed := admin.Get("/accounts").Find("[data-account-id]").Length()
			return listed == 2 && site.Log.Has("job=accounts", "disk full")
		})
		storetest.Exec(t, site.Config.Database, "DROP TRIGGER full")
		awaitAll(t, admin, "both are read", fresh(21))
		servertest.Eventually(t, "what was found is stored", func() bool {
			return site.Log.Has("job=accounts", "works again")
		})

		site.API.SetFault(cftest.Down())
		if got := site.Start().SignIn("admin@example.com").Get(allMembers).Answer(); len(got.Members) != 21 {
			t.Errorf("%d members after a restart in an outage", len(got.Members))
		}
	})
}

func TestAnAccountThatDisappearsDuringARotationStays(t *testing.T) {
	agencyOnFakeClock(t, func(t *testing.T, site *servertest.Site, accounts []*cftest.Account) {
		admin := site.Start().Admin()
		awaitAll(t, admin, "both are read", fresh(21))

		// The new token cannot list its accounts in its first run, and sees only Beta from then on.
		site.API.AddToken("rotated", accounts[1].ID)
		site.Config.Credentials = []cf.Credential{cf.Token("rotated")}
		site.API.SetFault(cftest.Down())
		site.Start()
		site.API.RemoveAccount(accounts[0].ID)
		site.API.SetFault(nil)
		for range 2 {
			site.Start()
			awaitAll(t, admin, "it is said to have disappeared", func(a servertest.Answer) bool {
				return len(a.Members) == 21 && a.Stale && a.Warns("Alpha: This account has disappeared")
			})
			admin.Get("/accounts").Expect(http.StatusOK, "Alpha", "Retire")
			admin.Get(site.Account + "/changes.json").Expect(http.StatusOK)
		}
	})
}
