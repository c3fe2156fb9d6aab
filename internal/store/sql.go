package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	// ErrNotFound means that there is no such row, or that it has expired.
	ErrNotFound = errors.New("not found")
	// ErrConflict means that somebody else got there first.
	ErrConflict = errors.New("conflict")
	errBadJSON  = errors.New("stored JSON cannot be decoded")
)

// querier is a database or a transaction.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// scanner is one row.
type scanner interface{ Scan(into ...any) error }

func (s *Store) inTx(ctx context.Context, do func(tx querier) error) error {
	tx, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // does nothing after a commit
	if s.postgres {
		// A replica that freezes in mid-transaction must not keep its locks.
		if err := exec(ctx, tx, "SET LOCAL idle_in_transaction_session_timeout = '10s'"); err != nil {
			return err
		}
	}
	if err := do(tx); err != nil {
		return err
	}
	return tx.Commit()
}

func exec(ctx context.Context, q querier, query string, args ...any) error {
	_, err := q.ExecContext(ctx, query, args...)
	return err
}

// execSome runs a statement that must affect some row, and returns errNoRows if it affected none.
func execSome(ctx context.Context, q querier, errNoRows error, query string, args ...any) error {
	result, err := q.ExecContext(ctx, query, args...)
	if err != nil {
		return err
	}
	n, err := result.RowsAffected()
	if err == nil && n == 0 {
		return errNoRows
	}
	return err
}

func eachRow(ctx context.Context, q querier, do func(scanner) error, query string, args ...any) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := do(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

func list[T any](
	ctx context.Context, q querier, scan func(scanner) (T, error), query string, args ...any,
) ([]T, error) {
	var all []T
	err := eachRow(ctx, q, func(row scanner) error {
		item, err := scan(row)
		all = append(all, item)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return all, nil
}

// byID returns the rows by their first column, of which the last row wins. fields says where the other columns go.
func byID[T any](
	ctx context.Context, q querier, fields func(*T) []any, query string, args ...any,
) (map[string]T, error) {
	all := map[string]T{}
	return all, eachRow(ctx, q, func(row scanner) error {
		var id string
		var item T
		err := row.Scan(append([]any{&id}, fields(&item)...)...)
		all[id] = item
		return err
	}, query, args...)
}

func timeField(t *time.Time) []any { return []any{millis{t}} }

func jsonField[T any](value *T) []any { return []any{fromJSON{value}} }

// one returns the only column of the first row, or [ErrNotFound].
func one[T any](ctx context.Context, q querier, query string, args ...any) (T, error) {
	return scanValue[T](q.QueryRowContext(ctx, query, args...))
}

func scanValue[T any](row scanner) (value T, err error) {
	err = row.Scan(&value)
	return value, notFound(err)
}

// scanJSON reads a row's only column as JSON. If there is no row, it returns the zero value.
func scanJSON[T any](row scanner) (value T, err error) {
	err = row.Scan(fromJSON{&value})
	if errors.Is(err, sql.ErrNoRows) {
		return value, nil
	}
	return value, err
}

func notFound(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return ErrNotFound
	}
	return err
}

// arguments numbers the placeholders of a statement that is built at run time.
type arguments []any

func (a *arguments) add(values ...any) string {
	placeholders := make([]string, len(values))
	for i, value := range values {
		*a = append(*a, value)
		placeholders[i] = "$" + strconv.Itoa(len(*a))
	}
	return strings.Join(placeholders, ", ")
}

// insertAll inserts in batches, sparing a round trip per row.
func insertAll(ctx context.Context, tx querier, into string, all [][]any) error {
	for batch := range slices.Chunk(all, 25) {
		var args arguments
		rows := make([]string, len(batch))
		for i, values := range batch {
			rows[i] = "(" + args.add(values...) + ")"
		}
		if err := exec(ctx, tx, "INSERT INTO "+into+" VALUES "+strings.Join(rows, ", "), args...); err != nil {
			return err
		}
	}
	return nil
}

// text makes a string from outside safe to store. PostgreSQL refuses NUL and invalid UTF-8.
func text(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}

// millis scans a stored time. Zero stands for never.
type millis struct{ into *time.Time }

func (m millis) Scan(value any) error {
	var n sql.NullInt64
	err := n.Scan(value)
	if n.Int64 != 0 {
		*m.into = time.UnixMilli(n.Int64).UTC()
	}
	return err
}

// millisOrZero is the opposite of [millis].
func millisOrZero(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}

// fromJSON scans a column of JSON. NULL changes nothing.
type fromJSON struct{ into any }

func (j fromJSON) Scan(value any) error {
	var data sql.Null[[]byte]
	if err := data.Scan(value); err != nil || !data.Valid {
		return err
	}
	if err := json.Unmarshal(data.V, j.into); err != nil {
		return fmt.Errorf("%w: %w", errBadJSON, err)
	}
	return nil
}

// toJSON is the opposite of [fromJSON]. It is encoded as its statement is sent, so a long insert never holds the text
// of all its rows.
type toJSON struct{ from any }

func (j toJSON) Value() (driver.Value, error) {
	data, err := json.Marshal(j.from)
	return string(data), err
}

func now() int64 { return time.Now().UnixMilli() }
