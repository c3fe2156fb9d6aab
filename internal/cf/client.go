// Package cf is a read-only client for the parts of Cloudflare's API that say
// who is in an account. It reads both the documented and the real reply shapes.
package cf

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"cfmembers/internal/job"
	"cfmembers/internal/outbound"
)

// DefaultBaseURL is Cloudflare's API.
const DefaultBaseURL = "https://api.cloudflare.com/client/v4"

const (
	defaultTimeout = 8 * time.Second
	maxIdleConns   = 16
	maxRetries     = 2
	firstRetry     = 100 * time.Millisecond
)

// Options configures a [Client].
type Options struct {
	BaseURL    string
	Credential Credential
	// Usage records the calls made with Credential. With nil they are not counted,
	// which suits only a stand-in API or a handful of calls.
	Usage Stored[Usage]
	// IPBudget must be the same for all the clients of a process. It may be nil if there is only one client.
	IPBudget *IPBudget
	// Dial, if set, opens connections in place of the network.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// Timeout bounds each try. Zero means 8 seconds.
	Timeout time.Duration
	// Observe, if set, is told the outcome of each request sent: "ok" or a [Kind].
	Observe func(outcome string)
}

// Client calls Cloudflare. It sends only GET requests.
type Client struct {
	baseURL    string
	credential Credential
	http       *http.Client
	budget     *budget
	observe    func(outcome string)

	priority Priority
	meter    *Meter
}

// New returns a client whose calls have the priority [Viewer].
func New(o Options) *Client {
	if o.Observe == nil {
		o.Observe = func(string) {}
	}
	if o.IPBudget == nil {
		o.IPBudget = NewIPBudget(&InMemory[IPUsage]{})
	}
	transport := outbound.NewTransport()
	transport.DialContext = o.Dial
	transport.MaxIdleConnsPerHost = maxIdleConns
	transport.IdleConnTimeout = time.Minute
	transport.MaxResponseHeaderBytes = 64 << 10
	return &Client{
		baseURL:    strings.TrimRight(o.BaseURL, "/"),
		credential: o.Credential,
		budget:     &budget{usage: o.Usage, ip: o.IPBudget, queue: semaphore.NewWeighted(1)},
		observe:    o.Observe,
		meter:      &Meter{},
		http: &http.Client{
			Timeout:   cmp.Or(o.Timeout, defaultTimeout),
			Transport: transport,
			// Go would send X-Auth-Key on to the new host.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
}

// With returns a client that shares c's budget, and whose calls have another priority.
func (c *Client) With(p Priority) *Client {
	clone := *c
	clone.priority = p
	return &clone
}

// Meter counts the calls of one piece of work, such as a sync.
type Meter struct{ sent, answered, inFlight, waiting atomic.Int64 }

// Sent returns how many requests have gone out.
func (m *Meter) Sent() int { return int(m.sent.Load()) }

// Answered returns how many of them succeeded.
func (m *Meter) Answered() int { return int(m.answered.Load()) }

// WaitingForBudget reports whether the work is held up by our own budget, and not by Cloudflare.
func (m *Meter) WaitingForBudget() bool { return m.waiting.Load() > 0 && m.inFlight.Load() == 0 }

// Metered returns a client that shares c's budget, and counts its calls on m.
func (c *Client) Metered(m *Meter) *Client {
	clone := *c
	clone.meter = m
	return &clone
}

// Fingerprint identifies the client's credential without revealing it.
func (c *Client) Fingerprint() string { return c.credential.Fingerprint() }

// Usage returns what has been spent of the credential's budget.
func (c *Client) Usage(ctx context.Context) (*Usage, error) { return c.budget.load(ctx) }

// BudgetLeft returns how many more calls the budget allows right now.
func (c *Client) BudgetLeft(ctx context.Context) (int, error) {
	usage, err := c.Usage(ctx)
	if err != nil {
		return 0, err
	}
	return usage.Left(Sync, job.Now()), nil
}

// Close drops the idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// get makes one call, and retries it after a transient fault.
func get[T any](ctx context.Context, c *Client, r request) (envelope[T], error) {
	for tries := 1; ; tries++ {
		reply, err := attempt[T](ctx, c, r)
		failure, failed := errors.AsType[*Error](err)
		if !failed || tries > failure.retries || c.priority.rule().optional {
			return reply, err
		}
		delay := job.Delays{First: firstRetry, Longest: time.Second}.After(tries)
		if err := job.Sleep(ctx, delay+rand.N(delay)); err != nil { //nolint:gosec // jitter is no secret
			return reply, err
		}
	}
}

// attempt sends one request within the budget.
func attempt[T any](ctx context.Context, c *Client, r request) (envelope[T], error) {
	var none envelope[T]
	c.meter.waiting.Add(1)
	err := c.budget.acquire(ctx, c.priority, r.endpoint)
	c.meter.waiting.Add(-1)
	if errors.Is(err, context.DeadlineExceeded) {
		return none, WaitingForBudget()
	}
	if err != nil {
		return none, err
	}
	defer c.budget.ip.leave(c.priority)

	c.meter.sent.Add(1)
	c.meter.inFlight.Add(1)
	reply, header, failure := exchange[T](ctx, c, r)
	c.meter.inFlight.Add(-1)
	// A request to pause counts even if our caller has gone.
	if err := c.budget.applyRateHeaders(context.WithoutCancel(ctx), r.endpoint, header, failure); err != nil {
		return none, err
	}
	switch {
	case failure == nil:
		c.observe("ok")
		c.meter.answered.Add(1)
		return reply, nil
	case ctx.Err() != nil:
		c.observe("cancelled")
		return none, ctx.Err()
	default:
		c.observe(string(failure.Kind))
		return none, failure
	}
}
