package main

import (
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

// expectReadsButNoWrites checks a site before breakWrites, after it, and after the repair.
func expectReadsButNoWrites(t *testing.T, site *servertest.Site, cause string, breakWrites func() (repair func())) {
	admin := site.Admin().AwaitSnapshot()
	key, err := site.Auth.AddKey(t.Context(), "nightly", 1, "a test")
	servertest.Check(t, err)
	// Old enough for the next request to record that the session is in use.
	storetest.Exec(t, site.Config.Database, "UPDATE sign_ins SET last_seen_at = last_seen_at - 120000")
	env := environment{"CFMEMBERS_ADDR": site.Addr}
	expect(t, env, "", "healthcheck", 0, "ok")

	repair := breakWrites()
	servertest.Eventually(t, "/readyz names the cause", func() bool {
		reply := admin.Get("/readyz")
		return reply.Status == http.StatusServiceUnavailable && strings.Contains(reply.Body, cause)
	})
	expect(t, env, "", "healthcheck", 1, "cannot be written", cause)
	admin.Get("/healthz").Expect(http.StatusOK)
	// Making PostgreSQL read-only cuts its connections, and each of those can fail one request before it is replaced.
	cutConnections := func() int { return strings.Count(site.Log.String(), "SQLSTATE 57P01") }
	read := func(v *servertest.Visitor, path string, says ...string) servertest.Reply {
		t.Helper()
		for {
			before := cutConnections()
			reply := v.Get(path)
			if reply.Status == http.StatusOK || cutConnections() == before {
				return reply.Expect(http.StatusOK, says...)
			}
		}
	}
	for _, page := range []string{"/members?q=a", "/tokens", "/changes", "/review"} {
		read(admin, site.Account+page)
	}
	read(admin, read(admin, site.Account+"/members").Attr("tr[data-member-id] a", "href"))
	read(admin, "/people", "nightly")
	read(site.Script(key.Secret), site.Account+"/members.csv", "@example.com")

	repair()
	servertest.Eventually(t, "it is ready again", func() bool { return admin.Get("/readyz").Status == http.StatusOK })
}

func TestAFullDiskFailsTheChecksButNotTheReaders(t *testing.T) {
	site, env := prepare(t)
	process := site.StartProcess(os.Args[0], asProgram+"=1")
	limitFileSize := func(bytes uint64) {
		limit := &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}
		servertest.Check(t, unix.Prlimit(process.Process.Pid, unix.RLIMIT_FSIZE, limit, nil))
	}
	expectReadsButNoWrites(t, site, "disk is full", func() func() {
		limitFileSize(0)
		return func() { limitFileSize(unix.RLIM_INFINITY) }
	})

	check := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -f 0 && exec "$0" check`, os.Args[0])
	for name, value := range env.with(environment{asProgram: "1"}) {
		check.Env = append(check.Env, name+"="+value)
	}
	output, err := check.CombinedOutput()
	const want = "FAILED   database: the database cannot be written: its disk is full"
	if err == nil || !strings.Contains(string(output), want) {
		t.Errorf("%v: %s", err, output)
	}
}

func TestAReadOnlyPostgreSQLFailsTheChecksButNotTheReaders(t *testing.T) {
	site, env := prepare(t)
	site.Config.Database = storetest.Postgres(t)
	env["CFMEMBERS_DATABASE"] = site.Config.Database
	expectReadsButNoWrites(t, site.Start(), "read-only", func() func() {
		repair := storetest.MakeReadOnly(t, site.Config.Database)
		expect(t, env, "", "check", 1, "FAILED   database: the database cannot be written", "read-only")
		return repair
	})
}
