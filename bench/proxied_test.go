package bench

import (
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func BenchmarkViewersOnOneProxiedView(b *testing.B) {
	admin := signedIn(b, 2000)
	api := admin.Site.API
	api.SetFault(cftest.Delay(500 * time.Millisecond))
	page := 0
	callsFor := func(viewers int) float64 {
		page += 3 // well past the one that was prefetched
		var browsing sync.WaitGroup
		for range viewers {
			url := admin.Site.URL.String() + admin.Site.Account + "/members?page=" + strconv.Itoa(page)
			browsing.Go(fetcher(b, plainClient(admin.Jar), url))
		}
		browsing.Wait()
		return float64(len(slices.DeleteFunc(api.Requests("/members"), func(r cftest.Request) bool {
			return r.Query.Get("page") != strconv.Itoa(page) || r.Query.Get("per_page") != "20"
		})))
	}
	for b.Loop() {
		b.ReportMetric(callsFor(1), "calls-for-1")
		b.ReportMetric(callsFor(50), "calls-for-50")
	}
	b.ReportMetric(0, "ns/op")
}

// A visitor clicks Next, a header, a tab and a member in turn, with a pause before each.
// The plain proxy is the same server with its cache off, where each click waits for its call.
func BenchmarkClicks(b *testing.B) {
	const latency, pause, rounds = 700 * time.Millisecond, 1500 * time.Millisecond, 6
	walk := func(cacheTTL time.Duration) (wait, callsPerView float64) {
		site := servertest.Prepare(b, realistic(2000))
		site.Config.CacheTTL, site.Log.Muted = cacheTTL, true
		admin := site.Start().Admin().AwaitSnapshot()
		site.API.SetFault(cftest.Delay(latency))
		began, random := time.Now(), rand.New(rand.NewPCG(1, 2))
		list, views := admin.Get(site.Account+"/members"), 1
		for range rounds {
			for _, link := range []string{
				"[rel=next]", "thead a", ".tabs a:not([aria-current])", "tr[data-member-id] th a",
			} {
				links := list.Find(link)
				address := links.Eq(random.IntN(links.Length())).AttrOr("href", "")
				time.Sleep(pause)
				var page servertest.Reply
				wait += timed(func() { page = admin.Get(address) })
				views++
				if page.Expect(http.StatusOK, "Live from Cloudflare").URL.Path == list.URL.Path {
					list = page
				}
			}
		}
		time.Sleep(latency)
		calls := slices.DeleteFunc(site.API.Requests(""), func(r cftest.Request) bool {
			return r.At.Before(began) || !strings.Contains(r.Path, "/members")
		})
		return wait, float64(len(calls)) / float64(views)
	}
	for b.Loop() {
		plain, _ := walk(0)
		ours, calls := walk(30 * time.Second)
		b.ReportMetric(ours/plain, "wait/plain")
		b.ReportMetric(calls, "calls/view")
	}
	b.ReportMetric(0, "ns/op")
}
