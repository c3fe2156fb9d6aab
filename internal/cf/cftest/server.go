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
)

// The credentials that the stand-in accepts.
const (
	Token = "stand-in-api-token"
	Email = "owner@example.com"
	Key   = "stand-in-global-key"
)

const (
	basePath = "/client/v4"
	// The demo may run for days.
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
	s := &Server{URL: "http://" + listener.Addr().String() + basePath, accounts: accounts, roles: encodeRoles()}
	s.api = s.routes()
	s.http = &http.Server{Handler: http.StripPrefix(basePath, http.HandlerFunc(s.serve)), ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = s.http.Serve(listener) }() // ends with Close
	return s, nil
}

// Close stops the server and cuts its connections.
func (s *Server) Close() { _ = s.http.Close() }

// Edit changes the first account between requests.
func (s *Server) Edit(change func(*Account)) {
	s.data.Lock()
	defer s.data.Unlock()
	change(s.accounts[0])
	s.sorted.Clear()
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
	return slices.DeleteFunc(slices.Clone(s.requests), func(r Request) bool { return !strings.HasSuffix(r.Path, suffix) })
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
	if fault != nil && fault(w, r) {
		return
	}
	switch token, key := r.Header.Get("Authorization"), r.Header.Get("X-Auth-Key"); {
	case token == "Bearer "+Token, token == "" && key == Key && r.Header.Get("X-Auth-Email") == Email:
		s.data.RLock()
		defer s.data.RUnlock()
		s.api.ServeHTTP(w, r)
	case token != "":
		writeError(w, http.StatusForbidden, 9109, "Invalid access token")
	case key != "":
		writeError(w, http.StatusForbidden, 9103, "Unknown X-Auth-Key or X-Auth-Email")
	default:
		writeError(w, http.StatusBadRequest, 9106, "Missing X-Auth-Key, X-Auth-Email or Authorization headers")
	}
}
