package bench

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

// finishReview decides to remove one item in twenty and to change another, keeps the rest, and signs.
func finishReview(admin *servertest.Visitor, name string) {
	r := savedReview{admin: admin, path: admin.StartReview(name, "all")}
	for batch := range slices.Chunk(admin.Review(r.path).Items, 1000) {
		share := len(batch) / 20
		if share > 0 {
			r.decide("remove", batch[:share]...)
			r.decide("change", batch[share:2*share]...)
		}
		r.decide("keep", batch[2*share:]...)
	}
	admin.SignOff(r.path)
}

// withHistory returns a stopped site of 2,000 members, in which every member's role has changed so many times.
func withHistory(b *testing.B, reviews, roleChanges int) (*servertest.Site, *servertest.Visitor) {
	account := realistic(2_000)
	site := servertest.Prepare(b, account)
	site.Log.Muted = true
	site.RecordSnapshot(time.Now())
	admin := site.Start().Admin()
	for round := range roleChanges {
		if round < reviews {
			finishReview(admin.AwaitSnapshot(), fmt.Sprint("Review ", round))
		}
		site.Close()
		role := []string{cftest.ReadOnly, cftest.Administrator}[round%2]
		site.API.Edit(func(a *cftest.Account) {
			for i := range a.Members {
				a.Members[i].Policies = []cftest.Policy{cftest.Allow(role)}
			}
		})
		site.RecordSnapshot(time.Now())
		site.Start()
	}
	return site, admin.AwaitSnapshot()
}

// Pages after 20 reviews and 100,000 changes, against the same pages after one review and 2,000 changes.
func BenchmarkLongHistory(b *testing.B) {
	long, longAdmin := withHistory(b, 20, 50)
	short, shortAdmin := withHistory(b, 1, 1)
	admins := []*servertest.Visitor{longAdmin, shortAdmin}
	base := "/accounts/" + long.Config.Accounts.IDs[0]
	for b.Loop() {
		for name, pathFor := range map[string]func(*servertest.Visitor) string{
			"reviews": func(*servertest.Visitor) string { return "/reviews" },
			"review":  func(*servertest.Visitor) string { return base + "/review" },
			"member":  func(*servertest.Visitor) string { return base + "/members/" + realistic(9).Members[8].ID },
			"change": func(v *servertest.Visitor) string { // one of the oldest
				return v.Get(base+"/changes?per_page=50&page="+map[bool]string{true: "1990", false: "30"}[v == longAdmin]).
					Attr(`a[href*="/changes/"]`, "href")
			},
		} {
			micros := medians(b, 1,
				side{longAdmin.Jar, long.URL.String() + pathFor(longAdmin)},
				side{shortAdmin.Jar, short.URL.String() + pathFor(shortAdmin)})
			b.ReportMetric(micros[0]/micros[1], name+"-long/short")
			b.ReportMetric(micros[0]/1000, name+"-ms")
		}

		const leavers = 9
		var seconds [2][]float64
		for range leavers {
			for i, admin := range admins {
				seconds[i] = append(seconds[i], timeLeaversPage(admin))
			}
		}
		median := func(all []float64) float64 { return slices.Sorted(slices.Values(all))[leavers/2] }
		b.ReportMetric(median(seconds[0])/median(seconds[1]), "leaver-long/short")
		b.ReportMetric(1000*median(seconds[0]), "leaver-ms")
	}
	b.ReportMetric(0, "ns/op")
}

// timeLeaversPage removes a member, and times the first view of their page.
func timeLeaversPage(admin *servertest.Visitor) float64 {
	site, email := admin.Site, ""
	site.Close()
	site.API.Edit(func(a *cftest.Account) {
		leaver := a.Members[len(a.Members)-1]
		email = leaver.Email
		a.Remove(leaver.ID)
	})
	site.RecordSnapshot(time.Now())
	site.Start()
	admin.AwaitSnapshot().Get("/reviews")
	return timed(func() {
		admin.Get("/accounts/all/person?email="+url.QueryEscape(email)).Expect(http.StatusOK, "Removed")
	})
}

// The real program goes through eight reviews of 200 accounts of 100 members, and prints each.
func BenchmarkEightReviews(b *testing.B) {
	program := build(b)
	var accounts []*cftest.Account
	for i := range 200 {
		accounts = append(accounts, cftest.GenerateNamed(fmt.Sprintf("Client %03d", i), 100))
	}
	for b.Loop() {
		site := servertest.Prepare(b, accounts...)
		client, db := cf.New(cf.Options{BaseURL: site.API.URL, Credential: cf.Token(cftest.Token)}), site.OpenStore()
		for _, a := range accounts {
			servertest.Check(b, syncer.TakeSnapshot(b.Context(), client, db, a.ID, time.Now()))
		}
		process := site.StartProcess(program)
		admin := site.Admin()
		for n := range 8 {
			finishReview(admin, fmt.Sprint("Review ", n))
			newest := admin.Get("/reviews").Attr("[data-review-id] th a", "href")
			fetcher(b, plainClient(admin.Jar), site.URL.String()+newest+"/report")()
		}
		b.ReportMetric(peakMiB(b, process), "peak-MiB")
	}
	b.ReportMetric(0, "ns/op")
}
