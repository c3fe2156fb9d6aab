package auth

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"
)

const (
	// Keys are read again this often, so that a retired one stops working.
	keyLifetime = time.Hour
	// Anyone can send a token with an unknown key id, so those may cause only so many fetches.
	keyFetchInterval, keyFetchBurst = 5 * time.Second, 3
	maxKeySetBytes                  = 1 << 20
)

// accessKeys holds a team's signing keys.
type accessKeys struct {
	url      string
	http     *http.Client
	limiter  *rate.Limiter
	fetching singleflight.Group
	latest   atomic.Pointer[keySet]
}

type keySet struct {
	jose.JSONWebKeySet
	fetchedAt time.Time
	// err is the failure of the last fetch. The keys are then those of an earlier one.
	err error
}

func newAccessKeys(teamURL string) *accessKeys {
	k := &accessKeys{
		url: teamURL + "/cdn-cgi/access/certs", http: &http.Client{Timeout: providerTimeout},
		limiter: rate.NewLimiter(rate.Every(keyFetchInterval), keyFetchBurst),
	}
	k.latest.Store(&keySet{})
	return k
}

func (k *accessKeys) find(id string) (*jose.JSONWebKey, error) {
	set := k.latest.Load()
	if known := len(set.Key(id)) > 0; !known || time.Since(set.fetchedAt) > keyLifetime {
		done := k.fetching.DoChan("", func() (any, error) {
			k.fetch()
			return nil, nil
		})
		// While the key server is failing, those with a known key are not kept waiting for it.
		if !known || set.err == nil {
			<-done
		}
		set = k.latest.Load()
	}
	if keys := set.Key(id); len(keys) > 0 {
		return &keys[0], nil
	}
	if set.err != nil {
		return nil, &ProviderDown{fmt.Sprintf("keys at CFMEMBERS_ACCESS_TEAM_URL: %.300s", set.err)}
	}
	return nil, unauthenticated("the Access token is not signed by a key of this team")
}

func (k *accessKeys) fetch() {
	if !k.limiter.Allow() {
		return
	}
	next := *k.latest.Load()
	var keys jose.JSONWebKeySet
	// Requests share the result, so one that gives up must not cancel the call.
	next.err = fetchJSON(context.Background(), k.http, k.url, &keys)
	if next.err == nil {
		next.JSONWebKeySet, next.fetchedAt = keys, time.Now()
	}
	k.latest.Store(&next)
}

func fetchJSON[T any](ctx context.Context, client *http.Client, url string, into *T) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	res, err := client.Do(req)
	if err != nil {
		return err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		return fmt.Errorf("HTTP %d", res.StatusCode)
	}
	return json.NewDecoder(io.LimitReader(res.Body, maxKeySetBytes)).Decode(into)
}
