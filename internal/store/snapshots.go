package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"cfmembers/internal/members"
)

// Across a longer gap than this, two equal snapshots do not show that nothing changed between them.
const unwatched = 36 * time.Hour

// Records is the span of an account's snapshots. It is zero before the first.
type Records struct{ Begin, End time.Time }

// Records returns when an account's first and latest snapshots were taken.
func (s *Store) Records(ctx context.Context, accountID string) (Records, error) {
	var r Records
	err := s.reader.QueryRowContext(ctx, "SELECT first_taken_at, taken_at FROM accounts WHERE id = $1", accountID).
		Scan(millis{&r.Begin}, millis{&r.End})
	if errors.Is(err, sql.ErrNoRows) {
		err = nil
	}
	return r, err
}

// SaveSnapshot stores next, and its differences from previous as history, in one
// transaction. It fails with [ErrConflict] unless previous is the latest stored
// snapshot (nil for none), so no change is recorded twice or lost.
// next.TakenAt must be a whole millisecond, later than previous's.
func (s *Store) SaveSnapshot(ctx context.Context, previous, next *members.Snapshot) error {
	facts, changes := diffFacts(previous, next), members.Diff(previous, next)
	if facts.err != nil {
		return facts.err
	}
	account, at, previousAt := next.Account.ID, next.TakenAt.UnixMilli(), int64(0)
	return s.inTx(ctx, func(tx querier) (err error) {
		if previous == nil {
			err = execSome(ctx, tx, ErrConflict,
				"INSERT INTO accounts (id, first_taken_at, taken_at) VALUES ($1, $2, $2) ON CONFLICT (id) DO NOTHING", account, at)
		} else {
			previousAt = previous.TakenAt.UnixMilli()
			err = execSome(ctx, tx, ErrConflict,
				"UPDATE accounts SET taken_at = $2 WHERE id = $1 AND taken_at = $3 AND taken_at < $2", account, at, previousAt)
		}
		if err != nil || len(facts.ended)+len(facts.begun) == 0 && at-previousAt < unwatched.Milliseconds() {
			return err
		}
		err = exec(ctx, tx, "INSERT INTO readings (account_id, taken_at, previous_at) VALUES ($1, $2, $3)", account, at, previousAt)
		if err != nil {
			return err
		}
		for _, f := range facts.ended {
			err := exec(ctx, tx, "UPDATE facts SET valid_to = $4 WHERE account_id = $1 AND kind = $2 AND id = $3 AND valid_to IS NULL",
				account, f.kind, f.id, at)
			if err != nil {
				return err
			}
		}
		err = insertAll(ctx, tx, "facts (account_id, kind, id, valid_from, data)", facts.begun, func(f fact) []any {
			return []any{account, f.kind, f.id, at, f.data}
		})
		if err != nil {
			return err
		}
		return insertChanges(ctx, tx, account, changes)
	})
}

// Snapshot returns the account as it was known at a time, or [ErrNotFound] before
// its records begin. The result's TakenAt is the latest moment up to that time
// at which this state is known to have held.
func (s *Store) Snapshot(ctx context.Context, accountID string, at time.Time) (*members.Snapshot, error) {
	return s.snapshot(ctx, accountID, at, "")
}

// LastSighting returns the last snapshot that held a member, with only that member in it.
func (s *Store) LastSighting(ctx context.Context, accountID, memberID string) (*members.Snapshot, error) {
	var gone time.Time
	err := s.reader.QueryRowContext(ctx, "SELECT MAX(valid_to) FROM facts WHERE account_id = $1 AND kind = $2 AND id = $3",
		accountID, memberFact, text(memberID)).Scan(millis{&gone})
	if err != nil {
		return nil, err
	}
	return s.snapshot(ctx, accountID, gone.Add(-time.Millisecond), memberID)
}

func (s *Store) snapshot(ctx context.Context, accountID string, at time.Time, onlyMember string) (*members.Snapshot, error) {
	records, err := s.Records(ctx, accountID)
	if err != nil {
		return nil, err
	}
	if records.Begin.IsZero() || at.Before(records.Begin) {
		return nil, ErrNotFound
	}
	// Facts up to a stored snapshot's time never change, so the queries need no transaction.
	t := min(at.UnixMilli(), records.End.UnixMilli())
	snapshot := &members.Snapshot{RecordsBegin: records.Begin}
	err = s.reader.QueryRowContext(ctx, `SELECT COALESCE(MIN(previous_at), $2) FROM readings
		WHERE account_id = $1 AND previous_at < $2 AND taken_at > $2`, accountID, t).Scan(millis{&snapshot.TakenAt})
	if err != nil {
		return nil, err
	}
	err = eachRow(ctx, s.reader, func(row scanner) error {
		var kind factKind
		var data sql.RawBytes
		if err := row.Scan(&kind, &data); err != nil {
			return err
		}
		return addFact(snapshot, kind, data)
	}, `SELECT kind, data FROM facts WHERE account_id = $1 AND valid_from <= $2 AND (valid_to IS NULL OR valid_to > $2)
		AND ($4 = '' OR kind <> $3 OR id = $4)`, accountID, t, memberFact, text(onlyMember))
	if err != nil {
		return nil, err
	}
	snapshot.SortMembers()
	return snapshot, nil
}
