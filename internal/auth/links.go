package auth

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"time"

	"cfmembers/internal/store"
)

// LinkLifetime is how long a one-time link works.
const LinkLifetime = 24 * time.Hour

// Link is the secret of a one-time link that sets a password.
type Link string

// Path returns the link's address on this server.
func (l Link) Path() string { return "/link/" + string(l) }

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

func (s *Service) newLink(ctx context.Context, userID string) (Link, error) {
	secret := rand.Text()
	return Link(secret), s.store.AddLink(ctx, digest(secret), userID, time.Now().Add(LinkLifetime))
}

// FirstAdminLink returns a link that creates the first admin, or "" if somebody can already get in.
func (s *Service) FirstAdminLink(ctx context.Context) (Link, error) {
	exists, err := s.store.HasUsers(ctx)
	if err != nil || exists || s.SingleSignOn() {
		return "", err
	}
	return s.newLink(ctx, "")
}

// LinkOwner returns the address whose password a link sets, or "" for the first admin's. It does not use the link up.
func (s *Service) LinkOwner(ctx context.Context, link Link) (string, error) {
	email, err := s.store.LinkEmail(ctx, digest(string(link)))
	if errors.Is(err, store.ErrNotFound) {
		err = ErrBadLink
	}
	return email, err
}

// UseLink sets a password and signs its owner in. Only the first admin's link takes an email.
func (s *Service) UseLink(ctx context.Context, link Link, email, password string, v Visitor) (Identity, error) {
	owner, err := s.LinkOwner(ctx, link)
	if err != nil {
		return Identity{}, err
	}
	var user store.User
	if owner == "" {
		user, err = passwordUser(email, Admin)
		if err != nil {
			return Identity{}, err
		}
	}
	user.PasswordHash, err = s.hasher.hash(ctx, password)
	if err != nil {
		return Identity{}, err
	}
	user, err = s.store.UseLink(ctx, digest(string(link)), user)
	if errors.Is(err, store.ErrNotFound) {
		err = ErrBadLink
	}
	if err != nil {
		return Identity{}, err
	}
	return s.beginWithPassword(ctx, user, v)
}
