// Package storetest gives tests empty databases of both kinds.
package storetest

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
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
	if err != nil {
		t.Fatal(err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	Exec(t, cluster, "CREATE DATABASE "+name)
	t.Cleanup(func() { Exec(t, cluster, "DROP DATABASE "+name+" WITH (FORCE)") })
	location.Path = "/" + name
	return location.String()
}

// Exec runs a statement on a PostgreSQL database, on a connection of its own.
func Exec(t testing.TB, location, statement string) {
	t.Helper()
	ctx := context.WithoutCancel(t.Context()) // also called during clean-up
	conn, err := pgx.Connect(ctx, location)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, statement); err != nil {
		t.Fatal(err)
	}
}

// Interrupt cuts a PostgreSQL database's connections and refuses new ones, as a restart does, until restore is called.
func Interrupt(t testing.TB, location string) (restore func()) {
	t.Helper()
	parsed, err := url.Parse(location)
	if err != nil {
		t.Fatal(err)
	}
	cluster, name := os.Getenv(PostgresVariable), parsed.Path[1:]
	Exec(t, cluster, "ALTER DATABASE "+name+" ALLOW_CONNECTIONS false")
	Exec(t, cluster, "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '"+name+"'")
	return func() { Exec(t, cluster, "ALTER DATABASE "+name+" ALLOW_CONNECTIONS true") }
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
