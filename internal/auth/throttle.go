package auth

import (
	"crypto/sha256"
	"maps"
	"net/netip"
	"sync"
	"time"
)

const maxThrottled = 50_000

// throttle slows password guessing. Each failure puts its address, its account
// and the pair of them into a debt that time pays off.
type throttle struct {
	mu        sync.Mutex
	paidUntil map[suspect]time.Time
}

// suspect is an address, an account, or both. It is of fixed size, whatever was typed.
type suspect struct {
	network netip.Prefix
	account [sha256.Size]byte
}

// allowance is how many failures a suspect has in a row, and how long each takes to pay off.
type allowance struct {
	suspect
	failures int
	each     time.Duration
}

type attempt struct{ pair, address, account allowance }

func newThrottle() *throttle { return &throttle{paidUntil: map[suspect]time.Time{}} }

func newAttempt(address, email string) attempt {
	ip, _ := netip.ParseAddr(address) // all without a valid one share the zero prefix
	bits := 32
	if ip = ip.Unmap(); ip.Is6() {
		bits = 64 // one customer's network
	}
	network, _ := ip.WithZone("").Prefix(bits)
	account := sha256.Sum256([]byte(email))
	return attempt{
		pair:    allowance{suspect{network, account}, 5, time.Minute},
		address: allowance{suspect{network: network}, 20, 15 * time.Second},
		account: allowance{suspect{account: account}, 20, time.Minute},
	}
}

// check returns a [*Throttled] if the attempt must wait.
func (t *throttle) check(now time.Time, a attempt) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	owed := func(a allowance) time.Duration {
		return max(t.paidUntil[a.suspect].Sub(now), 0) - time.Duration(a.failures-1)*a.each
	}
	wait := max(owed(a.pair), owed(a.address))
	// The account's debt holds back only those who have added to it, so strangers cannot lock its owner out.
	if pairOwes := t.paidUntil[a.pair.suspect].Sub(now); pairOwes > 0 {
		wait = max(wait, min(owed(a.account), pairOwes))
	}
	if wait > 0 {
		return &Throttled{wait}
	}
	return nil
}

func (t *throttle) fail(now time.Time, a attempt) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.paidUntil) >= maxThrottled {
		t.makeRoom(now)
	}
	for _, a := range []allowance{a.pair, a.address, a.account} {
		owed := min(max(t.paidUntil[a.suspect].Sub(now), 0)+a.each, time.Duration(a.failures)*a.each)
		t.paidUntil[a.suspect] = now.Add(owed)
	}
}

func (t *throttle) succeed(a attempt) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.paidUntil, a.pair.suspect)
}

// makeRoom forgets the smallest debts first.
func (t *throttle) makeRoom(now time.Time) {
	for horizon := now; len(t.paidUntil) > maxThrottled/2; horizon = horizon.Add(time.Minute) {
		maps.DeleteFunc(t.paidUntil, func(_ suspect, until time.Time) bool { return until.Before(horizon) })
	}
}
