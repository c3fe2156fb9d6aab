// Package store keeps users, sessions, snapshots and history in SQLite or
// PostgreSQL. Only opening, migrating, verifying and backups depend on which of the two it is.
package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite" // registers the driver
)

const poolSize = 8

// holdsPassword matches a mistyped URL, which as a file name would show up in errors.
var holdsPassword = regexp.MustCompile(`password=|:[^\\]*@`)

// Store is an open database at the current format version.
type Store struct {
	// For PostgreSQL the two are one pool. SQLite allows one writer, and
	// queueing for one connection is fairer than polling for its lock.
	reader, writer *sql.DB
	postgres       bool
	// path is the SQLite file, and created is the same if Open had to make it.
	path, created string
	// Every request runs these two queries.
	findSession, findSignIn lookup
	// lockHolder is a SQLite connection that always stays open. Its lock on the file is what stops a restore.
	lockHolder *sql.Conn
}

// Open opens a SQLite file or a postgres:// URL, and migrates it.
func Open(ctx context.Context, location string) (*Store, error) {
	var s *Store
	var err error
	switch scheme, _, _ := strings.Cut(location, "://"); {
	case scheme == "postgres" || scheme == "postgresql":
		s, err = openPostgres(location)
	case !isFile(location):
		err = errors.New("want a file path or a postgres:// URL")
	default:
		s, err = openSQLite(location)
	}
	if err != nil {
		return nil, err
	}
	err = s.migrate(ctx)
	if err == nil {
		s.findSession, err = s.newLookup(ctx, findSessionSQL)
	}
	if err == nil {
		s.findSignIn, err = s.newLookup(ctx, findSignInSQL)
	}
	if err == nil && !s.postgres {
		err = s.holdLock(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func isFile(location string) bool {
	return !strings.Contains(location, "://") && !holdsPassword.MatchString(location)
}

// holdLock opens the connection that keeps the file locked against a restore.
func (s *Store) holdLock(ctx context.Context) (err error) {
	withPoolSize(s.reader, poolSize+1)
	s.lockHolder, err = s.reader.Conn(ctx)
	if err != nil {
		return err
	}
	// In WAL mode, a connection keeps the shared lock of its first read.
	return exec(context.WithoutCancel(ctx), s.lockHolder, "SELECT 1 FROM users LIMIT 1")
}

func openSQLite(path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// SQLite would create the file readable by all, and gives its side files the same mode.
	// An existing file is left unopened: closing it would drop this process's locks on it.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600) //nolint:gosec // the operator's own setting
	created := ""
	if err == nil {
		created, err = path, file.Close()
	}
	if err != nil && !errors.Is(err, os.ErrExist) {
		return nil, err
	}
	// With less than synchronous(full), a power cut could undo a write that somebody was told had been saved.
	dsn := "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() +
		"?_txlock=immediate&_pragma=busy_timeout(10000)&_pragma=foreign_keys(1)&_pragma=synchronous(full)"
	reader, err := sql.Open("sqlite", dsn)
	if err != nil {
		return nil, err
	}
	writer, err := sql.Open("sqlite", dsn)
	if err != nil {
		return nil, errors.Join(err, reader.Close())
	}
	return &Store{
		reader: withPoolSize(reader, poolSize), writer: withPoolSize(writer, 1), path: path, created: created,
	}, nil
}

func openPostgres(location string) (*Store, error) {
	config, err := pgx.ParseConfig(location)
	if err != nil || strings.Contains(config.Host+config.Database, "@") {
		// The parser's own error may quote the password, and an unescaped "@" or "/" puts a part of it in the host.
		return nil, errors.New("the PostgreSQL URL is not valid; " +
			"special characters in a password need percent-encoding")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	// A pooler such as PgBouncer may run each transaction on another connection. So this package keeps nothing in
	// a connection: no named statement, no setting and no lock.
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	db := withPoolSize(stdlib.OpenDB(*config), poolSize)
	return &Store{reader: db, writer: db, postgres: true}, nil
}

func withPoolSize(db *sql.DB, connections int) *sql.DB {
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db
}

// lookup runs a frequent query for one row.
type lookup func(ctx context.Context, args ...any) *sql.Row

func (s *Store) newLookup(ctx context.Context, query string) (lookup, error) {
	if s.postgres {
		return func(ctx context.Context, args ...any) *sql.Row {
			return s.reader.QueryRowContext(ctx, query, args...)
		}, nil
	}
	prepared, err := s.reader.PrepareContext(ctx, query)
	return func(ctx context.Context, args ...any) *sql.Row {
		// SQLite answers in less time than it takes to start watching for a cancellation.
		return prepared.QueryRowContext(context.WithoutCancel(ctx), args...)
	}, err
}

// Created returns the path of the SQLite file if [Open] had to make it, or "".
func (s *Store) Created() string { return s.created }

// Replicated reports whether other servers may be using the same database.
func (s *Store) Replicated() bool { return s.postgres }

// Ping checks that the database answers a query.
func (s *Store) Ping(ctx context.Context) error {
	_, err := s.HasUsers(ctx)
	return err
}

// Close closes the database.
func (s *Store) Close() error {
	if s.lockHolder != nil {
		_ = s.lockHolder.Close() // only returns it to its pool
	}
	if err := errors.Join(s.reader.Close(), s.writer.Close()); err != nil {
		return fmt.Errorf("close the database: %w", err)
	}
	return nil
}
