package main

import (
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/auth"
	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/server"
)

// settings is every setting that is not a secret, as it was given.
type settings struct {
	AccountID setting `name:"cloudflare-account-id" aliases:"account-id" var:"CLOUDFLARE_ACCOUNT_ID" group:"Cloudflare" placeholder:"IDS" help:"Accounts to show, or all. By default, each credential's only one."`
	Email     setting `name:"cloudflare-email" var:"CLOUDFLARE_EMAIL" group:"Cloudflare" placeholder:"EMAIL" help:"Owner of the Global API key."`
	BaseURL   setting `name:"cloudflare-base-url" aliases:"base-url" var:"CLOUDFLARE_BASE_URL" group:"Cloudflare" placeholder:"URL" help:"Another address for Cloudflare's API."`

	CacheTTL       setting `var:"CFMEMBERS_CACHE_TTL" group:"Cloudflare" default:"30s" help:"How long a page from Cloudflare is reused."`
	SyncInterval   setting `var:"CFMEMBERS_SYNC_INTERVAL" group:"Cloudflare" default:"5m" help:"Time between syncs with Cloudflare."`
	CompanyDomains setting `var:"CFMEMBERS_COMPANY_DOMAINS" group:"Cloudflare" placeholder:"DOMAINS" help:"The company's own email domains."`
	SSODomains     setting `name:"sso-domains" var:"CFMEMBERS_SSO_DOMAINS" group:"Cloudflare" placeholder:"DOMAINS" help:"Email domains that must sign in to Cloudflare by single sign-on."`

	Addr           setting `var:"CFMEMBERS_ADDR" group:"Server" default:"127.0.0.1:8080" help:"Address to listen on."`
	PublicURL      setting `var:"CFMEMBERS_PUBLIC_URL" group:"Server" placeholder:"URL" help:"Where people open the dashboard."`
	Database       setting `var:"CFMEMBERS_DATABASE" group:"Server" default:"cfmembers.db" help:"A SQLite file or a postgres:// URL."`
	TrustedProxies setting `var:"CFMEMBERS_TRUSTED_PROXIES" group:"Server" placeholder:"CIDRS" help:"Proxies whose X-Forwarded-For counts."`
	MetricsAddr    setting `var:"CFMEMBERS_METRICS_ADDR" group:"Server" placeholder:"ADDR" help:"Address for Prometheus metrics."`
	LogFormat      setting `var:"CFMEMBERS_LOG_FORMAT" group:"Server" default:"text" help:"text or json."`

	PasswordLogin   setting `var:"CFMEMBERS_PASSWORD_LOGIN" group:"Sign-in" placeholder:"BOOL" help:"Allow passwords. On unless single sign-on is set."`
	SessionIdle     setting `var:"CFMEMBERS_SESSION_IDLE" group:"Sign-in" default:"2h" help:"A session ends after this long unused."`
	SessionLifetime setting `var:"CFMEMBERS_SESSION_LIFETIME" group:"Sign-in" default:"12h" help:"A session ends after this long in any case."`
	OIDCIssuer      setting `name:"oidc-issuer" var:"CFMEMBERS_OIDC_ISSUER" group:"Sign-in" placeholder:"URL" help:"OIDC provider."`
	OIDCClientID    setting `name:"oidc-client-id" var:"CFMEMBERS_OIDC_CLIENT_ID" group:"Sign-in" placeholder:"ID" help:"OIDC client."`
	OIDCScopes      setting `name:"oidc-scopes" var:"CFMEMBERS_OIDC_SCOPES" group:"Sign-in" placeholder:"SCOPES" help:"Exactly the scopes to ask for."`
	OIDCGroupsClaim setting `name:"oidc-groups-claim" var:"CFMEMBERS_OIDC_GROUPS_CLAIM" group:"Sign-in" default:"groups" help:"The claim that holds the groups."`
	OIDCTrustEmail  setting `name:"oidc-trust-email" var:"CFMEMBERS_OIDC_TRUST_EMAIL" group:"Sign-in" placeholder:"BOOL" help:"Accept addresses with no email_verified claim."`
	AccessTeamURL   setting `var:"CFMEMBERS_ACCESS_TEAM_URL" group:"Sign-in" placeholder:"URL" help:"Cloudflare Access team domain."`
	AccessAud       setting `var:"CFMEMBERS_ACCESS_AUD" group:"Sign-in" placeholder:"TAG" help:"The Access application's audience tag."`
	AllowEmails     setting `var:"CFMEMBERS_ALLOW_EMAILS" group:"Sign-in" placeholder:"EMAILS" help:"Addresses that single sign-on lets in."`
	AllowDomains    setting `var:"CFMEMBERS_ALLOW_DOMAINS" group:"Sign-in" placeholder:"DOMAINS" help:"Domains that it lets in."`
	AllowGroups     setting `var:"CFMEMBERS_ALLOW_GROUPS" group:"Sign-in" placeholder:"GROUPS" help:"Groups that it lets in."`
	AdminEmails     setting `var:"CFMEMBERS_ADMIN_EMAILS" group:"Sign-in" placeholder:"EMAILS" help:"Addresses that it lets in as admins."`
	AdminGroups     setting `var:"CFMEMBERS_ADMIN_GROUPS" group:"Sign-in" placeholder:"GROUPS" help:"Groups that it lets in as admins."`

	WebhookFormat setting `var:"CFMEMBERS_WEBHOOK_FORMAT" group:"Alerts" default:"slack" help:"slack, teams, google-chat or json."`
	WebhookFilter setting `var:"CFMEMBERS_WEBHOOK_FILTER" group:"Alerts" placeholder:"QUERY" help:"A query string of the changes page."`
}

