// Package auth decides who may use the dashboard. Passwords, OIDC and Cloudflare
// Access each end in one stored sign-in, which every request is checked against.
package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"cfmembers/internal/store"
)

// Method is a way of signing in.
type Method string

// The methods. A password user's issuer is ByPassword itself.
const (
	ByPassword Method = "password"
	ByOIDC     Method = "single sign-on"
	ByAccess   Method = "Cloudflare Access"
)

const (
	touchInterval     = time.Minute
	maxUserAgentBytes = 200
)

// Config says which methods are on, and whom they let in.
type Config struct {
	PasswordLogin bool
	OIDC          OIDCConfig
	Access        AccessConfig
	Rules         Rules
	// A session ends after Idle without a request, and after Lifetime in any case.
	Idle, Lifetime time.Duration
	// HashMemoryKiB is the cost of a password's hash, or 0 for the default. Only tests set it, to run faster.
	HashMemoryKiB uint32
}

// SingleSignOn reports whether OIDC or Access is set up.
func (c Config) SingleSignOn() bool { return c.OIDC.Issuer != "" || c.Access.TeamURL != "" }

// Identity is a signed-in user, or a script with a key.
type Identity struct {
	UserID, SignInID string
	// Email is how pages and the log name them. For someone with no address it is their user name.
	Email  string
	Method Method
	// At most one of Admin and ReadOnly is set.
	Admin, ReadOnly bool
	// WhyNotAdmin is for the log. It is set at the sign-in of a viewer who may be meant to be an admin.
	WhyNotAdmin string
	// Key is the name of a script's key. A script has no user, sign-in or method.
	Key string
}

// Visitor is where a request comes from.
type Visitor struct{ Address, UserAgent string }

// Service signs people in and manages who may.
type Service struct {
	Config
	store    *store.Store
	hasher   *hasher
	throttle *throttle
	provider *provider
	keys     *accessKeys
}

// New returns a service. It contacts no provider until somebody signs in.
func New(db *store.Store, c Config) *Service {
	return &Service{
		Config: c, store: db, hasher: newHasher(c.HashMemoryKiB), throttle: newThrottle(),
		provider: newProvider(c.OIDC, c.Rules.usesGroups()), keys: newAccessKeys(c.Access.TeamURL),
	}
}

// Resume returns the user behind a session's sign-in, by the current rules. A
// sign-in through Access does not count: its header is verified on each request.
func (s *Service) Resume(ctx context.Context, signInID string) (Identity, error) {
	in, err := s.store.SignIn(ctx, signInID)
	if errors.Is(err, store.ErrNotFound) {
		return Identity{}, ErrSignedOut
	}
	if err != nil {
		return Identity{}, err
	}
	method, enabled := s.methodOf(in.User)
	// The stored expiry may come from earlier settings that allowed longer sessions.
	expired := time.Now().After(s.expiry(in.CreatedAt, in.LastSeenAt))
	if in.Ended || expired || !enabled || method == ByAccess {
		return Identity{}, ErrSignedOut
	}
	var c claims
	if method == ByOIDC {
		if err := json.Unmarshal([]byte(in.Claims), &c); err != nil {
			return Identity{}, err
		}
		if err := s.Rules.admit(in.User.Issuer, c); err != nil {
			return Identity{}, errors.Join(err, s.store.EndSignIn(ctx, in.User.ID, in.ID))
		}
	}
	s.touch(ctx, in, s.expiry(in.CreatedAt, time.Now()))
	return s.identity(in, c), nil
}

func (s *Service) expiry(created, lastSeen time.Time) time.Time {
	if end := created.Add(s.Lifetime); end.Before(lastSeen.Add(s.Idle)) {
		return end
	}
	return lastSeen.Add(s.Idle)
}

// touch records that a sign-in is in use, about once a minute so that most requests write nothing.
func (s *Service) touch(ctx context.Context, in store.SignIn, expires time.Time) {
	if time.Since(in.LastSeenAt) >= min(touchInterval, s.Idle/10) {
		// People must still be able to read while the database cannot be written, which /readyz reports.
		_ = s.store.TouchSignIn(ctx, in.ID, expires)
	}
}

func (s *Service) methodOf(u store.User) (method Method, enabled bool) {
	switch {
	case u.Issuer == string(ByPassword):
		return ByPassword, s.PasswordLogin
	case isAccess(u.Issuer):
		return ByAccess, u.Issuer == accessIssuer(s.Access.TeamURL)
	default:
		return ByOIDC, u.Issuer == s.OIDC.Issuer
	}
}

func (s *Service) identity(in store.SignIn, c claims) Identity {
	method, _ := s.methodOf(in.User)
	latest := latestClaims(in.User)
	// Once any sign-in shows that they have left the admin group, their older sessions stop being an admin's too.
	byGroup := c.inAny(s.Rules.AdminGroups) && latest.inAny(s.Rules.AdminGroups)
	admin := in.User.Admin || byGroup || s.Rules.makesAdmin(c.Email, s.Rules.trusts(c))
	return Identity{
		UserID: in.User.ID, SignInID: in.ID, Email: cmp.Or(latest.name(), in.User.Email), Method: method,
		Admin: admin && !in.User.ReadOnly, ReadOnly: in.User.ReadOnly,
	}
}

// latestClaims returns what single sign-on last said of a user, which is nothing for a password user.
func latestClaims(u store.User) (c claims) {
	if u.Claims != "" {
		_ = json.Unmarshal([]byte(u.Claims), &c) // without them the user has no groups, which grants nothing
	}
	return c
}

func (s *Service) newSignIn(u store.User, v Visitor) store.SignIn {
	now := time.Now()
	return store.SignIn{
		ID: rand.Text(), User: u, Address: v.Address,
		UserAgent: strings.ToValidUTF8(v.UserAgent[:min(len(v.UserAgent), maxUserAgentBytes)], ""),
		CreatedAt: now, LastSeenAt: now, ExpiresAt: s.expiry(now, now),
	}
}

// admitUser returns the stored user for someone whom an issuer vouches for and the rules let in.
func (s *Service) admitUser(ctx context.Context, issuer, subject string, c claims) (store.User, error) {
	if err := s.Rules.admit(issuer, c); err != nil {
		return store.User{}, err
	}
	// A block applies to the address too, because a subject can change and the same user may come by another issuer.
	blocked, err := s.store.IsBlocked(ctx, c.Email)
	if err != nil {
		return store.User{}, err
	}
	if blocked {
		return store.User{}, blockedRefusal(c.Email)
	}
	return s.store.RecordUser(ctx, store.User{
		Issuer: issuer, Subject: subject, Claims: c.encode(),
		Email: cmp.Or(c.Email, subject), EmailTrusted: s.Rules.trusts(c),
	})
}

// beginSingleSignOn stores a sign-in that came through OIDC or Access.
func (s *Service) beginSingleSignOn(ctx context.Context, in store.SignIn, c claims) (Identity, error) {
	in.Claims = c.encode()
	who := s.identity(in, c)
	err := s.store.AddSignIn(ctx, in)
	if errors.Is(err, store.ErrConflict) {
		return Identity{}, blockedRefusal(who.Email)
	}
	if !who.Admin && !who.ReadOnly {
		who.WhyNotAdmin = s.Rules.whyNotAdmin(c)
	}
	return who, err
}
