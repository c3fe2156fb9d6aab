package auth

import (
	"context"
	"crypto/rand"
	"slices"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"cfmembers/internal/store"
)

// OIDCConfig names an OpenID Connect provider. It is off without an Issuer.
type OIDCConfig struct {
	Issuer, ClientID, ClientSecret string
	CallbackURL                    string
	// Scopes is nil to choose them by the rules and by what the provider offers.
	Scopes []string
	// GroupsClaim is "" for the usual name.
	GroupsClaim string
}

// Attempt is the secrets of one sign-in under way. Only the browser that began it may hold them.
type Attempt struct{ State, Nonce, Verifier string }

// BeginOIDC returns where to send the browser. With anotherAccount, the provider asks for an
// account even if somebody is signed in to it.
func (s *Service) BeginOIDC(anotherAccount bool) (string, Attempt, error) {
	d := s.provider.discover()
	if d.err != nil {
		return "", Attempt{}, d.err
	}
	a := Attempt{rand.Text(), rand.Text(), oauth2.GenerateVerifier()}
	options := []oauth2.AuthCodeOption{oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)}
	if anotherAccount {
		options = append(options, oauth2.SetAuthURLParam("prompt", d.metadata.accountPrompt()))
	}
	return d.oauth.AuthCodeURL(a.State, options...), a, nil
}

// FinishOIDC trades the provider's code for a sign-in. Its errors include [*Refusal] and [*ProviderDown].
func (s *Service) FinishOIDC(ctx context.Context, a Attempt, code string, v Visitor) (Identity, error) {
	reply, err := s.provider.redeem(ctx, a, code)
	if err == nil && reply.userInfoErr != nil {
		err = s.failIfUserInfoIsNeeded(ctx, reply)
	}
	if err != nil {
		return Identity{}, err
	}
	user, err := s.admitUser(ctx, s.OIDC.Issuer, reply.subject, reply.claims)
	if err != nil {
		return Identity{}, err
	}
	who, err := s.beginSingleSignOn(ctx, s.newSignIn(user, v), reply.claims)
	if who.WhyNotAdmin != "" && reply.userInfoErr != nil {
		who.WhyNotAdmin = reply.userInfoErr.Error() + "; so " + who.WhyNotAdmin
	}
	return who, err
}

// failIfUserInfoIsNeeded returns UserInfo's failure, unless the ID token alone is enough to admit or refuse the user.
func (s *Service) failIfUserInfoIsNeeded(ctx context.Context, reply providerReply) error {
	if s.Rules.admit(s.OIDC.Issuer, reply.claims) != nil && s.Rules.couldAdmit(s.OIDC.Issuer, reply.claims) {
		return reply.userInfoErr
	}
	if reply.Email != "" {
		return nil
	}
	// A group lets them in, but their address may be a blocked one.
	users, err := s.store.Users(ctx)
	if slices.ContainsFunc(users, func(u store.User) bool { return u.Blocked }) {
		return reply.userInfoErr
	}
	return err
}
