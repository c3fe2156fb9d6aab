// Package servertest runs the whole product against the stand-in API, for tests and benchmarks.
package servertest

import (
	"bytes"
	"errors"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/memnet"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
	"cfmembers/internal/syncer"
)

// Password is that of every user whom [Site.SignIn] makes.
const Password = "a password for tests"

// Site is a running server with its stand-in API.
type Site struct {
	*server.Server
	API    *cftest.Server
	Config server.Config
	// Account is the path of the first account, to which "/members" and the like are added.
	Account string
	Log     *Log

	t testing.TB
	// dial reaches a server that has no socket. It is nil for one that has.
	dial memnet.DialFunc
}

// Prepare starts the stand-in and fills in the settings, for a test to adjust before [Site.Start].
func Prepare(t testing.TB, accounts ...*cftest.Account) *Site {
	api, err := cftest.Start(t.Context(), accounts...)
	Check(t, err)
	return newSite(t, api, accounts)
}

// PrepareInMemory is [Prepare] for a test in a testing/synctest bubble, where waiting takes no real time.
// The site has no socket, so only a [Visitor] can reach it.
func PrepareInMemory(t testing.TB, accounts ...*cftest.Account) *Site {
	api, dial := cftest.StartInMemory(accounts...)
	s := newSite(t, api, accounts)
	s.Config.DialAPI = dial
	return s
}

func newSite(t testing.TB, api *cftest.Server, accounts []*cftest.Account) *Site {
	t.Cleanup(api.Close)
	s := &Site{API: api, Account: "/accounts/" + accounts[0].ID, Log: &Log{}, t: t, Config: server.Config{
		Addr: "127.0.0.1:0", Database: storetest.SQLite(t), BaseURL: api.URL,
		Credentials: []cf.Credential{cf.Token(cftest.Token)},
		CacheTTL:    time.Minute, SyncInterval: time.Hour, CompanyDomains: []string{cftest.CompanyDomain},
		Auth: auth.Config{PasswordLogin: true, Idle: time.Hour, Lifetime: time.Hour, HashMemoryKiB: 8},
	}}
	for _, a := range accounts {
		s.Config.Accounts.IDs = append(s.Config.Accounts.IDs, a.ID)
	}
	return s
}

// Start starts the server, or restarts it with the settings as they are now.
func (s *Site) Start() *Site {
	s.t.Helper()
	if s.Server != nil {
		s.Close()
	}
	s.createDatabase()
	if s.inMemory() {
		listener := memnet.Listen()
		s.Config.Listener, s.dial = listener, listener.Dial
	}
	running, err := server.Start(s.t.Context(), s.Config, slog.New(slog.NewTextHandler(s.Log, nil)))
	Check(s.t, err)
	s.t.Cleanup(running.Close)
	s.Server = running
	return s
}

func (s *Site) inMemory() bool { return s.Config.DialAPI != nil }

// RecordSnapshot stores the first account as it is now, as if read at the given time. It spends no budget.
func (s *Site) RecordSnapshot(at time.Time) {
	s.t.Helper()
	client := cf.New(cf.Options{BaseURL: s.API.URL, Dial: s.Config.DialAPI, Credential: s.Config.Credentials[0]})
	defer client.Close()
	Check(s.t, syncer.TakeSnapshot(s.t.Context(), client, s.OpenStore(), s.Config.Accounts.IDs[0], at))
}

// Replica starts another server with the same settings.
func (s *Site) Replica() *Site {
	replica := *s
	replica.Server = nil
	return replica.Start()
}

// Calls counts the calls to Cloudflare so far, but for the audit log's, which go on in the background.
func (s *Site) Calls() int {
	isAudit := func(r cftest.Request) bool { return strings.HasSuffix(r.Path, "/logs/audit") }
	return len(slices.DeleteFunc(s.API.Requests(""), isAudit))
}

// AddUser adds a user with [Password].
func (s *Site) AddUser(email string, admin bool) {
	s.t.Helper()
	role, _ := auth.RoleOf(admin, false)
	Check(s.t, s.Auth.Add(s.t.Context(), email, Password, role))
}

// SignIn returns a new browser in which an existing user has signed in.
func (s *Site) SignIn(email string) *Visitor {
	s.t.Helper()
	v := s.Visitor()
	v.Send(http.MethodPost, "/login", url.Values{"email": {email}, "password": {Password}}).Expect(http.StatusSeeOther)
	return v
}

// Admin adds an admin and signs them in.
func (s *Site) Admin() *Visitor {
	s.t.Helper()
	s.AddUser("admin@example.com", true)
	return s.SignIn("admin@example.com")
}

// Log is everything that a site's servers have logged.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
	// Muted drops the lines, for a test that measures memory. Set it before the start.
	Muted bool
}

func (l *Log) Write(line []byte) (int, error) {
	if l.Muted {
		return len(line), nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Has reports whether one line holds all of the parts.
func (l *Log) Has(parts ...string) bool {
	for line := range strings.Lines(l.String()) {
		if missing(line, parts) == "" {
			return true
		}
	}
	return false
}

// missing returns the first part that text lacks, or "".
func missing(text string, parts []string) string {
	for _, part := range parts {
		if !strings.Contains(text, part) {
			return part
		}
	}
	return ""
}

// Check ends the test if err is not nil.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits for something that happens in the background. The longer it has waited, the less often it looks.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(10*time.Millisecond + time.Since(began)/8) {
		if time.Since(began) > 2*time.Minute {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

// createDatabase makes the site's SQLite file if it does not exist yet.
func (s *Site) createDatabase() {
	s.t.Helper()
	_, err := os.Stat(s.Config.Database)
	if errors.Is(err, fs.ErrNotExist) && !strings.Contains(s.Config.Database, "://") {
		storetest.Migrate(s.t, s.Config.Database, store.Open)
	}
}

// Exec runs statements in the site's database, behind the server's back.
func (s *Site) Exec(statements string) {
	s.t.Helper()
	storetest.Exec(s.t, s.Config.Database, statements)
}
