package main

import (
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"text/tabwriter"
	"time"

	"cfmembers/internal/auth"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/words"
)

// commandLine is the user that the log names for a command's actions.
const commandLine = "the command line"

// administration holds what a command needs if it uses only the database.
type administration struct {
	sys      system
	log      *slog.Logger
	origin   *url.URL
	database string
	config   auth.Config

	// These two are set by run.
	db *store.Store
	*auth.Service
}

func (s *settings) administration(sys system) (administration, error) {
	p := &parser{sys: sys}
	a := administration{
		sys: sys, log: s.logger(p, slog.LevelInfo), database: p.text(s.Database),
		origin: server.Config{PublicURL: p.origin(s.PublicURL)}.Origin(p.addr(s.Addr)),
		// The server's sign-in settings may be absent or partial here, so their errors are ignored.
		config: s.auth(&parser{sys: sys}),
	}
	return a, p.err
}

// run calls do with the database open.
func (a administration) run(ctx context.Context, do func(administration) error) (err error) {
	a.db, err = server.OpenStore(ctx, a.database, a.log)
	if err != nil {
		return err
	}
	defer a.db.Close()
	a.Service = auth.New(a.db, a.config)
	return do(a)
}

func administer(ctx context.Context, sys system, s *settings, do func(administration) error) error {
	a, err := s.administration(sys)
	if err != nil {
		return err
	}
	return a.run(ctx, do)
}

func (a administration) sayTable(rows [][]string) error {
	table := tabwriter.NewWriter(a.sys.stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(table, strings.Join(row, "\t")) // Flush reports a failure
	}
	return table.Flush()
}

// printable escapes the terminal controls that a provider could put in a name.
func printable(text string) string {
	quoted := fmt.Sprintf("%q", text)
	return quoted[1 : len(quoted)-1]
}

func timeOrNever(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return words.Time(t)
}
