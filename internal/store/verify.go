package store

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"slices"
)

// Verify reads every table, and has SQLite check its whole file too. It returns the first fault.
func (s *Store) Verify(ctx context.Context) error {
	if !s.postgres {
		if err := checkFile(ctx, s.reader); err != nil {
			return err
		}
	}
	tables, err := currentTables(ctx)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		// The names are those of our own migrations.
		query := fmt.Sprintf("SELECT COUNT(*) FROM (SELECT %s FROM %s) AS whole", tables[name], name)
		if _, err := one[int](ctx, s.reader, query); err != nil {
			return fmt.Errorf("the table %s cannot be read: %w", name, err)
		}
	}
	return nil
}

// checkFile checks that a SQLite file is intact, and is a cfmembers database of any format. It changes nothing.
func checkFile(ctx context.Context, db querier) error {
	var result string
	if err := db.QueryRowContext(ctx, "PRAGMA integrity_check(1)").Scan(&result); err != nil {
		return fmt.Errorf("it is corrupt or cannot be read: %w", err)
	}
	if result != "ok" {
		return fmt.Errorf("it is corrupt: %s", result)
	}
	ours, err := one[bool](ctx, db, `SELECT COUNT(*) = 4 FROM sqlite_schema
		WHERE name IN ('goose_db_version', 'shared_state', 'sign_ins', 'facts')`)
	if err == nil && !ours {
		return errNotOurs
	}
	return err
}

// currentTables returns the columns of each table that the migrations make, by running them on an empty database.
func currentTables(ctx context.Context) (map[string]string, error) {
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		return nil, err
	}
	defer db.Close()
	empty := &Store{reader: db, writer: withPoolSize(db, 1)}
	if err := empty.migrate(ctx); err != nil {
		return nil, err
	}
	return byID(ctx, db, func(columns *string) []any { return []any{columns} },
		`SELECT t.name, group_concat(c.name) FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' GROUP BY t.name`)
}
