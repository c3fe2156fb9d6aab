// Package alertstest is a webhook's receiver on loopback, for tests.
package alertstest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"
)

// Secret is the part of a receiver's URL that must never be shown.
const Secret = "T000/B000/s3cr3t"

// Post is a request that a receiver got, with the status that it answered.
type Post struct {
	Header http.Header
	Body   string
	Status int
	At     time.Time
}

// Answer returns the status for a request's body, and may set headers or take its time.
type Answer func(w http.ResponseWriter, r *http.Request, body string) int

// Always answers every request with one status.
func Always(status int) Answer {
	return func(http.ResponseWriter, *http.Request, string) int { return status }
}

// Receiver records what is posted to it. It accepts everything until it is told otherwise.
type Receiver struct {
	URL string

	t      testing.TB
	mu     sync.Mutex
	answer Answer
	posts  []Post
}

// Start runs a receiver until the test ends.
func Start(t testing.TB) *Receiver {
	r := &Receiver{t: t, answer: Always(http.StatusOK)}
	server := httptest.NewServer(http.HandlerFunc(r.serve))
	t.Cleanup(server.Close)
	r.URL = server.URL + "/" + Secret
	return r
}

// InMemory returns a receiver that is reached through [Receiver.RoundTrip], so that it works on a fake clock.
func InMemory(t testing.TB) *Receiver {
	return &Receiver{URL: "http://127.0.0.1/" + Secret, t: t, answer: Always(http.StatusOK)}
}

// RoundTrip answers a request without the network.
func (r *Receiver) RoundTrip(request *http.Request) (*http.Response, error) {
	defer request.Body.Close()
	if err := request.Context().Err(); err != nil {
		return nil, err
	}
	response := httptest.NewRecorder()
	r.serve(response, request)
	if err := request.Context().Err(); err != nil {
		return nil, err
	}
	return response.Result(), nil
}

func (r *Receiver) serve(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body) // a sender that has gone is no fault
	r.mu.Lock()
	answer := r.answer
	r.mu.Unlock()
	status := answer(w, request, string(body))
	r.mu.Lock()
	r.posts = append(r.posts, Post{request.Header, string(body), status, time.Now()})
	r.mu.Unlock()
	w.WriteHeader(status)
	_, _ = io.WriteString(w, "There is no /"+Secret) // as a web server's error page might say
}

// SetAnswer decides the answers from now on.
func (r *Receiver) SetAnswer(answer Answer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

// Posts returns every request that has been answered, in order.
func (r *Receiver) Posts() []Post {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.posts)
}

// Accepted waits until at least n requests have been accepted, and returns those that have.
func (r *Receiver) Accepted(n int) []Post {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		posts := slices.DeleteFunc(r.Posts(), func(p Post) bool { return p.Status != http.StatusOK })
		if len(posts) >= n {
			return posts
		}
		if time.Now().After(deadline) {
			r.t.Fatalf("%d of %d messages were accepted", len(posts), n)
		}
	}
}
