// Package server puts the parts together and runs them. The command, the demo, the tests and the
// benchmarks all start here.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"time"

	"cfmembers/handlers"
	"cfmembers/internal/alerts"
	"cfmembers/internal/auth"
	"cfmembers/internal/metrics"
	"cfmembers/internal/review/service"
)

// shutdownGrace is how long requests have to finish. It is less than the 10 seconds that Docker allows before it kills.
const shutdownGrace = 5 * time.Second

// Server is a running dashboard.
type Server struct {
	// URL is where people open it. Addr and MetricsAddr are where it listens.
	URL               *url.URL
	Addr, MetricsAddr string
	Auth              *auth.Service

	log *slog.Logger
	// failed gets the error of a listener that stops by itself.
	failed chan error
	// stopJobs tells the background jobs to stop, and closers then run in reverse order.
	stopJobs []context.CancelFunc
	closers  []func()
}

// Start returns once the server is answering. It then runs until [Server.Close], whatever becomes of ctx.
func Start(ctx context.Context, c Config, log *slog.Logger) (*Server, error) {
	s := &Server{log: log, failed: make(chan error, 2)}
	if err := s.start(ctx, c); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Wait blocks until ctx ends or the server fails.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-s.failed:
		return err
	}
}

// Close lets the requests under way and an alert in flight finish, and stops everything.
func (s *Server) Close() {
	// This comes first, so that the wait for an alert runs alongside the wait for the requests.
	for _, stop := range s.stopJobs {
		stop()
	}
	for _, stop := range slices.Backward(s.closers) {
		stop()
	}
	s.stopJobs, s.closers = nil, nil
}

func (s *Server) onClose(stop func()) { s.closers = append(s.closers, stop) }

func (s *Server) start(ctx context.Context, c Config) error {
	listener := c.Listener
	if listener == nil {
		var err error
		listener, err = s.listen(ctx, "CFMEMBERS_ADDR", c.Addr)
		if err != nil {
			return err
		}
	}
	host, _, _ := net.SplitHostPort(c.Addr)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	s.Addr = net.JoinHostPort(host, port)
	s.URL = c.Origin(s.Addr)

	db, err := OpenStore(ctx, c.Database, s.log)
	if err != nil {
		return err
	}
	s.onClose(func() { _ = db.Close() }) // every write has been committed
	serverMetrics := metrics.New()
	clients := c.NewClients(db, serverMetrics.UpstreamCall)
	for _, client := range clients {
		s.onClose(client.Close)
	}
	// This comes before the syncs start, so that the changes of their first snapshots are sent.
	sender, err := s.newSender(ctx, c, db, serverMetrics)
	if err != nil {
		return err
	}
	followUp := service.NewLoop(s.log)
	accounts, err := s.startDirectory(context.WithoutCancel(ctx), c, db, clients, followUp.Wake)
	if err != nil {
		return err
	}
	reviews := service.New(db, accounts, sender != nil)
	s.runInBackground(ctx, func(ctx context.Context) { followUp.Run(ctx, reviews.Step) })
	if sender != nil {
		s.runInBackground(ctx, func(ctx context.Context) {
			sender.Run(ctx, func() []alerts.WatchedAccount { return watchedAccounts(accounts) })
		})
	}
	s.runInBackground(ctx, func(ctx context.Context) { s.deleteExpired(ctx, db) })

	s.Auth = auth.New(db, c.AuthAt(s.URL))
	dashboard, err := handlers.New(handlers.Options{
		Directory: accounts, Reviews: reviews, Auth: s.Auth, Store: db, Metrics: serverMetrics, Log: s.log,
		PublicURL: s.URL, TrustedProxies: c.TrustedProxies, Webhook: c.Webhook, Demo: c.Demo,
	})
	if err != nil {
		return err
	}
	if c.MetricsAddr != "" {
		listener, err := s.listen(ctx, "CFMEMBERS_METRICS_ADDR", c.MetricsAddr)
		if err != nil {
			return err
		}
		s.MetricsAddr = listener.Addr().String()
		s.serve(listener, serverMetrics.Handler(clients, accounts))
	}
	s.serve(listener, dashboard)
	s.logStart(c, host)
	return nil
}

// logStart logs the address, and warns of settings that work but are probably not what was meant.
func (s *Server) logStart(c Config, host string) {
	s.log.Info("listening", "addr", s.Addr, "url", s.URL.String())
	if c.PublicURL == nil && !IsLoopback(host) {
		s.log.Warn("CFMEMBERS_PUBLIC_URL is not set, so cookies are not Secure and links point at " + s.URL.String())
	}
	if c.Auth.SingleSignOn() && !c.Auth.PasswordLogin && len(c.Auth.Rules.Admins)+len(c.Auth.Rules.AdminGroups) == 0 {
		s.log.Warn("CFMEMBERS_ADMIN_EMAILS is not set, nor CFMEMBERS_ADMIN_GROUPS, so there may be no admin")
	}
	if advice := c.Webhook.Advice(); advice != "" {
		s.log.Warn(advice)
	}
}

func (s *Server) listen(ctx context.Context, setting, addr string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	s.onClose(func() { _ = listener.Close() }) // already closed if it was served
	return listener, nil
}

func (s *Server) serve(listener net.Listener, handler http.Handler) {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       2 * time.Minute,
		WriteTimeout:      3 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    96 << 10,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.failed <- err
		}
	}()
	s.onClose(func() {
		ctx, cancel := context.WithTimeout(context.Background(), shutdownGrace)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			_ = server.Close() // cuts off those that remain
		}
	})
}
