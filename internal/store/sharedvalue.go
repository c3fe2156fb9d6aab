package store

import (
	"context"
	"encoding/json"
	"unicode/utf8"
)

// SharedValue is a small named value that all replicas share. T must be a struct that
// survives JSON; it starts as its zero value.
type SharedValue[T any] struct {
	store *Store
	name  string
}

// NewSharedValue returns the shared value of that name.
func NewSharedValue[T any](s *Store, name string) SharedValue[T] { return SharedValue[T]{s, name} }

// Load returns the current value.
func (v SharedValue[T]) Load(ctx context.Context) (T, error) {
	return scanJSON[T](v.store.reader.QueryRowContext(ctx, "SELECT value FROM shared_state WHERE name = $1", v.name))
}

// Update applies change while no one else can.
func (v SharedValue[T]) Update(ctx context.Context, change func(*T)) error {
	return v.store.inTx(ctx, func(tx querier) error {
		stored, err := lock(ctx, tx, v.name)
		if err != nil {
			return err
		}
		var value T
		if err := json.Unmarshal(stored, &value); err != nil {
			return err
		}
		change(&value)
		return exec(ctx, tx, "UPDATE shared_state SET value = $2 WHERE name = $1", v.name, toJSON{value})
	})
}

// lock holds a shared value until the transaction ends, and returns it. An upsert
// does that in both databases, where SELECT FOR UPDATE would not.
func lock(ctx context.Context, tx querier, name string) ([]byte, error) {
	return one[[]byte](ctx, tx, `INSERT INTO shared_state (name, value) VALUES ($1, '{}')
		ON CONFLICT (name) DO UPDATE SET value = shared_state.value RETURNING value`, name)
}

// LoadSharedValues returns all shared values whose names start with prefix, by the rest of their names.
// The prefix must hold no wildcard of SQL's LIKE.
func LoadSharedValues[T any](ctx context.Context, s *Store, prefix string) (map[string]T, error) {
	return byID(ctx, s.reader, jsonField[T], "SELECT SUBSTR(name, $2), value FROM shared_state WHERE name LIKE $1",
		prefix+"%", utf8.RuneCountInString(prefix)+1)
}
