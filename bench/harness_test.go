package bench

import (
	"io"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// realistic gives everyone an administrator's table, which makes a record about 3 KB.
func realistic(members int) *cftest.Account {
	account := cftest.Generate(members)
	for i := range account.Members {
		m := &account.Members[i]
		m.Policies = append(m.Policies, cftest.Allow(cftest.ReadOnly))
	}
	return account
}

func timed(work func()) float64 {
	began := time.Now()
	work()
	return time.Since(began).Seconds()
}

// plainClient keeps its connection, and asks for no compression.
func plainClient(jar http.CookieJar) *http.Client {
	return &http.Client{Jar: jar, Transport: &http.Transport{DisableCompression: true}}
}

// fetcher returns a function that gets a URL and discards the body.
func fetcher(b *testing.B, client *http.Client, url string) func() {
	return func() {
		req, err := http.NewRequestWithContext(b.Context(), http.MethodGet, url, nil)
		servertest.Check(b, err)
		res, err := client.Do(req)
		servertest.Check(b, err)
		defer res.Body.Close()
		if _, err := io.Copy(io.Discard, res.Body); err != nil || res.StatusCode != http.StatusOK {
			b.Fatalf("status %d, error %v", res.StatusCode, err)
		}
	}
}

func signedIn(b *testing.B, members int) *servertest.Visitor {
	site := servertest.Prepare(b, realistic(members))
	site.Log.Muted = true
	return site.Start().Admin().AwaitSnapshot()
}

// side is one of the things that a benchmark compares.
type side struct {
	jar http.CookieJar
	url string
}

// medians returns the microseconds that a request takes on each side, over some connections at once. The sides take
// turns in batches, so that changes in the machine's load affect all alike.
func medians(b *testing.B, connections int, sides ...side) []float64 {
	const batches, batch = 15, 192
	fetchers := make([][]func(), len(sides))
	for i, s := range sides {
		for range connections {
			fetchers[i] = append(fetchers[i], fetcher(b, plainClient(s.jar), s.url))
		}
	}
	micros := make([][]float64, len(sides))
	for range batches {
		for i := range sides {
			micros[i] = append(micros[i], 1e6/batch*timed(func() { together(fetchers[i], batch/connections) }))
		}
	}
	var middle []float64
	for _, all := range micros {
		middle = append(middle, slices.Sorted(slices.Values(all))[batches/2])
	}
	return middle
}

func together(fetchers []func(), times int) {
	var running sync.WaitGroup
	for _, fetch := range fetchers {
		running.Go(func() {
			for range times {
				fetch()
			}
		})
	}
	running.Wait()
}