// config checks all of the server's settings.
func (s *settings) config(p *parser) server.Config {
	config := server.Config{
		Addr: p.addr(s.Addr), MetricsAddr: p.addr(s.MetricsAddr), PublicURL: p.origin(s.PublicURL),
		TrustedProxies: each(p, s.TrustedProxies, "a CIDR such as 10.0.0.0/8", parseNetwork),
		Database:       p.text(s.Database),
		BaseURL:        cmp.Or(p.secureURL(s.BaseURL), cf.DefaultBaseURL),
		Accounts:       p.accounts(s.AccountID),
		CacheTTL:       p.duration(s.CacheTTL, 0),
		SyncInterval:   p.duration(s.SyncInterval, time.Millisecond),
		CompanyDomains: p.domains(s.CompanyDomains),
		SSODomains:     p.domains(s.SSODomains),
		Auth:           s.auth(p),
		Webhook:        s.webhook(p),
		Credentials:    s.credentials(p),
	}
	// The ids decide which accounts are watched. Without any, the tokens do.
	decidesAccounts := "CLOUDFLARE_API_TOKEN"
	if config.Accounts.IDs != nil {
		decidesAccounts = s.AccountID.variable
	}
	if slices.Contains(p.withEmptyItem, decidesAccounts) {
		config.Accounts.EmptyItemIn = decidesAccounts
	}
	return config
}

func (s *settings) credentials(p *parser) []cf.Credential {
	if tokens := p.tokens("CLOUDFLARE_API_TOKEN"); tokens != nil {
		return tokens
	}
	key := p.secret("CLOUDFLARE_API_KEY")
	emails := p.emails(s.Email)
	switch {
	case key == "" && emails == nil:
		p.fail(errors.New("CLOUDFLARE_API_TOKEN is not set. To look around without a token, run `cfmembers demo`. " +
			"To create one with the three read-only permissions filled in, open " + caveat.TokenFormURL()))
	case key == "":
		p.fail(errors.New("CLOUDFLARE_API_KEY is not set, though CLOUDFLARE_EMAIL is. " +
			"Set both, or CLOUDFLARE_API_TOKEN"))
	case len(emails) != 1:
		p.fail(errors.New("CLOUDFLARE_EMAIL must be the one address that CLOUDFLARE_API_KEY belongs to"))
	}
	return []cf.Credential{cf.GlobalKey(s.Email.value, key)}
}

func (s *settings) auth(p *parser) auth.Config {
	c := auth.Config{
		Idle: p.duration(s.SessionIdle, time.Second), Lifetime: p.duration(s.SessionLifetime, time.Second),
		OIDC: auth.OIDCConfig{
			Issuer: p.secureURL(s.OIDCIssuer), ClientID: p.text(s.OIDCClientID),
			ClientSecret: p.secret("CFMEMBERS_OIDC_CLIENT_SECRET"),
			Scopes:       p.scopes(s.OIDCScopes), GroupsClaim: p.text(s.OIDCGroupsClaim),
		},
		Access: auth.AccessConfig{
			TeamURL: strings.TrimRight(p.secureURL(s.AccessTeamURL), "/"), Audience: p.text(s.AccessAud),
		},
		Rules: auth.Rules{
			Emails: p.emails(s.AllowEmails), Domains: p.domains(s.AllowDomains), Admins: p.emails(s.AdminEmails),
			Groups: p.groups(s.AllowGroups), AdminGroups: p.groups(s.AdminGroups),
			TrustEmail: p.boolean(s.OIDCTrustEmail, false),
		},
	}
	c.PasswordLogin = p.boolean(s.PasswordLogin, !c.SingleSignOn())

	p.together(named("CFMEMBERS_OIDC_ISSUER", c.OIDC.Issuer), named("CFMEMBERS_OIDC_CLIENT_ID", c.OIDC.ClientID),
		named("CFMEMBERS_OIDC_CLIENT_SECRET", c.OIDC.ClientSecret))
	p.together(named("CFMEMBERS_ACCESS_TEAM_URL", c.Access.TeamURL), named("CFMEMBERS_ACCESS_AUD", c.Access.Audience))
	switch {
	case c.OIDC.Issuer != "" && !c.Rules.Any() && len(c.Rules.AdminGroups) == 0:
		p.fail(errors.New("CFMEMBERS_ALLOW_EMAILS, CFMEMBERS_ALLOW_DOMAINS or CFMEMBERS_ALLOW_GROUPS must be set " +
			"with OIDC, to say who of the provider's users may come in"))
	case !c.PasswordLogin && !c.SingleSignOn():
		p.fail(errors.New("CFMEMBERS_PASSWORD_LOGIN is off and no single sign-on is set, so nobody could sign in"))
	}
	return c
}

func (s *settings) logger(p *parser, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	switch strings.ToLower(p.text(s.LogFormat)) {
	case "json":
		return slog.New(slog.NewJSONHandler(p.sys.stderr, options))
	case "text":
	default:
		p.wrong(s.LogFormat, s.LogFormat.value, "text or json")
	}
	return slog.New(slog.NewTextHandler(p.sys.stderr, options))
}
