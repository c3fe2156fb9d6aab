package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const (
	// The test row spans several pages, so it cannot fit in the spare room of an existing one.
	testRowBytes  = 16 << 10
	testFileBytes = 256 << 10
)

// CheckWritable makes a real write and removes it again. Its error names the cause, such as a full disk or a
// read-only database.
func (s *Store) CheckWritable(ctx context.Context) error {
	err := s.checkDiskSpace()
	if err == nil {
		err = s.writeTestRow(ctx)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the database cannot be written: it is busy or locked: %w", err)
	}
	if err != nil {
		return fmt.Errorf("the database cannot be written: %w", err)
	}
	return nil
}

func (s *Store) writeTestRow(ctx context.Context) error {
	// Random, so that PostgreSQL cannot compress it.
	var filler strings.Builder
	for filler.Len() < testRowBytes {
		filler.WriteString(rand.Text())
	}
	name := "write check " + rand.Text()
	return s.inTx(ctx, func(tx querier) error {
		err := exec(ctx, tx, "INSERT INTO shared_state (name, value) VALUES ($1, $2)", name, filler.String())
		if err != nil {
			return err
		}
		return exec(ctx, tx, "DELETE FROM shared_state WHERE name = $1", name)
	})
}

// checkDiskSpace writes a file beside a SQLite database. SQLite reuses the space in its log, so on a full
// disk small writes can go on working while a snapshot cannot be saved.
func (s *Store) checkDiskSpace() error {
	if s.path == "" {
		return nil
	}
	file, err := os.CreateTemp(filepath.Dir(followLinks(s.path)), ".cfmembers-check-")
	if err == nil {
		defer os.Remove(file.Name())
		_, err = file.Write(make([]byte, testFileBytes))
		err = errors.Join(err, file.Close())
	}
	if withPath, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("its disk is full or takes no writes: %w", withPath.Err)
	}
	return err
}
