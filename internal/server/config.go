package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"time"

	"cfmembers/handlers"
	"cfmembers/internal/alerts"
	"cfmembers/internal/auth"
	"cfmembers/internal/cf"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
)

// Config is the server's settings, already checked.
type Config struct {
	Addr, MetricsAddr string
	// PublicURL is nil when it follows from the address.
	PublicURL      *url.URL
	TrustedProxies []netip.Prefix
	Database       string

	BaseURL                    string
	Credentials                []cf.Credential
	Accounts                   syncer.Selection
	CacheTTL, SyncInterval     time.Duration
	CompanyDomains, SSODomains []string

	Auth    auth.Config
	Webhook alerts.Config
	Demo    bool

	// Listener and DialAPI are nil, except in tests that run on a fake clock and so cannot use the network.
	// They take the place of a socket at Addr, and of those that lead to Cloudflare.
	Listener net.Listener
	DialAPI  func(ctx context.Context, network, address string) (net.Conn, error)
}

// Origin returns the public URL of a server that listens on addr.
func (c Config) Origin(addr string) *url.URL {
	if c.PublicURL != nil {
		return c.PublicURL
	}
	return LocalURL(addr)
}

// AuthAt returns the sign-in settings of a server that people open at origin.
func (c Config) AuthAt(origin *url.URL) auth.Config {
	c.Auth.OIDC.CallbackURL = origin.String() + handlers.OIDCCallbackPath
	return c.Auth
}

// LocalURL returns the URL at which this machine reaches a server that listens on addr.
func LocalURL(addr string) *url.URL {
	host, port, _ := net.SplitHostPort(addr)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	return &url.URL{Scheme: "http", Host: net.JoinHostPort(host, port)}
}

// IsLoopback reports whether a host name or address is this machine's own.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// OpenStore opens the database. Making a new one is logged, since it may mean a start from the wrong folder.
func OpenStore(ctx context.Context, database string, log *slog.Logger) (*store.Store, error) {
	db, err := store.Open(ctx, database)
	if err != nil {
		return nil, fmt.Errorf("CFMEMBERS_DATABASE: %w", err)
	}
	if db.Created() != "" {
		log.InfoContext(ctx, "made a new, empty database", "path", db.Created())
	}
	return db, nil
}

// NewClients returns a Cloudflare client for each credential, which keeps to the budget of everyone who uses db.
func (c Config) NewClients(db *store.Store, observe func(outcome string)) []*cf.Client {
	var lastSecond cf.Stored[cf.IPUsage] = &cf.InMemory[cf.IPUsage]{}
	if db.Replicated() {
		// Replicas often reach Cloudflare through one gateway, and so from one address.
		lastSecond = store.NewSharedValue[cf.IPUsage](db, "address budget")
	}
	address := cf.NewIPBudget(lastSecond)
	clients := make([]*cf.Client, len(c.Credentials))
	for i, credential := range c.Credentials {
		clients[i] = cf.New(cf.Options{
			BaseURL: c.BaseURL, Dial: c.DialAPI, Credential: credential, Observe: observe, IPBudget: address,
			Usage: store.NewSharedValue[cf.Usage](db, "budget "+credential.Fingerprint()),
		})
	}
	return clients
}
