package bench

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

const (
	accessFilter = "/members?per_page=50&permission=dns_records:read&two_factor=on&zone=example.com"
	searchFilter = "/members?per_page=50&q=an+example&role=Administrator+Read+Only"
)

func BenchmarkFilteredPage(b *testing.B) {
	small, large := signedIn(b, 2000), signedIn(b, 20_000)
	views := [][2]string{{"access", accessFilter}, {"search", searchFilter}}
	for _, view := range views {
		b.Run(view[0], func(b *testing.B) {
			page := small.Get(small.Site.Account + view[1])
			if len(page.MemberIDs()) != 50 {
				b.Fatalf("%d rows", len(page.MemberIDs()))
			}
			body := []byte(page.Body)
			bare := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Type", "text/html; charset=utf-8")
				w.Header().Set("Content-Length", strconv.Itoa(len(body)))
				_, _ = w.Write(body)
			}))
			defer bare.Close()
			page2k := small.Site.URL.String() + small.Site.Account + view[1]
			page20k := large.Site.URL.String() + large.Site.Account + view[1]
			for b.Loop() {
				one := medians(b, 1, side{nil, bare.URL}, side{small.Jar, page2k}, side{large.Jar, page20k})
				sixteen := medians(b, 16, side{nil, bare.URL}, side{small.Jar, page2k})
				b.ReportMetric(float64(len(body))/1000, "page-KB")
				b.ReportMetric(one[1], "2k-µs")
				b.ReportMetric(one[1]/one[0], "2k/bare")
				b.ReportMetric(sixteen[1]/sixteen[0], "2k/bare@16")
				b.ReportMetric(one[2]/one[1], "20k/2k")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkPageWithoutZones has no grant on a zone, so that a search for one would have to look at them all.
func BenchmarkPageWithoutZones(b *testing.B) {
	var plain, filtered, searched []side
	for _, size := range []int{2000, 20_000} {
		account := realistic(size)
		account.Zones, account.Groups = nil, nil
		for i := range account.Members {
			m := &account.Members[i]
			m.Policies = slices.DeleteFunc(m.Policies, func(p cftest.Policy) bool { return p.ZoneIDs != nil })
		}
		site := servertest.Prepare(b, account)
		site.Log.Muted = true
		admin := site.Start().Admin().AwaitSnapshot()
		base := site.URL.String() + site.Account
		plain = append(plain, side{admin.Jar, base + "/members?per_page=50"})
		filtered = append(filtered, side{admin.Jar, base + "/members?per_page=50&two_factor=on"})
		searched = append(searched, side{admin.Jar, base + searchFilter})
	}
	for b.Loop() {
		for view, sides := range map[string][]side{"plain": plain, "filter": filtered, "search": searched} {
			micros := medians(b, 1, sides...)
			b.ReportMetric(micros[1]/micros[0], view+"-20k/2k")
		}
	}
	b.ReportMetric(0, "ns/op")
}

func BenchmarkListSizeWithManyZones(b *testing.B) {
	account := cftest.Generate(140)
	for i := range 5000 - len(account.Zones) {
		account.Zones = append(account.Zones, cftest.NewZone(fmt.Sprintf("customer-%04d.example", i)))
	}
	admin := servertest.Prepare(b, account).Start().Admin().AwaitSnapshot()
	for b.Loop() {
		b.ReportMetric(float64(len(admin.Get(admin.Site.Account+"/members").Body))/1000, "list-KB")
		b.ReportMetric(float64(len(admin.Get(admin.Site.Account+"/members?q=an").Body))/1000, "search-KB")
	}
	b.ReportMetric(0, "ns/op")
}
