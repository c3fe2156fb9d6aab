package auth

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

const testEmail, testPassword = "ann@example.com", "a password for tests"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// onFakeClock runs a test with a real database and one user, where sleeping takes no time.
func onFakeClock(t *testing.T, test func(t *testing.T, s *Service)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		db := must(store.Open(t.Context(), storetest.SQLite(t)))
		defer db.Close()
		s := New(db, Config{PasswordLogin: true, Idle: time.Hour, Lifetime: 8 * time.Hour, HashMemoryKiB: 8})
		if err := s.Add(t.Context(), testEmail, testPassword, Admin); err != nil {
			t.Fatal(err)
		}
		test(t, s)
	})
}

func TestASessionEndsWhenIdle(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *Service) {
		who := must(s.SignInWithPassword(t.Context(), testEmail, testPassword, Visitor{}))
		time.Sleep(s.Idle + time.Second)
		if _, err := s.Resume(t.Context(), who.SignInID); !errors.Is(err, ErrSignedOut) {
			t.Errorf("err = %v", err)
		}
	})
}

func TestUseKeepsASessionUntilItsLifetimeEnds(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *Service) {
		began, who := time.Now(), must(s.SignInWithPassword(t.Context(), testEmail, testPassword, Visitor{}))
		for range 10 {
			time.Sleep(s.Idle - time.Minute)
			_, err := s.Resume(t.Context(), who.SignInID)
			if age := time.Since(began); errors.Is(err, ErrSignedOut) != (age > s.Lifetime) {
				t.Errorf("after %v: %v", age, err)
			}
		}
	})
}

func TestALinkExpiresAndItsUserIsMarked(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *Service) {
		ctx := t.Context()
		link := must(s.Invite(ctx, "bo@example.com", Viewer))
		time.Sleep(LinkLifetime - time.Second)
		must(s.LinkOwner(ctx, link))
		if state := must(s.Users(ctx))[1].State(); state != "No password yet" {
			t.Errorf("before its expiry: %q", state)
		}
		time.Sleep(time.Second)
		_, err := s.UseLink(ctx, link, "", testPassword, Visitor{})
		if state := must(s.Users(ctx))[1].State(); !errors.Is(err, ErrBadLink) || state != "Link expired" {
			t.Errorf("after its expiry: %q, %v", state, err)
		}
	})
}

func TestAKeyExpires(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *Service) {
		key := must(s.AddKey(t.Context(), "nightly", 2, testEmail))
		time.Sleep(48*time.Hour - time.Second)
		must(s.CheckKey(t.Context(), key.Secret))
		time.Sleep(time.Second)
		_, err := s.CheckKey(t.Context(), key.Secret)
		if _, refused := errors.AsType[*BadKey](err); !refused {
			t.Errorf("err = %v", err)
		}
	})
}

func TestTheThrottleLiftsWhenItSaysItWill(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *Service) {
		from := Visitor{Address: "192.0.2.1"}
		for range 5 {
			_, err := s.SignInWithPassword(t.Context(), testEmail, "a wrong guess", from)
			if !errors.Is(err, ErrWrongPassword) {
				t.Fatal(err)
			}
		}
		_, err := s.SignInWithPassword(t.Context(), testEmail, testPassword, from)
		throttled, ok := errors.AsType[*Throttled](err)
		if !ok {
			t.Fatalf("err = %v", err)
		}
		time.Sleep(throttled.RetryAfter)
		must(s.SignInWithPassword(t.Context(), testEmail, testPassword, from))
	})
}

func TestARuleOfSingleSignOnLetsInSomebodyWhoIsNoUserYet(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *Service) {
		const named = "named@example.com"
		s.Rules.Emails = []string{named}
		if must(s.MaySignIn(t.Context(), named)) {
			t.Error("a rule counts while single sign-on is off")
		}
		s.Access.TeamURL = "https://team.example.com"
		if !must(s.MaySignIn(t.Context(), "Named@example.com")) || must(s.MaySignIn(t.Context(), "other@example.com")) {
			t.Error("only the address that the rule names may sign in")
		}
	})
}
