// Package storetest gives tests empty databases of both kinds.
package storetest

import (
	"context"
	"crypto/rand"
	"database/sql"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // registers the driver
	_ "modernc.org/sqlite"             // registers the driver
)

// PostgresVariable names the setting that holds the URL of a throwaway PostgreSQL cluster.
const PostgresVariable = "CFMEMBERS_TEST_POSTGRES"

// SQLite returns the location of a new SQLite database.
func SQLite(t testing.TB) string { return filepath.Join(t.TempDir(), "cfmembers.db") }

// Postgres returns the URL of a new PostgreSQL database. Without a cluster it skips the test, or in CI fails it.
func Postgres(t testing.TB) string {
	t.Helper()
	cluster := os.Getenv(PostgresVariable)
	if cluster == "" {
		Missing(t, "PostgreSQL: set "+PostgresVariable+" to a throwaway cluster's URL")
	}
	location, err := url.Parse(cluster)
	check(t, err)
	name := "test_" + strings.ToLower(rand.Text())
	Exec(t, cluster, "CREATE DATABASE "+name)
	t.Cleanup(func() { Exec(t, cluster, "DROP DATABASE "+name+" WITH (FORCE)") })
	location.Path = "/" + name
	return location.String()
}

// Exec runs statements on a database of either kind, on a connection of its own.
func Exec(t testing.TB, location, statements string) {
	t.Helper()
	db := connect(t, location)
	defer db.Close()
	ctx := context.WithoutCancel(t.Context()) // also called during clean-up
	_, err := db.ExecContext(ctx, statements)
	check(t, err)
}

// RootPage returns the number of a SQLite table's first page, counting from 1, for a test to damage it.
func RootPage(t testing.TB, location, table string) (page int) {
	t.Helper()
	db := connect(t, location)
	defer db.Close()
	err := db.QueryRowContext(t.Context(), "SELECT rootpage FROM sqlite_schema WHERE name = $1", table).Scan(&page)
	check(t, err)
	return page
}

func connect(t testing.TB, location string) *sql.DB {
	t.Helper()
	driver := "sqlite"
	if strings.Contains(location, "://") {
		driver = "pgx"
	} else {
		location += "?_pragma=busy_timeout(10000)" // a server may be writing
	}
	db, err := sql.Open(driver, location)
	check(t, err)
	return db
}

// Interrupt cuts a PostgreSQL database's connections and refuses new ones, as a restart does,
// until restore is called.
func Interrupt(t testing.TB, location string) (restore func()) {
	t.Helper()
	alterDatabase(t, location, "ALLOW_CONNECTIONS false")
	return func() { alterDatabase(t, location, "ALLOW_CONNECTIONS true") }
}

// MakeReadOnly has a PostgreSQL database refuse writes until restore is called.
func MakeReadOnly(t testing.TB, location string) (restore func()) {
	t.Helper()
	alterDatabase(t, location, "SET default_transaction_read_only = on")
	return func() { alterDatabase(t, location, "RESET default_transaction_read_only") }
}

// alterDatabase changes a PostgreSQL database, and cuts its connections so that the change applies to all.
func alterDatabase(t testing.TB, location, change string) {
	t.Helper()
	parsed, err := url.Parse(location)
	check(t, err)
	cluster, name := os.Getenv(PostgresVariable), parsed.Path[1:]
	Exec(t, cluster, "ALTER DATABASE "+name+" "+change)
	Exec(t, cluster, "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '"+name+"'")
}

// Both runs a test once on each kind of database.
func Both(t *testing.T, test func(t *testing.T, location string)) {
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, Postgres(t)) })
}

// Missing skips a test that needs something this machine lacks. In CI that is a failure.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal("this test needs " + what)
	}
	t.Skip("this test needs " + what)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// migrated holds the content of a new SQLite database, once a test has asked for one.
//
//nolint:gochecknoglobals // a constant that is computed on first use
var migrated struct {
	sync.Mutex
	content []byte
}

// Migrate writes an empty SQLite database of the current format to a path, and returns the path. Migrating is slow,
// above all with the race detector, so a test binary does it once. open is store.Open, which this package cannot
// import because the store's own tests use it.
func Migrate[S io.Closer](t testing.TB, path string, open func(context.Context, string) (S, error)) string {
	t.Helper()
	migrated.Lock()
	defer migrated.Unlock()
	if migrated.content != nil {
		check(t, os.WriteFile(path, migrated.content, 0o600))
		return path
	}
	db, err := open(t.Context(), path)
	check(t, err)
	check(t, db.Close())
	migrated.content, err = os.ReadFile(path) //nolint:gosec // a test's own file
	check(t, err)
	return path
}
