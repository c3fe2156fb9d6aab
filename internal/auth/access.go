package auth

import (
	"context"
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
	Email  string      `json:"email"`
	Groups lenientList `json:"groups"`
	Custom struct {
		Groups lenientList `json:"groups"`
	} `json:"custom"`

	// signInID stands for everything that Access signed, however the token is spelled.
	signInID string
}

// SignInWithAccess verifies a request's Access token. Each token is one sign-in,
// so ending it holds; first is set when this request began it.
func (s *Service) SignInWithAccess(ctx context.Context, assertion string, v Visitor) (who Identity, first bool, err error) {
	token, err := s.verifyAccess(assertion)
	if err != nil {
		return who, false, err
	}
	issuer, expires := accessIssuer(s.Access.TeamURL), token.Expiry.Time()
	c := claims{Email: foldEmail(token.Email), Verified: new(true), Groups: slices.Concat(token.Groups, token.Custom.Groups)}

	in, err := s.store.SignIn(ctx, token.signInID)
	if errors.Is(err, store.ErrNotFound) {
		user, err := s.admitted(ctx, issuer, token.Subject, c)
		if err != nil {
			return who, false, err
		}
		in = s.newSignIn(user, v)
		in.ID, in.ExpiresAt = token.signInID, expires
		who, err = s.begin(ctx, in, c)
		return who, true, err
	}
	if err == nil {
		err = s.Rules.admit(issuer, c)
	}
	if err != nil {
		return who, false, err
	}
	if in.Ended {
		return who, false, &Refusal{
			Who: c.Email, Unproven: true, Ended: true, Detail: "the token's sign-in was ended",
			Reason: "This session has been ended. Sign out of Cloudflare Access, then open the dashboard again.",
		}
	}
	return s.identity(in, c), false, s.touch(ctx, in, expires)
}

func (s *Service) verifyAccess(assertion string) (*accessToken, error) {
	signed, err := jwt.ParseSigned(assertion, []jose.SignatureAlgorithm{jose.RS256})
	if err != nil {
		return nil, unproven("the Access token is not an RS256 JWT")
	}
	key, err := s.keys.find(signed.Headers[0].KeyID)
	if err != nil {
		return nil, err
	}
	token, payload := &accessToken{}, rawPayload{}
	if err := signed.Claims(key, token, &payload); err != nil {
		return nil, unproven("the Access token's signature or claims are not valid")
	}
	token.signInID = digest(string(payload))

	// The leeway is for the token's start only: an ended sign-in is remembered just until its expiry.
	err = token.ValidateWithLeeway(jwt.Expected{Issuer: s.Access.TeamURL, AnyAudience: jwt.Audience{s.Access.Audience}}, time.Minute)
	switch {
	case err != nil:
		return nil, unproven("Access token, checked against CFMEMBERS_ACCESS_TEAM_URL and CFMEMBERS_ACCESS_AUD: " + err.Error())
	case !time.Now().Before(token.Expiry.Time()):
		return nil, unproven("the Access token has expired")
	case token.Subject == "" || token.Email == "":
		return nil, &Refusal{Reason: "This dashboard is for people. An Access service token cannot sign in.", Detail: "a service token", Unproven: true}
	}
	return token, nil
}

type rawPayload []byte

func (p *rawPayload) UnmarshalJSON(data []byte) error {
	*p = slices.Clone(data)
	return nil
}
