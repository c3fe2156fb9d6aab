package servertest

import (
	"os/exec"
	"regexp"
	"strings"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
)

var listening = regexp.MustCompile(`msg=listening addr=(\S+)`)

// StartProcess runs the site as the real program, for a test that kills or measures it.
func (s *Site) StartProcess(program string, env ...string) *exec.Cmd {
	s.t.Helper()
	s.Log = &Log{}
	process := exec.CommandContext(s.t.Context(), program)
	process.Stderr = s.Log
	process.Env = append([]string{
		"CFMEMBERS_ADDR=" + s.Config.Addr, "CFMEMBERS_DATABASE=" + s.Config.Database,
		"CLOUDFLARE_BASE_URL=" + s.API.URL, "CLOUDFLARE_API_TOKEN=" + cftest.Token,
		"CLOUDFLARE_ACCOUNT_ID=" + strings.Join(s.Config.Accounts.IDs, ","),
	}, env...)
	Check(s.t, process.Start())
	s.t.Cleanup(func() { _ = process.Wait() }) // the test's end has killed it

	var match []string
	Eventually(s.t, "the process listens", func() bool {
		match = listening.FindStringSubmatch(s.Log.String())
		return match != nil
	})
	s.Server = &server.Server{
		Addr: match[1], URL: server.LocalURL(match[1]), Auth: auth.New(s.OpenStore(), s.Config.Auth),
	}
	return process
}

// OpenStore opens the site's database beside the server.
func (s *Site) OpenStore() *store.Store {
	s.t.Helper()
	s.createDatabase()
	db, err := store.Open(s.t.Context(), s.Config.Database)
	Check(s.t, err)
	s.t.Cleanup(func() { Check(s.t, db.Close()) })
	return db
}
