package store

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

const sqliteMagic = "SQLite format 3\x00"

var (
	errNotOurs = errors.New("it is not a cfmembers database")
	errInUse   = errors.New("the database is in use: stop the running server first")
)

// Restore replaces a SQLite database with a backup of any released format, in which it first runs
// [Store.RevokeAll]. It returns the path at which the replaced database is kept, or "" if there was none.
func Restore(ctx context.Context, location, path string) (previous string, err error) {
	backup, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	if current, err := os.Stat(location); err == nil && os.SameFile(backup, current) {
		return "", fmt.Errorf("%s is the database itself", path)
	}
	return restore(ctx, location, func(staged string) error {
		if err := withOpened(path, func(file io.Reader) error { return stage(staged, file) }); err != nil {
			return err
		}
		// A copy of a crashed server's folder has its latest changes in the journal, and so may a database that an
		// earlier restore set aside.
		return copyJournals(followLinks(path), staged)
	})
}

// RestoreFrom is [Restore] from a stream.
func RestoreFrom(ctx context.Context, location string, backup io.Reader) (previous string, err error) {
	return restore(ctx, location, func(staged string) error { return stage(staged, backup) })
}

// restore works on a copy of the backup, which fill writes, and touches the database only once that is ready.
func restore(ctx context.Context, location string, fill func(staged string) error) (previous string, err error) {
	if !isFile(location) {
		return "", ErrNotAFile
	}
	location = followLinks(location)
	folder, err := os.MkdirTemp(filepath.Dir(location), ".cfmembers-restore-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(folder)
	staged := filepath.Join(folder, "staged.db")
	err = fill(staged)
	if err == nil {
		err = prepareBackup(ctx, staged)
	}
	if err != nil {
		return "", fmt.Errorf("the backup is refused, and nothing was changed: %w", err)
	}
	return replaceDatabase(location, staged)
}

// followLinks follows symbolic links, as SQLite does before it names a file's journals.
func followLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func stage(staged string, backup io.Reader) error {
	content := bufio.NewReader(backup)
	start, err := content.Peek(len(sqliteMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if string(start) != sqliteMagic {
		return errNotOurs
	}
	return writeNew(staged, content)
}

// prepareBackup checks, migrates and revokes, and leaves the whole result in the one file.
func prepareBackup(ctx context.Context, staged string) error {
	if err := withFile(ctx, staged, checkFile); err != nil {
		return err
	}
	s, err := Open(ctx, staged)
	if err != nil {
		return err
	}
	err = s.Verify(ctx)
	if err == nil {
		err = s.RevokeAll(ctx)
	}
	if err == nil {
		// Closing would do this too, but would not report a full disk.
		err = exec(ctx, s.writer, "PRAGMA wal_checkpoint(TRUNCATE)")
	}
	return errors.Join(err, s.Close())
}

// replaceDatabase does not use SQLite, because the old file may be corrupt. It writes over the file rather than
// rename another to it, so the file keeps its owner, and its lock holds against a server that starts now.
func replaceDatabase(location, staged string) (previous string, err error) {
	database, err := openLocked(location, os.O_CREATE)
	if err != nil {
		return "", err
	}
	defer database.Close()
	// A server whose database file was deleted while it ran still has its lock on the -shm file.
	if index, err := openLocked(location+"-shm", 0); err == nil {
		_ = index.Close() // nothing was written
	} else if !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	previous, err = copyAside(database)
	if err != nil {
		return "", fmt.Errorf("the present database could not be kept, so nothing was changed: %w", err)
	}
	if err := overwrite(database, staged); err != nil {
		return previous, fmt.Errorf("the database is only partly written, so restore again: %w", err)
	}
	return previous, nil
}

// openLocked opens and locks a file. That fails while any other process has the database open, because
// each of SQLite's connections holds a lock of the same kind. Closing the file frees it.
func openLocked(path string, flag int) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|flag, 0o600) //nolint:gosec // the operator's own setting
	if err != nil {
		return nil, err
	}
	if err := lockWhole(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// copyAside copies a database and its journals, byte for byte, to a name that is not taken.
func copyAside(database *os.File) (string, error) {
	info, err := database.Stat()
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(database.Name() + "-wal"); err != nil && info.Size() == 0 {
		return "", nil // there is nothing to keep
	}
	name := database.Name() + ".before-restore-" + time.Now().UTC().Format("20060102T150405Z")
	for previous, n := name, 2; ; previous, n = name+"."+strconv.Itoa(n), n+1 {
		// Copy from the locked handle, because closing a second handle to the file would drop the lock.
		switch err := writeNew(previous, database); {
		case err == nil:
			return previous, copyJournals(database.Name(), previous)
		case !errors.Is(err, fs.ErrExist):
			return "", err
		}
	}
}

func overwrite(database *os.File, staged string) error {
	// Left in place, a journal would be applied to the backup.
	for _, suffix := range append(contentSuffixes()[1:], "-shm") {
		if err := os.Remove(database.Name() + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	// Emptied first, so that a write that is cut short leaves a file that SQLite refuses, and no mixture.
	if err := database.Truncate(0); err != nil {
		return err
	}
	return withOpened(staged, func(content io.Reader) error {
		_, err := io.Copy(io.NewOffsetWriter(database, 0), content)
		return errors.Join(err, database.Sync())
	})
}

func copyJournals(from, to string) error {
	for _, suffix := range contentSuffixes()[1:] {
		err := withOpened(from+suffix, func(journal io.Reader) error { return writeNew(to+suffix, journal) })
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func withOpened(path string, read func(io.Reader) error) error {
	file, err := os.Open(path) //nolint:gosec // the operator's own file
	if err != nil {
		return err
	}
	defer file.Close()
	return read(file)
}

// writeNew makes a private file that is whole and on the disk, or none.
func writeNew(path string, content io.Reader) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) //nolint:gosec // beside the database
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	err = errors.Join(err, file.Sync(), file.Close())
	if err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
