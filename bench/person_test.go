package bench

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

// A person's page over 200 accounts of 100 members, against a search of all their members for the same address.
func BenchmarkPersonPage(b *testing.B) {
	const leaver, everywhere = "mia.wong@example.com", "owen.hale@example.com"
	var accounts []*cftest.Account
	for i := range 200 {
		a := cftest.GenerateNamed(fmt.Sprintf("Client %03d", i), 99)
		a.Members = append(a.Members, cftest.NewMember(everywhere, cftest.Allow(cftest.ReadOnly)))
		if i%50 == 0 {
			a.Members = append(a.Members, cftest.NewMember(leaver, cftest.Allow(cftest.Administrator)))
			a.Tokens = append(a.Tokens, cftest.NewToken("left behind", leaver, cftest.TokenAllow(cftest.DNSWrite)))
		}
		accounts = append(accounts, a)
	}
	site := servertest.Prepare(b, accounts...)
	site.Log.Muted = true
	client, db := cf.New(cf.Options{BaseURL: site.API.URL, Credential: cf.Token(cftest.Token)}), site.OpenStore()
	record := func(a *cftest.Account) {
		servertest.Check(b, syncer.TakeSnapshot(b.Context(), client, db, a.ID, time.Now()))
	}
	for _, a := range accounts {
		record(a)
	}
	// The leaver has been removed from two of her four accounts, so her page reads changes too.
	for _, a := range []*cftest.Account{accounts[0], accounts[50]} {
		site.API.EditAccount(a.ID, func(a *cftest.Account) { a.Remove(cftest.NewMember(leaver).ID) })
		record(a)
	}
	admin := site.Start().Admin()
	admin.Get("/accounts/all/members.json").Expect(http.StatusOK)

	for b.Loop() {
		for _, asked := range []struct{ name, email, says string }{
			{"leaver", leaver, "2 memberships and 4 active API tokens"},
			{"never-seen", "mia.wnog@example.com", "Did you mean"},
			{"in-all-200", everywhere, "200 memberships"},
		} {
			page := "/accounts/all/person?email=" + url.QueryEscape(asked.email)
			search := "/accounts/all/members?q=" + url.QueryEscape(asked.email)
			first := timed(func() { admin.Get(page).Expect(http.StatusOK, asked.says) })
			if asked.email == leaver { // the first page after the start loads every account's history
				b.ReportMetric(1000*first, "first-ms")
			}
			micros := medians(b, 1,
				side{admin.Jar, site.URL.String() + page}, side{admin.Jar, site.URL.String() + search})
			b.ReportMetric(micros[0], asked.name+"-µs")
			b.ReportMetric(micros[0]/micros[1], asked.name+"/search")
		}
	}
	b.ReportMetric(0, "ns/op")
}
