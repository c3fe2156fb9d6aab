package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/sync/singleflight"
)

const (
	providerTimeout = 5 * time.Second
	// How long a discovery's result stands. Asking again is how we notice that the provider is down.
	discoveryLifetime, failedDiscoveryLifetime = time.Minute, time.Second
)

// OIDCConfig names an OpenID Connect provider. It is off without an Issuer.
type OIDCConfig struct {
	Issuer, ClientID, ClientSecret string
	CallbackURL                    string
}

// Attempt is the secrets of one sign-in under way. Only the browser that began it may hold them.
type Attempt struct{ State, Nonce, Verifier string }

// BeginOIDC returns where to send the browser.
func (s *Service) BeginOIDC() (string, Attempt, error) {
	d := s.provider.discover()
	if d.err != nil {
		return "", Attempt{}, d.err
	}
	a := Attempt{rand.Text(), rand.Text(), oauth2.GenerateVerifier()}
	return d.oauth.AuthCodeURL(a.State, oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)), a, nil
}

// FinishOIDC trades the provider's code for a sign-in. Its errors include [*Refusal] and [*ProviderDown].
func (s *Service) FinishOIDC(ctx context.Context, a Attempt, code string, v Visitor) (Identity, error) {
	subject, c, err := s.provider.redeem(ctx, a, code)
	if err != nil {
		return Identity{}, err
	}
	user, err := s.admitted(ctx, s.OIDC.Issuer, subject, c)
	if err != nil {
		return Identity{}, err
	}
	return s.begin(ctx, s.newSignIn(user, v), c)
}

type provider struct {
	config     OIDCConfig
	wantGroups bool
	http       *http.Client
	asking     singleflight.Group
	latest     atomic.Pointer[discovery]
}

type discovery struct {
	*oidc.Provider
	oauth   *oauth2.Config
	err     error
	expires time.Time
}

func newProvider(config OIDCConfig, wantGroups bool) *provider {
	return &provider{config: config, wantGroups: wantGroups, http: &http.Client{Timeout: providerTimeout}}
}

func (p *provider) discover() *discovery {
	if d := p.latest.Load(); d == nil || time.Now().After(d.expires) {
		<-p.asking.DoChan("", func() (any, error) {
			p.latest.Store(p.ask())
			return nil, nil
		})
	}
	return p.latest.Load()
}

func (p *provider) ask() *discovery {
	// Visitors share the result, so it hangs on none of their contexts.
	found, err := oidc.NewProvider(oidc.ClientContext(context.Background(), p.http), p.config.Issuer)
	var offers struct {
		Scopes []string `json:"scopes_supported"`
	}
	if err == nil {
		err = found.Claims(&offers)
	}
	if err != nil {
		return &discovery{
			err:     &ProviderDown{fmt.Sprintf("discovery at CFMEMBERS_OIDC_ISSUER: %.300s", err)},
			expires: time.Now().Add(failedDiscoveryLifetime),
		}
	}
	scopes := []string{oidc.ScopeOpenID, "email", "profile"}
	// Google and Entra ID refuse a scope that they do not know.
	if p.wantGroups && slices.Contains(offers.Scopes, "groups") {
		scopes = append(scopes, "groups")
	}
	return &discovery{Provider: found, expires: time.Now().Add(discoveryLifetime), oauth: &oauth2.Config{
		ClientID: p.config.ClientID, ClientSecret: p.config.ClientSecret, RedirectURL: p.config.CallbackURL,
		Endpoint: found.Endpoint(), Scopes: scopes,
	}}
}

func (p *provider) redeem(ctx context.Context, a Attempt, code string) (subject string, c claims, err error) {
	d := p.discover()
	if d.err != nil {
		return "", c, d.err
	}
	ctx = oidc.ClientContext(ctx, p.http)
	tokens, err := d.oauth.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if err != nil {
		return "", c, exchangeFailure(err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := d.Verifier(&oidc.Config{ClientID: p.config.ClientID}).Verify(ctx, raw)
	var said tokenClaims
	switch {
	case err != nil && strings.Contains(err.Error(), "fetching keys"): // go-oidc has no type for it
		return "", c, &ProviderDown{fmt.Sprintf("%.300s", err)}
	case err != nil:
	case token.Nonce != a.Nonce:
		err = errors.New("the nonce is not this attempt's")
	case token.Subject == "":
		err = errors.New("it has no subject")
	default:
		err = token.Claims(&said)
	}
	if err != nil {
		return "", c, unproven(fmt.Sprintf("ID token: %.300s", err))
	}
	if said.Email == "" || said.Verified == nil || p.wantGroups && said.Groups == nil {
		// Some providers keep these for the userinfo endpoint. Without them the rules refuse, and say why.
		var more tokenClaims
		if info, err := d.UserInfo(ctx, oauth2.StaticTokenSource(tokens)); err == nil && info.Subject == token.Subject && info.Claims(&more) == nil {
			said.complete(more)
		}
	}
	return token.Subject, said.claims(), nil
}

// exchangeFailure leaves the provider's own words out, because some repeat the client secret.
func exchangeFailure(err error) error {
	reply, answered := errors.AsType[*oauth2.RetrieveError](err)
	if !answered {
		return &ProviderDown{fmt.Sprintf("token endpoint: %.300s", err)}
	}
	detail := fmt.Sprintf("the token endpoint answered HTTP %d, %.40q", reply.Response.StatusCode, reply.ErrorCode)
	switch {
	case reply.Response.StatusCode >= http.StatusInternalServerError:
		return &ProviderDown{detail}
	case reply.ErrorCode == "invalid_client":
		return &ProviderDown{detail + "; check CFMEMBERS_OIDC_CLIENT_ID and CFMEMBERS_OIDC_CLIENT_SECRET"}
	default:
		return unproven(detail)
	}
}

func unproven(detail string) *Refusal {
	return &Refusal{Reason: "Your sign-in could not be verified. Try again; if it keeps failing, the server's log says why.", Detail: detail, Unproven: true}
}
