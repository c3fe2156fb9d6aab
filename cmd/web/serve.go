package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"cfmembers/internal/demo"
	"cfmembers/internal/server"
)

const maxDemoMembers = 100_000

type serveCommand struct{}

func (serveCommand) Run(ctx context.Context, sys system, s *settings) error {
	p := &parser{sys: sys}
	config, log := s.config(p), s.logger(p, slog.LevelInfo)
	if p.err != nil {
		return p.err
	}
	running, err := server.Start(ctx, config, log)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer log.Info("stopped")
	defer running.Close()
	link, err := running.Auth.FirstAdminLink(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	if link != "" {
		sys.say("Nobody can sign in yet. Create the first admin at this one-time link:\n\n  %s%s\n",
			running.URL, link.Path())
	}
	return running.Wait(ctx)
}

// unlessStopped drops the error of a start that a signal cut short.
func unlessStopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}

type demoCommand struct {
	Members int `default:"140" help:"How many people to invent."`
}

func (d demoCommand) Run(ctx context.Context, sys system, s *settings) error {
	if d.Members < 1 || d.Members > maxDemoMembers {
		return fmt.Errorf("--members must be from 1 to %d", maxDemoMembers)
	}
	p := &parser{sys: sys}
	options := demo.Options{Addr: p.addr(s.Addr), PublicURL: p.origin(s.PublicURL), Members: d.Members}
	log := s.logger(p, slog.LevelWarn)
	if p.err != nil {
		return p.err
	}
	err := demo.Run(ctx, options, log, func(url, password string) {
		sys.say("The demo is running, with invented people. Sign in at %s\n\n  Email:    %s\n  Password: %s\n",
			url, demo.Email, password)
	})
	return unlessStopped(ctx, err)
}

type healthcheckCommand struct{}

func (healthcheckCommand) Run(ctx context.Context, sys system, s *settings) error {
	p := &parser{sys: sys}
	url := server.LocalURL(p.addr(s.Addr)).String() + "/readyz"
	if p.err != nil {
		return p.err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	// A transport of its own, so that no proxy setting applies.
	res, err := (&http.Client{Timeout: 4 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}).Do(req)
	if err != nil {
		return err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		cause, _ := io.ReadAll(io.LimitReader(res.Body, 500)) // without it, the status still says enough
		return fmt.Errorf("%s answered %s: %s", url, res.Status, cause)
	}
	sys.say("ok")
	return nil
}
