package store

import (
	"context"
	"time"
)

// Key is a script's key, without its secret.
type Key struct {
	Name, CreatedBy                  string
	CreatedAt, ExpiresAt, LastUsedAt time.Time
}

// Expired reports whether the key has expired.
func (k Key) Expired() bool { return !time.Now().Before(k.ExpiresAt) }

const selectKeys = "SELECT name, created_by, created_at, expires_at, last_used_at FROM script_keys "

func scanKey(row scanner) (k Key, err error) {
	err = row.Scan(&k.Name, &k.CreatedBy, millis{&k.CreatedAt}, millis{&k.ExpiresAt}, millis{&k.LastUsedAt})
	return k, notFound(err)
}

// AddKey stores a key. It fails with [ErrConflict] if the name is taken.
func (s *Store) AddKey(ctx context.Context, tokenHash string, k Key) error {
	return execSome(ctx, s.writer, ErrConflict, `
		INSERT INTO script_keys (name, token_hash, created_by, created_at, expires_at, last_used_at)
		VALUES ($1, $2, $3, $4, $5, 0) ON CONFLICT (name) DO NOTHING`,
		k.Name, tokenHash, text(k.CreatedBy), k.CreatedAt.UnixMilli(), k.ExpiresAt.UnixMilli())
}

// Key returns a key, expired or not.
func (s *Store) Key(ctx context.Context, tokenHash string) (Key, error) {
	return scanKey(s.reader.QueryRowContext(ctx, selectKeys+"WHERE token_hash = $1", tokenHash))
}

// Keys lists all keys, by name.
func (s *Store) Keys(ctx context.Context) ([]Key, error) {
	return list(ctx, s.reader, scanKey, selectKeys+"ORDER BY name")
}

// TouchKey notes that a key has just been used.
func (s *Store) TouchKey(ctx context.Context, name string) error {
	return exec(ctx, s.writer, "UPDATE script_keys SET last_used_at = $2 WHERE name = $1", name, now())
}

// RemoveKey deletes the key of that name that was made at createdAt, or at any time if that is zero.
// It fails with [ErrNotFound] if there is none.
func (s *Store) RemoveKey(ctx context.Context, name string, createdAt time.Time) error {
	return execSome(ctx, s.writer, ErrNotFound, "DELETE FROM script_keys WHERE name = $1 AND (created_at = $2 OR $3)",
		text(name), createdAt.UnixMilli(), createdAt.IsZero())
}
