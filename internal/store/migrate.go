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
	files, _ := fs.Sub(migrations, "migrations") // fails only on an invalid name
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
	if err := s.identifyEarlierChanges(ctx); err != nil {
		return err
	}
	return s.completeFormat2Places(ctx)
}

// migratePostgres lets one replica migrate at a time. The others poll, because waiting inside a transaction could
// take all of a pooler's connections, and the migration needs one beside the lock's.
func (s *Store) migratePostgres(ctx context.Context, provider *goose.Provider) error {
	for {
		locked, err := s.withMigrationLock(ctx, func() error { return upgrade(ctx, provider) })
		if locked || err != nil {
			return err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// withMigrationLock calls do if the lock is free, and reports whether it was.
func (s *Store) withMigrationLock(ctx context.Context, do func() error) (locked bool, err error) {
	tx, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer tx.Rollback() //nolint:errcheck // if this fails the connection is lost, and the lock with it
	err = tx.QueryRowContext(ctx, "SELECT pg_try_advisory_xact_lock($1)", migrationLock).Scan(&locked)
	if err != nil || !locked {
		return false, err
	}
	return true, do()
}

// migrateSQLite tries again when it loses a race with another process. Each
// migration is one transaction, so the loser changes nothing.
func (s *Store) migrateSQLite(ctx context.Context, provider *goose.Provider) error {
	var err error
	for range 5 {
		err = upgrade(ctx, provider)
		if err == nil {
			// This follows the upgrade, so that a database that we refuse stays untouched.
			_, err = s.writer.ExecContext(ctx, "PRAGMA journal_mode = WAL")
		}
		if err == nil {
			break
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
