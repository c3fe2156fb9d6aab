package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"cfmembers/internal/auth"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
)

type checkCommand struct {
	SendAlert bool `help:"Also post a test message to the webhook."`
}

func (c checkCommand) Run(ctx context.Context, sys system, s *settings) error {
	p := &parser{sys: sys}
	config, log := s.config(p), s.logger(p, slog.LevelInfo)
	if p.err != nil {
		return p.err
	}
	sys.say("ok       settings")
	if variable := config.Accounts.EmptyItemIn; variable != "" {
		sys.say("warning  settings: %s has an empty item, so no account that was watched is dropped.", variable)
	}
	db, err := server.OpenStore(ctx, config.Database, log)
	if err != nil {
		sys.say("FAILED   database: it cannot be opened: %v", errors.Unwrap(err))
		return err
	}
	defer db.Close()
	if err := db.Verify(ctx); err != nil {
		sys.say("FAILED   database: part of it cannot be read")
		return fmt.Errorf("CFMEMBERS_DATABASE: %w. If it is damaged, restore a backup", err)
	}
	if err := db.CheckWritable(ctx); err != nil {
		sys.say("FAILED   database: %v", err)
		return fmt.Errorf("CFMEMBERS_DATABASE: %w", err)
	}
	sys.say("ok       database")

	for _, fault := range []error{
		checkSignIn(ctx, sys, config, db), checkCloudflare(ctx, sys, config, db),
		checkAlerts(ctx, sys, config, db, c.SendAlert),
	} {
		if err == nil {
			err = fault
		} else if fault != nil {
			err = fmt.Errorf("%w, and %w", err, fault)
		}
	}
	return err
}

// checkSignIn fails if nobody can sign in by any method.
func checkSignIn(ctx context.Context, sys system, config server.Config, db *store.Store) error {
	checks, err := auth.New(db, config.AuthAt(config.Origin(config.Addr))).CheckMethods(ctx)
	if err != nil {
		return err
	}
	label := "warning"
	if !slices.ContainsFunc(checks, func(t auth.MethodCheck) bool { return t.Err == nil }) {
		label, err = "FAILED", errors.New("nobody can sign in")
	}
	for _, check := range checks {
		if check.Err != nil {
			sys.say("%-8s %s: Nobody can sign in that way: %v", label, check.Method, check.Err)
			continue
		}
		if check.Worked != "" {
			sys.say("ok       %s: %s", check.Method, check.Worked)
		}
		if check.Untried != "" {
			sys.say("untried  %s: %s, which only a real sign-in can test", check.Method, check.Untried)
		}
	}
	return err
}
