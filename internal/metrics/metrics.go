// Package metrics counts what the server does, for Prometheus.
package metrics

import (
	"context"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"cfmembers/internal/alerts"
	"cfmembers/internal/cf"
	"cfmembers/internal/directory"
)

// Metrics is one server's metrics.
type Metrics struct {
	registry        *prometheus.Registry
	requests, calls *prometheus.CounterVec
	durations       *prometheus.HistogramVec
}

// New returns metrics that start at zero.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector())
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	return &Metrics{
		registry: registry,
		requests: add.NewCounterVec(prometheus.CounterOpts{
			Name: "cfmembers_http_requests_total", Help: "Requests served, by route and status.",
		}, []string{"route", "status"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "cfmembers_http_request_duration_seconds", Help: "Time taken to serve a request, by route.",
		}, []string{"route"}),
		calls: add.NewCounterVec(prometheus.CounterOpts{
			Name: "cfmembers_upstream_calls_total", Help: "Calls made to Cloudflare, by outcome.",
		}, []string{"outcome"}),
	}
}

// Request counts a request. route is its pattern, which has no ids or secrets in it.
func (m *Metrics) Request(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.durations.WithLabelValues(route).Observe(took.Seconds())
}

// UpstreamCall counts a call to Cloudflare.
func (m *Metrics) UpstreamCall(outcome string) { m.calls.WithLabelValues(outcome).Inc() }

// AlertCounter registers the counter of alerts, and returns a function that counts one. Call it at most once.
func (m *Metrics) AlertCounter() func(alerts.Outcome) {
	posts := promauto.With(m.registry).NewCounterVec(prometheus.CounterOpts{
		Name: "cfmembers_alert_deliveries_total", Help: "Tries at delivering an alert to the webhook, by outcome.",
	}, []string{"outcome"})
	for _, outcome := range alerts.Outcomes() {
		posts.WithLabelValues(string(outcome)) // starts it at zero, so that a first failure shows as an increase
	}
	return func(outcome alerts.Outcome) { posts.WithLabelValues(string(outcome)).Inc() }
}

// Handler serves the metrics. It adds gauges that it reads from the clients and the directory, so call it once.
func (m *Metrics) Handler(clients []*cf.Client, d *directory.Directory) http.Handler {
	budget := prometheus.NewDesc("cfmembers_upstream_budget_left",
		"Calls that the rate budget allows right now; the least, of several credentials.", nil, nil)
	age := prometheus.NewDesc("cfmembers_snapshot_age_seconds",
		"Age of an account's snapshot; +Inf while it has none.", []string{"account"}, nil)
	m.registry.MustRegister(prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		if left, err := smallestBudgetLeft(ctx, clients); err == nil {
			out <- prometheus.MustNewConstMetric(budget, prometheus.GaugeValue, float64(left))
		}
		accounts, _ := d.Accounts() // its error only says why there are none
		for _, account := range accounts {
			seconds := math.Inf(1)
			if fetchedAt := account.FetchedAt(); !fetchedAt.IsZero() {
				seconds = time.Since(fetchedAt).Seconds()
			}
			out <- prometheus.MustNewConstMetric(age, prometheus.GaugeValue, seconds, account.Details().ID)
		}
	}))
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

func smallestBudgetLeft(ctx context.Context, clients []*cf.Client) (int, error) {
	least := cf.BudgetCalls
	for _, client := range clients {
		left, err := client.BudgetLeft(ctx)
		if err != nil {
			return 0, err
		}
		least = min(least, left)
	}
	return least, nil
}
