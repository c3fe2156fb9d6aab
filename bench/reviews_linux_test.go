package bench

import (
	"net/http"
	"net/url"
	"os/exec"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/server/servertest"
)

// savedReview is a review under way in the real program.
type savedReview struct {
	process *exec.Cmd
	admin   *servertest.Visitor
	path    string
	items   []servertest.ReviewItem
}

// startReview starts a review of an account, decides half of its items, and prints it.
func startReview(b *testing.B, program string, members int) savedReview {
	site := servertest.Prepare(b, realistic(members))
	site.RecordSnapshot(time.Now())
	r := savedReview{process: site.StartProcess(program), admin: site.Admin().AwaitSnapshot()}
	r.path = r.admin.StartReview("Q4", "all")
	r.items = r.admin.Review(r.path).Items
	for batch := range slices.Chunk(r.items[:members/2], 100) {
		const removed = 5
		r.decide("remove", batch[:removed]...)
		r.decide("keep", batch[removed:]...)
	}
	for _, evidence := range []string{"/report", "/items.csv"} {
		fetcher(b, plainClient(r.admin.Jar), site.URL.String()+r.path+evidence)()
	}
	return r
}

func (r savedReview) decide(choice string, items ...servertest.ReviewItem) string {
	form := url.Values{"decision": {choice}, "note": {"Confirmed with their manager."}}
	for _, item := range items {
		form.Add("item", item.ID)
	}
	reply := r.admin.Send(http.MethodPost, r.path+"/decisions?decision=undecided", form)
	return reply.Expect(http.StatusSeeOther).Header.Get("Location")
}

// The real program starts and prints a review of 20,000 members, and beside it another does one of 2,000.
func BenchmarkSavedReview(b *testing.B) {
	program := build(b)
	for b.Loop() {
		large := startReview(b, program, 20_000)
		b.ReportMetric(peakMiB(b, large.process), "peak-MiB")
		small := startReview(b, program, 2_000)

		queries := map[string]string{"page": "?page=30", "filter": "?decision=undecided&q=example&page=9"}
		for name, query := range queries {
			micros := medians(b, 1,
				side{large.admin.Jar, large.admin.Site.URL.String() + large.path + query},
				side{small.admin.Jar, small.admin.Site.URL.String() + small.path + query})
			b.ReportMetric(micros[0]/micros[1], name+"-20000/2000")
			b.ReportMetric(micros[0]/1000, name+"-ms")
		}

		// A decision is its post and the page that it leads to. The two reviews take turns.
		const decisions = 301
		var seconds [2][]float64
		for n := range decisions {
			for i, r := range []savedReview{large, small} {
				item := r.items[len(r.items)-1-n]
				seconds[i] = append(seconds[i], timed(func() { r.admin.Get(r.decide("keep", item)) }))
			}
		}
		median := func(all []float64) float64 { return slices.Sorted(slices.Values(all))[decisions/2] }
		b.ReportMetric(median(seconds[0])/median(seconds[1]), "decide-20000/2000")
		b.ReportMetric(1000*median(seconds[0]), "decide-ms")
	}
	b.ReportMetric(0, "ns/op")
}
