package servertest

import (
	"errors"
	"io/fs"
	"os"
	"strings"

	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

// createDatabase makes the site's SQLite file if it does not exist yet.
func (s *Site) createDatabase() {
	s.t.Helper()
	_, err := os.Stat(s.Config.Database)
	if errors.Is(err, fs.ErrNotExist) && !strings.Contains(s.Config.Database, "://") {
		storetest.Migrate(s.t, s.Config.Database, store.Open)
	}
}

// Exec runs statements in the site's database, behind the server's back.
func (s *Site) Exec(statements string) {
	s.t.Helper()
	storetest.Exec(s.t, s.Config.Database, statements)
}
