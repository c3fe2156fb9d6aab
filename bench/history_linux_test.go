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

// withHistory returns the admin of a site of 2,000 members, in which every member's role has changed so many times.
// Each time is two changes: a grant removed, and one added.
func withHistory(b *testing.B, reviews, roleChanges int) *servertest.Visitor {
	account := realistic(2_000)
	site := servertest.Prepare(b, account)
	site.Log.Muted = true
	site.RecordSnapshot(time.Now())
	admin := site.Start().Admin()
	site.Close()
	for round := range roleChanges {
		if round < reviews {
			site.Start()
			finishReview(admin.AwaitSnapshot(), fmt.Sprint("Review ", round))
			site.Close()
		}
		role := []string{cftest.ReadOnly, cftest.Administrator}[round%2]
		site.API.Edit(func(a *cftest.Account) {
			for i := range a.Members {
				a.Members[i].Policies = []cftest.Policy{cftest.Allow(role)}
			}
		})
		site.RecordSnapshot(time.Now())
	}
	site.Start()
	return admin.AwaitSnapshot()
}

// Pages after 20 reviews and 100,000 changes, against the same pages after one review and 4,000 changes.
func BenchmarkLongHistory(b *testing.B) {
	long, short := withHistory(b, 20, 25), withHistory(b, 1, 1)
	account := long.Site.Account
	compare := func(name string, timeView func(*servertest.Visitor) float64) {
		const views = 11
		var ofLong, ofShort []float64
		for range views {
			ofLong, ofShort = append(ofLong, timeView(long)), append(ofShort, timeView(short))
		}
		slices.Sort(ofLong)
		slices.Sort(ofShort)
		b.ReportMetric(ofLong[views/2]/ofShort[views/2], name+"-long/short")
		b.ReportMetric(1000*ofLong[views/2], name+"-ms")
	}
	timePage := func(path string) func(*servertest.Visitor) float64 {
		return func(v *servertest.Visitor) float64 {
			return timed(fetcher(b, plainClient(v.Jar), v.Site.URL.String()+path))
		}
	}
	oldChange := map[*servertest.Visitor]string{}
	for v, page := range map[*servertest.Visitor]string{long: "1990", short: "30"} {
		oldChange[v] = v.Get(account+"/changes?per_page=50&page="+page).Attr(`tbody a[href*="/changes/"]`, "href")
	}
	for b.Loop() {
		compare("reviews", timePage("/reviews"))
		compare("review", timePage(account+"/review"))
		compare("member", timePage(account+"/members/"+realistic(9).Members[8].ID))
		compare("change", func(v *servertest.Visitor) float64 { return timePage(oldChange[v])(v) })
		compare("leaver", timeLeaversPage)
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
