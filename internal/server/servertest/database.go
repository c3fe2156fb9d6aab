package servertest

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"cfmembers/internal/store"
)

// emptyDatabase returns the content of a new SQLite database. Migrating is slow, above all with the race
// detector, so a test binary does it once.
//
//nolint:gochecknoglobals // a constant that is computed on first use
var emptyDatabase = sync.OnceValues(func() ([]byte, error) {
	folder, err := os.MkdirTemp("", "cfmembers-test-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "empty.db")
	db, err := store.Open(context.Background(), path)
	if err != nil {
		return nil, err
	}
	if err := db.Close(); err != nil {
		return nil, err
	}
	return os.ReadFile(path) //nolint:gosec // our own temporary file
})

// createDatabase makes the site's SQLite file if it does not exist yet.
func (s *Site) createDatabase() {
	s.t.Helper()
	_, err := os.Stat(s.Config.Database)
	if !errors.Is(err, fs.ErrNotExist) || strings.Contains(s.Config.Database, "://") {
		return
	}
	content, err := emptyDatabase()
	Check(s.t, err)
	Check(s.t, os.WriteFile(s.Config.Database, content, 0o600))
}
