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

// administration is for commands that use only the database. One whose Run takes it finds the database open.
type administration struct {
	sys      system
	log      *slog.Logger
	origin   *url.URL
	database string
	config   auth.Config

	// These two are set by open.
	db *store.Store
	*auth.Service
}

func (a *administration) configure(s *settings) error {
	p := &parser{sys: a.sys}
	a.log, a.database = s.logger(p, slog.LevelInfo), p.text(s.Database)
	a.origin = server.Config{PublicURL: p.origin(s.PublicURL)}.Origin(p.addr(s.Addr))
	// The server's sign-in settings may be absent or partial here, so their errors are ignored.
	a.config = s.auth(&parser{sys: a.sys})
	return p.err
}

func (a *administration) open(ctx context.Context) (err error) {
	a.db, err = server.OpenStore(ctx, a.database, a.log)
	a.Service = auth.New(a.db, a.config)
	return err
}

func (a *administration) close() {
	if a.db != nil {
		_ = a.db.Close() // every write has been committed
	}
}

func (a *administration) sayTable(rows [][]string) error {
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
