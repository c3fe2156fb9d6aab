package storetest

import (
	"context"
	"io"
	"os"
	"sync"
	"testing"
)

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
	var err error
	if migrated.content == nil {
		migrated.content, err = create(t.Context(), path, open)
	} else {
		err = os.WriteFile(path, migrated.content, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func create[S io.Closer](
	ctx context.Context, path string, open func(context.Context, string) (S, error),
) ([]byte, error) {
	db, err := open(ctx, path)
	if err != nil {
		return nil, err
	}
	if err := db.Close(); err != nil {
		return nil, err
	}
	return os.ReadFile(path) //nolint:gosec // a test's own file
}
