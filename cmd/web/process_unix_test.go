//go:build unix

package main

import (
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/search"
	"cfmembers/internal/server/servertest"
)

// With this in its environment, the test binary is the program.
const asProgram = "CFMEMBERS_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

func TestSIGTERMLetsRequestsFinish(t *testing.T) {
	site, _ := prepare(t)
	process := site.StartProcess(os.Args[0], asProgram+"=1")
	admin := site.Admin().AwaitSnapshot()
	site.API.SetFault(cftest.Do(func() {
		_ = process.Process.Signal(syscall.SIGTERM)
		servertest.Eventually(t, "the server stops listening", func() bool {
			conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", site.Addr)
			if err == nil {
				_ = conn.Close()
			}
			return err != nil
		})
	}).Times(1).With("per_page", "7")) // so that no background call sends the signal
	admin.Get(site.Account+"/members?per_page=7").Expect(http.StatusOK, "1–7 of 30")
	if err := process.Wait(); err != nil || !site.Log.Has("stopped") {
		t.Errorf("%v: %s", err, site.Log)
	}
}

func TestAKillInMidWriteLosesAndInventsNothing(t *testing.T) {
	t.Parallel()
	const size = 150
	account := cftest.Generate(size)
	site := servertest.Prepare(t, account)
	site.RecordSnapshot(time.Now())
	site.API.Edit(func(a *cftest.Account) {
		for i := range a.Members {
			// So long that the write outgrows SQLite's cache, and reaches the log file well before its commit.
			a.Members[i].Policies = append(a.Members[i].Policies, cftest.Allow(strings.Repeat("Long role ", 1000)))
		}
	})
	signedIn := make(chan struct{})
	release := sync.OnceFunc(func() { close(signedIn) })
	defer release()
	site.API.SetFault(cftest.Do(func() { <-signedIn }))
	process := site.StartProcess(os.Args[0], asProgram+"=1")
	admin := site.Admin()
	release()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(200 * time.Microsecond) {
		if log, err := os.Stat(site.Config.Database + "-wal"); err == nil && log.Size() > 2<<20 {
			break
		}
	}
	servertest.Check(t, process.Process.Kill())
	_ = process.Wait()
	_, written, err := site.OpenStore().Changes(t.Context(), []string{account.ID}, search.MemberChanges(""))
	t.Logf("%d changes were committed before the kill", written)
	if err != nil || written != 0 && written != size {
		t.Fatalf("a part of the write stands; error: %v", err)
	}

	site.StartProcess(os.Args[0], asProgram+"=1")
	servertest.Eventually(t, "the sync is over", func() bool { return site.Log.Has("snapshot synced") })
	history := admin.Get(site.Account + "/changes.json").Answer()
	added := strings.Count(strings.Join(history.Events(), "\n"), "grant_added ")
	if added != size || history.TotalCount != size {
		t.Errorf("%d changes, %d of them the new grant", history.TotalCount, added)
	}
}
