package auth

import (
	"context"
	"errors"
	"time"

	"cfmembers/internal/pasted"
	"cfmembers/internal/store"
)

// SignInWithPassword checks a password. Its errors include [ErrWrongPassword] and [*Throttled].
func (s *Service) SignInWithPassword(ctx context.Context, email, password string, v Visitor) (Identity, error) {
	user, err := s.checkPassword(ctx, foldEmail(email), password, v)
	if err != nil {
		return Identity{}, err
	}
	return s.beginWithPassword(ctx, user, v)
}

// ChangePassword replaces a user's password and ends their other sessions.
func (s *Service) ChangePassword(ctx context.Context, who Identity, current, next string, v Visitor) error {
	if who.Method != ByPassword {
		return Invalid("You use single sign-on, so you have no password here.")
	}
	_, err := s.checkPassword(ctx, who.Email, current, v)
	if errors.Is(err, ErrWrongPassword) {
		return Invalid("Your current password was not right.")
	}
	if err != nil {
		return err
	}
	hash, err := s.hasher.hash(ctx, next)
	if err != nil {
		return err
	}
	return s.store.SetPassword(ctx, who.UserID, hash, who.SignInID)
}

func (s *Service) checkPassword(ctx context.Context, email, password string, v Visitor) (user store.User, err error) {
	visible := foldEmail(pasted.Visible(email))
	try := newGuess(v.Address, visible)
	if err := s.throttle.check(time.Now(), try); err != nil {
		return user, err
	}
	err = s.hasher.withSlot(ctx, func() error {
		// Check again: otherwise guesses sent together would all pass before the first had failed.
		if err := s.throttle.check(time.Now(), try); err != nil {
			return err
		}
		// An earlier version stored an address with whatever invisible characters were pasted in it.
		user, err = s.store.FindUser(ctx, string(ByPassword), email)
		if errors.Is(err, store.ErrNotFound) && visible != email {
			user, err = s.store.FindUser(ctx, string(ByPassword), visible)
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if !s.hasher.matches(user.PasswordHash, password) {
			s.throttle.fail(time.Now(), try)
			return ErrWrongPassword
		}
		s.throttle.succeed(try)
		return nil
	})
	return user, err
}

func (s *Service) beginWithPassword(ctx context.Context, user store.User, v Visitor) (Identity, error) {
	in := s.newSignIn(user, v)
	err := s.store.AddSignIn(ctx, in)
	if errors.Is(err, store.ErrConflict) {
		err = ErrWrongPassword // changed or removed while we were hashing
	}
	return s.identity(in, claims{}), err
}
