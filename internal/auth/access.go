package auth

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"cfmembers/internal/store"
)

// The names that Cloudflare Access uses.
const (
	AccessHeader     = "Cf-Access-Jwt-Assertion"
	AccessLogoutPath = "/cdn-cgi/access/logout"
)

// A team's domain can be an OIDC issuer too, so users of Access are stored under a name of their own.
const accessIssuerPrefix = "access "

// AccessConfig names a Cloudflare Access application. It is off without a TeamURL.
type AccessConfig struct{ TeamURL, Audience string }

func accessIssuer(teamURL string) string { return accessIssuerPrefix + teamURL }

func isAccess(issuer string) bool { return strings.HasPrefix(issuer, accessIssuerPrefix) }

type accessToken struct {
	jwt.Claims
	Email  string          `json:"email"`
	Groups json.RawMessage `json:"groups"`
	Custom json.RawMessage `json:"custom"`

	// signInID is a hash of the signed payload, so another encoding of the same token has the same id.
	signInID string
}

// SignInWithAccess verifies a request's Access token. Each token is one sign-in, so a token whose sign-in has
// been ended stays refused. first is set when this request began the sign-in.
func (s *Service) SignInWithAccess(
	ctx context.Context, assertion string, v Visitor,
) (who Identity, first bool, err error) {
	token, err := s.verifyAccess(assertion)
	if err != nil {
		return who, false, err
	}
	issuer, expires, c := accessIssuer(s.Access.TeamURL), token.Expiry.Time(), token.claims()

	in, err := s.store.SignIn(ctx, token.signInID)
	if errors.Is(err, store.ErrNotFound) {
		if err := s.refuseRevoked(ctx, token); err != nil {
			return who, false, err
		}
		user, err := s.admitUser(ctx, issuer, token.Subject, c)
		if err != nil {
			return who, false, err
		}
		in = s.newSignIn(user, v)
		in.ID, in.ExpiresAt = token.signInID, expires
		who, err = s.beginSingleSignOn(ctx, in, c)
		return who, true, err
	}
	if err == nil {
		err = s.Rules.admit(issuer, c)
	}
	if err != nil {
		return who, false, err
	}
	if in.Ended {
		return who, false, endedRefusal(c.Email, "the token's sign-in was ended")
	}
	s.touch(ctx, in, expires)
	return s.identity(in, c), false, nil
}

func (t *accessToken) claims() claims {
	own, custom := readGroups(t.Groups), readGroups(claimAt(t.Custom, defaultGroupsClaim))
	return claims{
		Email: foldEmail(t.Email), Verified: new(true),
		Groups: slices.Concat(own.names, custom.names), UnreadableGroups: own.unreadable || custom.unreadable,
	}
}

// refuseRevoked refuses a token from before a restore, which may have lost the record that it was ended.
func (s *Service) refuseRevoked(ctx context.Context, token *accessToken) error {
	revokedAt, err := s.store.RevokedAt(ctx)
	if err == nil && token.IssuedAt != nil && token.IssuedAt.Time().Before(revokedAt.Truncate(time.Second)) {
		return endedRefusal(foldEmail(token.Email), "the token is older than the last restore or revoke-all")
	}
	return err
}

func endedRefusal(who, detail string) *Refusal {
	return &Refusal{
		Who: who, Unauthenticated: true, Ended: true, Detail: detail,
		Reason: "This session has been ended. Sign out of Cloudflare Access, then open the dashboard again.",
	}
}

func (s *Service) verifyAccess(assertion string) (*accessToken, error) {
	signed, err := jwt.ParseSigned(assertion, []jose.SignatureAlgorithm{jose.RS256})
	if err != nil {
		return nil, unauthenticated("the Access token is not an RS256 JWT")
	}
	key, err := s.keys.find(signed.Headers[0].KeyID)
	if err != nil {
		return nil, err
	}
	token, payload := &accessToken{}, json.RawMessage{}
	if err := signed.Claims(key, token, &payload); err != nil {
		return nil, unauthenticated("the Access token's signature or claims are not valid")
	}
	token.signInID = digest(string(payload))

	// The leeway applies only to the token's start. Its expiry is checked exactly below, because an ended sign-in is
	// remembered only until then.
	expected := jwt.Expected{Issuer: s.Access.TeamURL, AnyAudience: jwt.Audience{s.Access.Audience}}
	err = token.ValidateWithLeeway(expected, time.Minute)
	switch {
	case err != nil:
		return nil, unauthenticated(
			"Access token, checked against CFMEMBERS_ACCESS_TEAM_URL and CFMEMBERS_ACCESS_AUD: " + err.Error())
	case !time.Now().Before(token.Expiry.Time()):
		return nil, unauthenticated("the Access token has expired")
	case token.Subject == "" || token.Email == "":
		return nil, &Refusal{
			Reason: "An Access service token cannot sign in. To fetch an export, send a key for scripts beside it.",
			Detail: "a service token", Unauthenticated: true,
		}
	}
	return token, nil
}
