// Package cftest is a stand-in for Cloudflare's API on loopback, for tests and
// the demo. It enforces credentials, parameter ranges and paging.
package cftest

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"cfmembers/internal/memnet"
)

const (
	basePath = "/client/v4"
	// The log of requests is bounded, because the demo may run for days.
	maxRecorded = 10_000
)

// Server is a running stand-in.
type Server struct {
	// URL is the base URL to give a client.
	URL string

	http  *http.Server
	api   http.Handler
	roles []role

	data     sync.RWMutex
	accounts []*Account
	tokens   map[string]tokenAccess
	// sorted remembers member orders between edits; sorting 20,000 for each page would dominate a benchmark.
	sorted sync.Map

	mu             sync.Mutex
	fault          Fault
	requests       []Request
	inFlight, peak int
}

// Request is a request that the stand-in received.
type Request struct {
	At     time.Time
	Method string
	Path   string // without the base URL's
	Query  url.Values
	Header http.Header
}

// Start serves the accounts on a free loopback port.
func Start(ctx context.Context, accounts ...*Account) (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("start the stand-in API: %w", err)
	}
	return serveOn(listener, accounts), nil
}

// StartInMemory serves the accounts without a socket, so that a test in a testing/synctest bubble can let time pass.
// A client reaches the server only through dial.
func StartInMemory(accounts ...*Account) (s *Server, dial memnet.DialFunc) {
	listener := memnet.Listen()
	return serveOn(listener, accounts), listener.Dial
}

func serveOn(listener net.Listener, accounts []*Account) *Server {
	s := &Server{
		URL:    "http://" + listener.Addr().String() + basePath,
		roles:  encodeRoles(),
		tokens: map[string]tokenAccess{Token: {}},
	}
	for _, a := range accounts {
		s.AddAccount(a)
	}
	s.api = s.routes()
	handler := http.StripPrefix(basePath, http.HandlerFunc(s.serve))
	s.http = &http.Server{Handler: handler, ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = s.http.Serve(listener) }() // ends with Close
	return s
}

// Close stops the server and cuts its connections.
func (s *Server) Close() { _ = s.http.Close() }

// Edit changes the first account between requests.
func (s *Server) Edit(change func(*Account)) {
	s.betweenRequests(func() { change(s.accounts[0]) })
}

// EditAccount changes the account with that id, which must exist, between requests.
func (s *Server) EditAccount(id string, change func(*Account)) {
	s.betweenRequests(func() { change(s.account(id)) })
}

// AddAccount serves one more account.
func (s *Server) AddAccount(a *Account) {
	s.betweenRequests(func() {
		if a.ownToken.ID == "" {
			a.ownToken = newOwnToken(a)
		}
		s.accounts = append(s.accounts, a)
	})
}

// RemoveAccount stops serving an account.
func (s *Server) RemoveAccount(id string) {
	s.betweenRequests(func() {
		s.accounts = slices.DeleteFunc(s.accounts, func(a *Account) bool { return a.ID == id })
	})
}

func (s *Server) betweenRequests(change func()) {
	s.data.Lock()
	defer s.data.Unlock()
	change()
	s.sorted.Clear()
}

func (s *Server) account(id string) *Account {
	if i := slices.IndexFunc(s.accounts, func(a *Account) bool { return a.ID == id }); i >= 0 {
		return s.accounts[i]
	}
	return nil
}

// SetFault puts f in front of every request. Nil restores normal service.
func (s *Server) SetFault(f Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = f
}

// Requests returns the requests so far whose path ends with suffix.
func (s *Server) Requests(suffix string) []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	other := func(r Request) bool { return !strings.HasSuffix(r.Path, suffix) }
	return slices.DeleteFunc(slices.Clone(s.requests), other)
}

// PeakInFlight returns the most requests that were ever under way at once.
func (s *Server) PeakInFlight() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.peak
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	if len(s.requests) < maxRecorded {
		s.requests = append(s.requests, Request{time.Now(), r.Method, r.URL.Path, r.URL.Query(), r.Header})
	}
	s.inFlight++
	s.peak = max(s.peak, s.inFlight)
	fault := s.fault
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.inFlight--
	}()

	w.Header().Set("Cf-Ray", RayID)
	// The count stays full, since a test may make a day's calls in a second. See [CallsLeft].
	w.Header().Set("Ratelimit", `"default";r=1199;t=1`)
	w.Header().Set("Ratelimit-Policy", `"default";q=1200;w=300`)
	if fault != nil && fault(w, r) {
		return
	}
	s.data.RLock()
	defer s.data.RUnlock()
	if s.authenticate(w, r) {
		s.api.ServeHTTP(w, r)
	}
}
