package main

import (
	"context"
	"errors"
	"slices"

	"cfmembers/internal/auth"
	"cfmembers/internal/store"
)

// standardStream is the file name that stands for standard input or output.
const standardStream = "-"

type backupCommand struct {
	File string `arg:"" help:"A new file, or - for standard output."`
}

func (c backupCommand) Run(ctx context.Context, sys system, s *settings) error {
	p := &parser{sys: sys}
	database := p.text(s.Database)
	if p.err != nil {
		return p.err
	}
	var err error
	if c.File == standardStream {
		err = store.BackupTo(ctx, database, sys.stdout)
	} else {
		err = store.Backup(ctx, database, c.File)
		if err == nil {
			sys.say("Backed up to %s.", c.File)
		}
	}
	if errors.Is(err, store.ErrNotAFile) {
		return errors.New("CFMEMBERS_DATABASE is not a SQLite file. " +
			"Back up PostgreSQL with pg_dump: see docs/deployment.md")
	}
	return err
}

type restoreCommand struct {
	File string `arg:"" help:"A backup, or - for standard input."`
}

func (c restoreCommand) Run(ctx context.Context, sys system, s *settings) error {
	a := &administration{sys: sys}
	defer a.close()
	err := a.configure(s)
	if err != nil {
		return err
	}
	var previous string
	if c.File == standardStream {
		previous, err = store.RestoreFrom(ctx, a.database, sys.stdin)
	} else {
		previous, err = store.Restore(ctx, a.database, c.File)
	}
	if previous != "" {
		sys.say("The database as it was is kept at %s", previous)
	}
	if errors.Is(err, store.ErrNotAFile) {
		return errors.New("CFMEMBERS_DATABASE is not a SQLite file. " +
			"Restore PostgreSQL with pg_restore, then run `cfmembers revoke-all`: see docs/deployment.md")
	}
	if err != nil {
		return err
	}
	sys.say("Restored %s.", a.database)
	if err := a.open(ctx); err != nil {
		return err
	}
	return a.reportRevoked(ctx, "restore")
}

type revokeAllCommand struct{}

func (revokeAllCommand) Run(ctx context.Context, a *administration) error {
	if err := a.db.RevokeAll(ctx); err != nil {
		return err
	}
	return a.reportRevoked(ctx, "revoke-all")
}

// reportRevoked lists who can sign in, because a backup also brings back the users and passwords of its day.
func (a *administration) reportRevoked(ctx context.Context, command string) error {
	a.log.InfoContext(ctx, "all sessions, links and keys ended", "user", commandLine, "action", command)
	a.sys.say("Every session, one-time link and key has ended.\n")
	users, err := a.listedUsers(ctx)
	if err != nil {
		return err
	}
	users = slices.DeleteFunc(users, func(u auth.User) bool { return u.State() != "" })
	if len(users) == 0 {
		a.sys.say("No stored user can sign in.")
	} else {
		a.sys.say("These users can sign in, as far as the server's settings allow. After a restore, remove again\n" +
			"anyone who has left since the backup, and reset any password that has been changed since.\n")
		err = a.sayUsers(users)
	}
	if rules := a.Admits(); rules != nil {
		a.sys.say("\nSingle sign-on also lets in:")
		for _, rule := range rules {
			a.sys.say("  %s", rule)
		}
	}
	return err
}
