package auth

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"
)

// guesses fails until it is throttled, and returns how many tries it had.
func guesses(t *throttle, now time.Time, next func(i int) guess) (n int) {
	for ; n < 1000 && t.check(now, next(n)) == nil; n++ {
		t.fail(now, next(n))
	}
	return n
}

func TestGuessingIsThrottledByPairAndByAddress(t *testing.T) {
	now, throttle := time.Now(), newThrottle()
	same := func(int) guess { return newGuess("192.0.2.1", "a@example.com") }
	if n := guesses(throttle, now, same); n != 5 {
		t.Errorf("%d guesses at one account", n)
	}
	if n := guesses(throttle, now.Add(time.Minute), same); n != 1 {
		t.Errorf("%d guesses a minute later", n)
	}
	spraying := func(i int) guess { return newGuess(fmt.Sprintf("2001:db8::%x", i), fmt.Sprint(i)) }
	if n := guesses(throttle, now, spraying); n != 20 {
		t.Errorf("%d guesses from one IPv6 network", n)
	}
}

func TestStrangersCannotLockAnAccountsOwnerOut(t *testing.T) {
	now, throttle, last := time.Now(), newThrottle(), 0
	for host := range 100 {
		last = guesses(throttle, now,
			func(int) guess { return newGuess(fmt.Sprintf("192.0.2.%d", host), "a@example.com") })
	}
	if last != 1 {
		t.Errorf("each new address still gets %d guesses", last)
	}
	if err := throttle.check(now, newGuess("198.51.100.1", "a@example.com")); err != nil {
		t.Errorf("the owner: %v", err)
	}
}

func TestAFloodOfAddressesIsBoundedAndFreesNoGuesser(t *testing.T) {
	now, throttle := time.Now(), newThrottle()
	guesser := newGuess("192.0.2.1", "a@example.com")
	guesses(throttle, now, func(int) guess { return guesser })
	for i := range maxThrottled {
		throttle.fail(now, newGuess(fmt.Sprintf("2001:db8:%x::1", i), fmt.Sprint(i)))
	}
	if len(throttle.emptyAt) > maxThrottled+3 || throttle.check(now, guesser) == nil {
		t.Errorf("%d entries; the guesser: %v", len(throttle.emptyAt), throttle.check(now, guesser))
	}
}

func TestAFullHashingQueueTurnsPeopleAway(t *testing.T) {
	h, release := newHasher(0), make(chan struct{})
	results, running := make(chan error), make(chan struct{}, queuedHashes)
	var callers sync.WaitGroup
	for range queuedHashes + 1 {
		callers.Go(func() {
			err := h.withSlot(t.Context(), func() error { running <- struct{}{}; <-release; return nil })
			if err != nil {
				results <- err
			}
		})
	}
	if _, ok := errors.AsType[*Throttled](<-results); !ok || len(running) > parallelHashes {
		t.Errorf("throttled: %v; %d running", ok, len(running))
	}
	close(release)
	callers.Wait()
}

func TestPasswordsAreArgon2id(t *testing.T) {
	const password = "correct horse ✓ staple"
	h := newHasher(0)
	hash, err := h.hash(t.Context(), password)
	if err != nil || !strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatalf("hash = %q, %v", hash, err)
	}
	if !h.matches(hash, password) || h.matches(hash, password+" ") || h.matches("", "") {
		t.Error("a hash matches exactly its password, and a missing hash none")
	}
	for _, bad := range []string{"elevenchars", strings.Repeat("x", MaxPasswordLength+1)} {
		if _, err := h.hash(t.Context(), bad); err == nil {
			t.Errorf("%d characters were accepted", len(bad))
		}
	}
}
