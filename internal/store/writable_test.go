package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cfmembers/internal/store/storetest"
)

func expectUnwritable(t *testing.T, s *Store, cause string) {
	t.Helper()
	if err := s.CheckWritable(t.Context()); err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("err = %v, want %q", err, cause)
	}
	check(t, s.Ping(t.Context()))
}

func TestTheWriteCheckNamesAFullDatabaseAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	location := storetest.SQLite(t)
	s := open(t, location)
	rows := s.count(t, "shared_state")
	check(t, exec(t.Context(), s.writer, "VACUUM; PRAGMA max_page_count = 1")) // no more pages than it has
	expectUnwritable(t, s, "disk is full")

	check(t, exec(t.Context(), s.writer, "PRAGMA max_page_count = 100000"))
	check(t, s.CheckWritable(t.Context()))
	if files := must(os.ReadDir(filepath.Dir(location))); len(files) != 3 || s.count(t, "shared_state") != rows {
		t.Errorf("files: %v; %d rows", files, s.count(t, "shared_state"))
	}
}

func TestTheWriteCheckNamesAReadOnlyDatabase(t *testing.T) {
	t.Parallel()
	location := storetest.Postgres(t)
	check(t, open(t, location).CheckWritable(t.Context()))
	storetest.MakeReadOnly(t, location)
	expectUnwritable(t, open(t, location), "read-only")
}
