package cf

import (
	"context"
	"encoding/json"
	"sync"
)

// Stored is a value that everyone who spends the same budget shares.
type Stored[T any] interface {
	Load(ctx context.Context) (T, error)
	// Update applies change atomically.
	Update(ctx context.Context, change func(*T)) error
}

// InMemory is a [Stored] value for a single process. Its zero value is ready to use.
type InMemory[T any] struct {
	mu    sync.Mutex
	value T
}

// Load returns a deep copy of the value, as a database would.
func (m *InMemory[T]) Load(context.Context) (T, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var clone T
	encoded, err := json.Marshal(m.value)
	if err == nil {
		err = json.Unmarshal(encoded, &clone)
	}
	return clone, err
}

// Update applies change atomically.
func (m *InMemory[T]) Update(_ context.Context, change func(*T)) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.value)
	return nil
}
