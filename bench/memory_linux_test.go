package bench

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/server/servertest"
)

// The real program, in a process of its own, loads a stored snapshot of 20,000 and renews it
// while 50 viewers browse. Then it serves the exports and the review.
func BenchmarkPeakMemory(b *testing.B) {
	program := filepath.Join(b.TempDir(), "cfmembers")
	if output, err := exec.CommandContext(b.Context(), "go", "build", "-C", "..", "-o", program, "./cmd/web").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	for b.Loop() {
		site := servertest.Prepare(b, realistic(20_000))
		site.RecordSnapshot(time.Now())
		process := site.StartProcess(program)
		admin := site.Admin()

		var browsing sync.WaitGroup
		for viewer := range 50 {
			browsing.Go(func() {
				client := plainClient(admin.Jar)
				for page := range 40 {
					fetcher(b, client, fmt.Sprintf("%s%s%s&page=%d", site.URL, site.Account, accessFilter, 1+viewer*7+page%7))()
				}
			})
		}
		browsing.Wait()
		servertest.Eventually(b, "the renewal is over", func() bool { return site.Log.Has("snapshot renewed") })
		for _, path := range []string{"/members.csv", "/members.json", "/review"} {
			if status := admin.Get(site.Account + path).Status; status != http.StatusOK {
				b.Fatalf("%s: status %d", path, status)
			}
		}

		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", process.Process.Pid))
		servertest.Check(b, err)
		var kib float64
		_, rest, _ := strings.Cut(string(status), "VmHWM:")
		_, err = fmt.Sscan(rest, &kib)
		servertest.Check(b, err)
		b.ReportMetric(kib/1024, "peak-MiB")
	}
	b.ReportMetric(0, "ns/op")
}
