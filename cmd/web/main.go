// Command cfmembers is a read-only dashboard of who is in a Cloudflare account, and what they can reach.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"cfmembers/internal/auth"
)

// gcPercent is half of Go's default. Most of the heap is snapshots that stay, and the default would keep as much
// memory again for garbage.
const gcPercent = 50

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], system{os.Getenv, os.Stdin, os.Stdout, os.Stderr}))
}

const description = `A read-only dashboard of who is in a Cloudflare account, and what they can reach.

Secrets have no flags. Set CLOUDFLARE_API_TOKEN (or CLOUDFLARE_EMAIL and CLOUDFLARE_API_KEY) in the environment, ` +
	`and there too CFMEMBERS_OIDC_CLIENT_SECRET for OIDC, and CFMEMBERS_WEBHOOK_URL and CFMEMBERS_WEBHOOK_SECRET ` +
	`for alerts. ` +
	`Any setting can instead be read from the file that NAME_FILE names.`

// system is the process's surroundings.
type system struct {
	getenv         func(string) string
	stdin          io.Reader
	stdout, stderr io.Writer
}

func (s system) say(format string, args ...any) { _, _ = fmt.Fprintf(s.stdout, format+"\n", args...) }

type commands struct {
	Settings settings         `embed:""`
	Version  kong.VersionFlag `help:"Show the version."`

	Serve       serveCommand       `cmd:"" default:"1" help:"Serve the dashboard. This is the default."`
	Demo        demoCommand        `cmd:"" help:"Serve an invented account, with no credential. Nothing is kept."`
	Check       checkCommand       `cmd:"" help:"Try the settings, the database, sign-in and Cloudflare."`
	User        userCommands       `cmd:"" help:"Manage who may sign in. Needs only the database."`
	Key         keyCommands        `cmd:"" help:"Manage the keys with which scripts fetch exports."`
	Account     accountCommands    `cmd:"" help:"List or retire Cloudflare accounts. Needs only the database."`
	Backup      backupCommand      `cmd:"" help:"Copy the SQLite database to a new file. Safe while the server runs."`
	Restore     restoreCommand     `cmd:"" help:"Replace the SQLite database. Stop the server first."`
	RevokeAll   revokeAllCommand   `cmd:"" help:"End every session, one-time link and key. Run it after pg_restore."`
	Healthcheck healthcheckCommand `cmd:"" help:"Exit with 0 if the server at the address is ready."`
}

// run is the whole program. It returns the exit status.
func run(ctx context.Context, args []string, sys system) int {
	var cli commands
	answered := false // by --help or --version
	admin := &administration{sys: sys}
	defer admin.close()
	parser := kong.Must(&cli,
		kong.Name("cfmembers"), kong.Description(description),
		kong.Vars{"version": "cfmembers " + version(), "defaultKeyDays": strconv.Itoa(auth.DefaultKeyDays)},
		kong.Writers(sys.stdout, sys.stderr), kong.Exit(func(int) { answered = true }),
		kong.Resolvers(fromEnvironment(sys)), kong.ValueFormatter(helpWithVariable),
		kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(sys, &cli.Settings),
		kong.BindToProvider(func() (*administration, error) {
			if err := admin.configure(&cli.Settings); err != nil {
				return nil, err
			}
			return admin, admin.open(ctx)
		}),
	)
	command, err := parser.Parse(args)
	if answered {
		return 0
	}
	status := 2
	if err == nil {
		status, err = 1, command.Run()
	}
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(sys.stderr, "cfmembers:", strings.Join(strings.Fields(err.Error()), " "))
	return status
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version + " " + info.GoVersion
	}
	return "(unknown version)"
}
