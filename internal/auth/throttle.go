package auth

import (
	"crypto/sha256"
	"maps"
	"net/netip"
	"sync"
	"time"
)

const maxThrottled = 50_000

// throttle slows password guessing. It keeps a leaky bucket for each address, each account and each pair of them.
// A failure adds to all three, and time drains them.
type throttle struct {
	mu sync.Mutex
	// emptyAt is when each bucket will have drained.
	emptyAt map[bucketKey]time.Time
}

// bucketKey is an address, an account, or both. Its size is fixed, whatever was typed.
type bucketKey struct {
	network netip.Prefix
	account [sha256.Size]byte
}

// bucket allows a burst of failures, and then one for each interval.
type bucket struct {
	key      bucketKey
	burst    int
	interval time.Duration
}

// guess is the buckets that one try at a password counts against.
type guess struct{ pair, address, account bucket }

func newThrottle() *throttle { return &throttle{emptyAt: map[bucketKey]time.Time{}} }

func newGuess(address, email string) guess {
	ip, _ := netip.ParseAddr(address) // all invalid addresses share the zero prefix
	bits := 32
	ip = ip.Unmap()
	if ip.Is6() {
		bits = 64 // one customer's network
	}
	network, _ := ip.WithZone("").Prefix(bits)
	account := sha256.Sum256([]byte(email))
	return guess{
		pair:    bucket{bucketKey{network, account}, 5, time.Minute},
		address: bucket{bucketKey{network: network}, 20, 15 * time.Second},
		account: bucket{bucketKey{account: account}, 20, time.Minute},
	}
}

// check returns a [*Throttled] if the guess must wait.
func (t *throttle) check(now time.Time, g guess) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	untilRoom := func(b bucket) time.Duration { return t.untilEmpty(now, b) - time.Duration(b.burst-1)*b.interval }
	wait := max(untilRoom(g.pair), untilRoom(g.address))
	// The account's bucket delays only the addresses that have failed at it, so strangers cannot lock its owner out.
	wait = max(wait, min(untilRoom(g.account), t.untilEmpty(now, g.pair)))
	if wait > 0 {
		return &Throttled{wait}
	}
	return nil
}

func (t *throttle) fail(now time.Time, g guess) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.emptyAt) >= maxThrottled {
		t.makeRoom(now)
	}
	for _, b := range []bucket{g.pair, g.address, g.account} {
		level := min(t.untilEmpty(now, b)+b.interval, time.Duration(b.burst)*b.interval)
		t.emptyAt[b.key] = now.Add(level)
	}
}

func (t *throttle) untilEmpty(now time.Time, b bucket) time.Duration {
	return max(t.emptyAt[b.key].Sub(now), 0)
}

func (t *throttle) succeed(g guess) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.emptyAt, g.pair.key)
}

// makeRoom forgets the emptiest buckets first.
func (t *throttle) makeRoom(now time.Time) {
	for horizon := now; len(t.emptyAt) > maxThrottled/2; horizon = horizon.Add(time.Minute) {
		maps.DeleteFunc(t.emptyAt, func(_ bucketKey, until time.Time) bool { return until.Before(horizon) })
	}
}
