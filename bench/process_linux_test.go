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

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

// The real program, in a process of its own, loads a stored snapshot of 20,000 and syncs it while 50 viewers browse.
// Then it serves the exports and the review.
func BenchmarkPeakMemory(b *testing.B) {
	program := build(b)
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
					fetcher(b, client,
						fmt.Sprintf("%s%s%s&page=%d", site.URL, site.Account, accessFilter, 1+viewer*7+page%7))()
				}
			})
		}
		browsing.Wait()
		servertest.Eventually(b, "the sync is over", func() bool { return site.Log.Has("snapshot synced") })
		for _, path := range []string{"/members.csv", "/members.json", "/review"} {
			if status := admin.Get(site.Account + path).Status; status != http.StatusOK {
				b.Fatalf("%s: status %d", path, status)
			}
		}

		b.ReportMetric(peakMiB(b, process), "peak-MiB")
	}
	b.ReportMetric(0, "ns/op")
}

// The real program serves 200 accounts of 100 members with one token, and beside it another serves one of 20,000. Idle
// is with no viewer: syncs and the audit log go on, as fast as the budget lets them.
func BenchmarkManyAccounts(b *testing.B) {
	program := build(b)
	serve := func(accounts ...*cftest.Account) (*servertest.Visitor, *exec.Cmd) {
		site := servertest.Prepare(b, accounts...)
		client, db := cf.New(cf.Options{BaseURL: site.API.URL, Credential: cf.Token(cftest.Token)}), site.OpenStore()
		for _, a := range accounts {
			servertest.Check(b, syncer.TakeSnapshot(b.Context(), client, db, a.ID, time.Now()))
		}
		process := site.StartProcess(program, "CLOUDFLARE_ACCOUNT_ID=all")
		return site.Admin(), process
	}
	for b.Loop() {
		var accounts []*cftest.Account
		for i := range 200 {
			accounts = append(accounts, cftest.GenerateNamed(fmt.Sprintf("Client %03d", i), 100))
		}
		many, process := serve(accounts...)
		one, _ := serve(cftest.Generate(20_000))
		for _, page := range []string{"", "/all/members", "/all/members.csv", "/all/tokens", "/all/changes"} {
			many.Get("/accounts" + page).Expect(http.StatusOK)
		}
		for name, query := range map[string]string{"name": "?q=okafor", "role": "?role=DNS&two_factor=on"} {
			micros := medians(b, 1,
				side{many.Jar, many.Site.URL.String() + "/accounts/all/members" + query},
				side{one.Jar, one.Site.URL.String() + one.Site.Account + "/members" + query})
			b.ReportMetric(micros[0]/micros[1], "all/one-by-"+name)
		}

		// The first syncs, which may take the whole budget, are over once it has refilled.
		time.Sleep(cf.BudgetWindow + time.Minute)
		const idle = 2 * time.Minute
		before := cpuSeconds(b, process)
		time.Sleep(idle)
		b.ReportMetric(100*(cpuSeconds(b, process)-before)/idle.Seconds(), "idle-%core")
		b.ReportMetric(peakMiB(b, process), "peak-MiB")
	}
	b.ReportMetric(0, "ns/op")
}

func build(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "cfmembers")
	command := exec.CommandContext(b.Context(), "go", "build", "-C", "..", "-o", program, "./cmd/web")
	if output, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	return program
}

func procFile(b *testing.B, process *exec.Cmd, name string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", process.Process.Pid, name))
	servertest.Check(b, err)
	return string(text)
}

func peakMiB(b *testing.B, process *exec.Cmd) float64 {
	var kib float64
	_, rest, _ := strings.Cut(procFile(b, process, "status"), "VmHWM:")
	_, err := fmt.Sscan(rest, &kib)
	servertest.Check(b, err)
	return kib / 1024
}

func cpuSeconds(b *testing.B, process *exec.Cmd) float64 {
	const userTicks, ticksPerSecond = 13, 100
	var user, system float64
	_, err := fmt.Sscan(strings.Join(strings.Fields(procFile(b, process, "stat"))[userTicks:], " "), &user, &system)
	servertest.Check(b, err)
	return (user + system) / ticksPerSecond
}
