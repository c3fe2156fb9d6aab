// Package demo runs the real server against the stand-in API, on a throwaway database.
package demo

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server"
	"cfmembers/internal/syncer"
)

// Email is the demo user's address.
const Email = "demo@example.com"

// Options is all that can be set for a demo. It has no way to name a real account or database.
type Options struct {
	Addr      string
	PublicURL *url.URL
	Members   int
}

// Run serves the demo until ctx ends. It calls ready with where and how to sign in.
func Run(ctx context.Context, o Options, log *slog.Logger, ready func(url, password string)) error {
	folder, err := os.MkdirTemp("", "cfmembers-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	account := cftest.Generate(o.Members)
	api, err := cftest.Start(ctx, account)
	if err != nil {
		return err
	}
	defer api.Close()

	config := server.Config{
		Addr: o.Addr, PublicURL: o.PublicURL, Database: filepath.Join(folder, "demo.db"), Demo: true,
		BaseURL: api.URL, Credentials: []cf.Credential{cf.Token(cftest.Token)},
		Accounts: syncer.Selection{IDs: []string{account.ID, stagingID()}},
		CacheTTL: 30 * time.Second, SyncInterval: 5 * time.Minute, CompanyDomains: []string{cftest.CompanyDomain},
		Auth: auth.Config{PasswordLogin: true, Idle: 24 * time.Hour, Lifetime: 24 * time.Hour},
	}
	if err := recordPast(ctx, api, account, config); err != nil {
		return err
	}
	s, err := server.Start(ctx, config, log)
	if err != nil {
		return err
	}
	defer s.Close()
	password := strings.ToLower(rand.Text()[:16])
	if err := s.Auth.Add(ctx, Email, password, auth.Admin); err != nil {
		return err
	}
	ready(s.URL.String(), password)
	return s.Wait(ctx)
}
