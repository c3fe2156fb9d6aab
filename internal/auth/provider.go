package auth

import (
	"cmp"
	"context"
	"encoding/json"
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
	// How long a discovery's result is cached. Fetching it again is how we notice that the provider is down.
	discoveryLifetime, failedDiscoveryLifetime = time.Minute, time.Second
)

// provider talks to an OpenID Connect provider. It knows nothing of whom we let in.
type provider struct {
	config     OIDCConfig
	wantGroups bool
	http       *http.Client
	fetching   singleflight.Group
	latest     atomic.Pointer[discovery]
}

type discovery struct {
	*oidc.Provider
	metadata metadata
	oauth    *oauth2.Config
	err      error
	expires  time.Time
}

// metadata is the parts of a discovery document that go-oidc does not give.
type metadata struct {
	Issuer  string   `json:"issuer"`
	KeysURL string   `json:"jwks_uri"`
	Scopes  []string `json:"scopes_supported"`
	Prompts []string `json:"prompt_values_supported"`
}

// accountPrompt prefers "select_account", which some providers refuse or ignore. Google has no "login".
func (o metadata) accountPrompt() string {
	if o.Issuer == googleIssuer || slices.Contains(o.Prompts, "select_account") {
		return "select_account"
	}
	return "login"
}

func newProvider(config OIDCConfig, wantGroups bool) *provider {
	config.GroupsClaim = cmp.Or(config.GroupsClaim, defaultGroupsClaim)
	return &provider{config: config, wantGroups: wantGroups, http: &http.Client{Timeout: providerTimeout}}
}

func (p *provider) discover() *discovery {
	if d := p.latest.Load(); d == nil || time.Now().After(d.expires) {
		<-p.fetching.DoChan("", func() (any, error) {
			p.latest.Store(p.fetchDiscovery())
			return nil, nil
		})
	}
	return p.latest.Load()
}

func (p *provider) fetchDiscovery() *discovery {
	// Visitors share the result, so one who gives up must not cancel the call.
	found, err := oidc.NewProvider(oidc.ClientContext(context.Background(), p.http), p.config.Issuer)
	var supported metadata
	if err == nil {
		err = found.Claims(&supported)
	}
	if err != nil {
		return &discovery{
			err:     &ProviderDown{fmt.Sprintf("discovery at CFMEMBERS_OIDC_ISSUER: %.300s", err)},
			expires: time.Now().Add(failedDiscoveryLifetime),
		}
	}
	client := &oauth2.Config{
		ClientID: p.config.ClientID, ClientSecret: p.config.ClientSecret, RedirectURL: p.config.CallbackURL,
		Endpoint: found.Endpoint(), Scopes: p.scopes(supported),
	}
	return &discovery{Provider: found, metadata: supported, oauth: client, expires: time.Now().Add(discoveryLifetime)}
}

func (p *provider) scopes(supported metadata) []string {
	if p.config.Scopes != nil {
		return p.config.Scopes
	}
	scopes := []string{oidc.ScopeOpenID, "email", "profile"}
	// Google and Entra ID refuse a scope that they do not know.
	if p.wantGroups && slices.Contains(supported.Scopes, "groups") {
		scopes = append(scopes, "groups")
	}
	return scopes
}

// providerReply is what the provider said at one sign-in.
type providerReply struct {
	subject string
	claims
	// userInfoErr is set when the ID token left claims out, and UserInfo failed.
	userInfoErr error
}

func (p *provider) redeem(ctx context.Context, a Attempt, code string) (providerReply, error) {
	d := p.discover()
	if d.err != nil {
		return providerReply{}, d.err
	}
	ctx = oidc.ClientContext(ctx, p.http)
	tokens, err := d.oauth.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if err != nil {
		return providerReply{}, exchangeFailure(err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := d.Verifier(&oidc.Config{ClientID: p.config.ClientID}).Verify(ctx, raw)
	var reply providerReply
	switch {
	case err != nil && strings.Contains(err.Error(), "fetching keys"): // go-oidc has no type for it
		return reply, &ProviderDown{fmt.Sprintf("%.300s", err)}
	case err != nil:
	case token.Nonce != a.Nonce:
		err = errors.New("the nonce is not this attempt's")
	case token.Subject == "":
		err = errors.New("it has no subject")
	default:
		reply.subject = token.Subject
		reply.claims, err = p.claimsOf(token)
	}
	if err != nil {
		return reply, unauthenticated(fmt.Sprintf("ID token: %.300s", err))
	}
	// Some providers send these only from UserInfo.
	incomplete := reply.Email == "" || reply.Verified == nil || p.wantGroups && reply.Groups == nil
	if incomplete && d.UserInfoEndpoint() != "" {
		var more claims
		more, reply.userInfoErr = p.userInfo(ctx, d, tokens, reply.subject)
		if reply.userInfoErr == nil {
			reply.claims = reply.complete(more)
		}
	}
	return reply, nil
}

func (p *provider) userInfo(ctx context.Context, d *discovery, tokens *oauth2.Token, subject string) (claims, error) {
	payload, err := d.fetchUserInfo(ctx, oauth2.StaticTokenSource(tokens))
	var about string
	if err == nil && (json.Unmarshal(claimAt(payload, "sub"), &about) != nil || about != subject) {
		err = errors.New("its subject is not the ID token's")
	}
	var c claims
	if err == nil {
		c, err = readClaims(payload, p.config.GroupsClaim)
	}
	if err != nil {
		// The error holds the provider's reply, which may repeat the token.
		cause := strings.ReplaceAll(err.Error(), tokens.AccessToken, "[access token]")
		return c, &ProviderDown{fmt.Sprintf("UserInfo: %.300s", cause)}
	}
	return c, nil
}

// fetchUserInfo asks again without go-oidc if that refuses the reply over one claim, such as a null email_verified.
func (d *discovery) fetchUserInfo(ctx context.Context, token oauth2.TokenSource) (payload json.RawMessage, err error) {
	info, err := d.UserInfo(ctx, token)
	switch {
	case err == nil:
		err = info.Claims(&payload)
	case strings.Contains(err.Error(), "failed to decode userinfo"): // go-oidc has no type for it
		client := oauth2.NewClient(ctx, token)
		client.Timeout = providerTimeout
		// This client would send the token along to any host.
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		err = fetchJSON(ctx, client, d.UserInfoEndpoint(), &payload)
	}
	return payload, err
}

func (p *provider) claimsOf(token *oidc.IDToken) (claims, error) {
	var payload json.RawMessage
	if err := token.Claims(&payload); err != nil {
		return claims{}, err
	}
	return readClaims(payload, p.config.GroupsClaim)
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
	case refusesClient(err):
		return &ProviderDown{detail + "; check CFMEMBERS_OIDC_CLIENT_ID and CFMEMBERS_OIDC_CLIENT_SECRET"}
	default:
		return unauthenticated(detail)
	}
}

// refusesClient reports whether the token endpoint refused our id or secret. Not all use the standard's code.
func refusesClient(err error) bool {
	reply, answered := errors.AsType[*oauth2.RetrieveError](err)
	if !answered {
		return false
	}
	switch reply.ErrorCode {
	case "invalid_client", "unauthorized_client":
		return true
	case "invalid_grant":
		return false
	default:
		return reply.Response.StatusCode == http.StatusUnauthorized
	}
}
