package store

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"time"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// An arbitrary key among PostgreSQL's advisory locks.
const migrationLock = 0x63666d656d62

func (s *Store) migrate(ctx context.Context) error {
	dialect := goose.DialectSQLite3
	if s.postgres {
		dialect = goose.DialectPostgres
	}
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, s.writer, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	if s.postgres {
		err = s.migratePostgres(ctx, provider)
	} else {
		err = s.migrateSQLite(ctx, provider)
	}
	if err != nil {
		return err
	}
	if err := s.countEarlierSnapshots(ctx); err != nil {
		return err
	}
	return s.completeFormat2Places(ctx)
}

// migratePostgres lets replicas that start together take turns.
func (s *Store) migratePostgres(ctx context.Context, provider *goose.Provider) error {
	conn, err := s.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.ExecContext(ctx, "SELECT pg_advisory_lock($1)", migrationLock); err != nil {
		return err
	}
	//nolint:errcheck // if this fails the connection is lost, and the lock with it
	defer conn.ExecContext(context.WithoutCancel(ctx), "SELECT pg_advisory_unlock($1)", migrationLock)
	return upgrade(ctx, provider)
}

// migrateSQLite tries again when it loses a race with another process. Each
// migration is one transaction, so the loser changes nothing.
func (s *Store) migrateSQLite(ctx context.Context, provider *goose.Provider) error {
	var err error
	for range 5 {
		if err = upgrade(ctx, provider); err == nil {
			// Only now, so that a database that we refuse stays untouched.
			if _, err = s.writer.ExecContext(ctx, "PRAGMA journal_mode = WAL"); err == nil {
				break
			}
		}
		time.Sleep(rand.N(100 * time.Millisecond)) //nolint:gosec // jitter is no secret
	}
	return err
}

func upgrade(ctx context.Context, provider *goose.Provider) error {
	current, latest, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if current > latest {
		return fmt.Errorf("the database was written by a newer cfmembers (format %d; this one knows up to %d): "+
			"upgrade cfmembers, or restore a backup", current, latest)
	}
	_, err = provider.Up(ctx)
	return err
}
