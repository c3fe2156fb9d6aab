package auth

import (
	"context"
	"slices"
)

// MaySignIn reports whether an address belongs to a user who can sign in, or who has a link to set a password. One that
// has never signed in counts if a rule of single sign-on names it.
func (s *Service) MaySignIn(ctx context.Context, address string) (bool, error) {
	users, err := s.Users(ctx)
	if err != nil {
		return false, err
	}
	email := foldEmail(address)
	users = slices.DeleteFunc(users, func(u User) bool { return u.Email != email })
	decides := func(u User) bool { return u.Blocked || u.Method != ByPassword }
	if s.SingleSignOn() && s.Rules.names(email) && !slices.ContainsFunc(users, decides) {
		return true, nil
	}
	return slices.ContainsFunc(users, func(u User) bool {
		return !u.Blocked && !u.MethodOff && !u.NotAllowed && !u.LinkExpired
	}), nil
}
