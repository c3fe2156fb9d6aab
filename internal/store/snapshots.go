package store

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"time"

	"cfmembers/internal/members"
)

// A snapshot that changes nothing gets no row in the table readings, unless it is more than maxUnrecordedGap after the
// one before. Across such a gap, two equal snapshots do not show that nothing changed between them.
const maxUnrecordedGap = 36 * time.Hour

// LatestSnapshots returns when each account's latest snapshot was taken, by account id.
func (s *Store) LatestSnapshots(ctx context.Context) (map[string]time.Time, error) {
	return byID(ctx, s.reader, timeField, "SELECT id, taken_at FROM accounts")
}

// SaveSnapshot stores next, and its differences from prev as history, in one
// transaction. It fails with [ErrConflict] unless prev is the latest stored
// snapshot (nil for none), so no change is recorded twice or lost.
// next.TakenAt must be a whole millisecond, later than prev's.
func (s *Store) SaveSnapshot(ctx context.Context, prev, next *members.Snapshot, diff members.Differences) error {
	facts := diffFacts(prev, next)
	if facts.err != nil {
		return facts.err
	}
	history, err := encodeHistory(next, diff)
	if err != nil {
		return err
	}
	unchanged := len(facts.ended)+len(facts.begun) == 0 && history.isEmpty()
	account, at, previousAt := next.Account.ID, next.TakenAt.UnixMilli(), int64(0)
	if prev != nil {
		previousAt = prev.TakenAt.UnixMilli()
	}
	return s.inTx(ctx, func(tx querier) error {
		err := advance(ctx, tx, previousAt, next)
		if err == nil {
			err = recordLapses(ctx, tx, next)
		}
		if err != nil || unchanged && at-previousAt < maxUnrecordedGap.Milliseconds() {
			return err
		}
		err = exec(ctx, tx, `INSERT INTO readings (account_id, taken_at, previous_at, fetched_at)
			VALUES ($1, $2, $3, $4)`, account, at, previousAt, fetchedAt(prev, next).UnixMilli())
		if err != nil {
			return err
		}
		for _, f := range facts.ended {
			err := exec(ctx, tx, `UPDATE facts SET valid_to = $4
				WHERE account_id = $1 AND kind = $2 AND id = $3 AND valid_to IS NULL`, account, f.kind, f.id, at)
			if err != nil {
				return err
			}
		}
		var begun [][]any
		for _, f := range facts.begun {
			begun = append(begun, []any{account, f.kind, f.id, at, f.data})
		}
		if err := insertAll(ctx, tx, "facts (account_id, kind, id, valid_from, data)", begun); err != nil {
			return err
		}
		if err := history.insert(ctx, tx); err != nil {
			return err
		}
		if slices.ContainsFunc(facts.begun, func(f fact) bool { return f.kind == zoneFact }) {
			return nameRecordedZones(ctx, tx, account)
		}
		return nil
	})
}

// fetchedAt returns when next was fetched, by the clock of that time.
func fetchedAt(prev, next *members.Snapshot) time.Time {
	onlyPartsRetried := prev != nil && next.FetchedAt.Equal(prev.FetchedAt)
	if onlyPartsRetried {
		return next.TakenAt
	}
	return next.FetchedAt
}

// RecordedLate reports whether a change that had been fetched by a time is recorded under a later one, and so is
// missing from that time's snapshot. That happens after the clock has run ahead, since TakenAt only ever rises.
func (s *Store) RecordedLate(ctx context.Context, accountID string, at time.Time) (bool, error) {
	return one[bool](ctx, s.reader, `SELECT EXISTS (SELECT 1 FROM readings
		WHERE account_id = $1 AND taken_at > $2 AND fetched_at <= $2)`, accountID, at.UnixMilli())
}

// advance makes next the account's latest snapshot. It fails with [ErrConflict] unless the latest one was taken at
// previousAt, which is 0 for none.
func advance(ctx context.Context, tx querier, previousAt int64, next *members.Snapshot) error {
	args := []any{
		next.Account.ID, next.TakenAt.UnixMilli(), next.BeganAt.UnixMilli(), next.FetchedAt.UnixMilli(),
		toJSON{next.TokenUse},
	}
	if previousAt == 0 {
		return execSome(ctx, tx, ErrConflict, `INSERT INTO accounts
			(id, first_taken_at, taken_at, began_at, read_at, token_use)
			VALUES ($1, $2, $2, $3, $4, $5) ON CONFLICT (id) DO NOTHING`, args...)
	}
	return execSome(ctx, tx, ErrConflict, `UPDATE accounts
		SET taken_at = $2, began_at = $3, read_at = $4, token_use = $5
		WHERE id = $1 AND taken_at = $6 AND taken_at < $2`, append(args, previousAt)...)
}

// Snapshot returns the account as it was known at a time, or [ErrNotFound] before
// its records begin. The result's TakenAt is the latest moment up to that time
// at which this state is known to have held. Given the ids of some members, it loads no others, and no roster.
func (s *Store) Snapshot(
	ctx context.Context, accountID string, at time.Time, onlyMembers ...string,
) (*members.Snapshot, error) {
	snapshot, err := s.snapshotTimes(ctx, accountID, at)
	if err != nil {
		return nil, err
	}
	args := arguments{accountID, snapshot.TakenAt.UnixMilli()}
	query := `SELECT kind, data FROM facts
		WHERE account_id = $1 AND valid_from <= $2 AND (valid_to IS NULL OR valid_to > $2)`
	if onlyMembers != nil {
		// With OR, the query would pass over every version of every member.
		query += " AND kind IN (" + args.add(accountFact, groupFact, zoneFact, roleFact, tokenFact) + ") UNION ALL " +
			query + " AND kind = " + args.add(memberFact) + " AND id IN " + oneOf(&args, onlyMembers)
	}
	// Facts up to a stored snapshot's time never change, so the queries need no transaction.
	var account []byte
	err = eachRow(ctx, s.reader, func(row scanner) error {
		var kind factKind
		var data sql.RawBytes
		if err := row.Scan(&kind, &data); err != nil {
			return err
		}
		if kind == accountFact {
			account = bytes.Clone(data)
		}
		return addFact(snapshot, kind, data)
	}, query, args...)
	if err != nil {
		return nil, err
	}
	snapshot.Sort()
	if onlyMembers == nil {
		if err := s.loadRoster(ctx, snapshot); err != nil {
			return nil, err
		}
	}
	return snapshot, completeAccount(snapshot, account)
}

// LatestSnapshot returns the account's latest snapshot whatever the clock says, or [ErrNotFound].
func (s *Store) LatestSnapshot(ctx context.Context, accountID string) (*members.Snapshot, error) {
	return s.Snapshot(ctx, accountID, time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC))
}

// AccountAt returns the account's own details at a time, with the state of its parts.
func (s *Store) AccountAt(ctx context.Context, accountID string, at time.Time) (members.Account, error) {
	snapshot, err := s.Snapshot(ctx, accountID, at, accountID) // no member has that id, so none is loaded
	if err != nil {
		return members.Account{}, err
	}
	return snapshot.Account, nil
}

// LastWithMember returns the last snapshot that held a former member, with no other member in it.
func (s *Store) LastWithMember(ctx context.Context, accountID, memberID string) (*members.Snapshot, error) {
	return s.lastWith(ctx, accountID, memberFact, memberID)
}

// LastWithToken returns the last snapshot that held a removed token, without its members.
func (s *Store) LastWithToken(ctx context.Context, accountID, tokenID string) (*members.Snapshot, error) {
	return s.lastWith(ctx, accountID, tokenFact, tokenID)
}

func (s *Store) lastWith(ctx context.Context, accountID string, kind factKind, id string) (*members.Snapshot, error) {
	var gone time.Time
	err := s.reader.QueryRowContext(ctx,
		"SELECT MAX(valid_to) FROM facts WHERE account_id = $1 AND kind = $2 AND id = $3",
		accountID, kind, text(id)).Scan(millis{&gone})
	if err != nil {
		return nil, err
	}
	return s.Snapshot(ctx, accountID, gone.Add(-time.Millisecond), text(id))
}

// snapshotTimes returns the snapshot of a time with all but its facts.
func (s *Store) snapshotTimes(ctx context.Context, accountID string, at time.Time) (*members.Snapshot, error) {
	var latest members.Snapshot
	var tokenUse []byte
	err := s.reader.QueryRowContext(ctx,
		"SELECT first_taken_at, taken_at, began_at, read_at, token_use FROM accounts WHERE id = $1", accountID,
	).Scan(millis{&latest.RecordsBegin}, millis{&latest.TakenAt},
		millis{&latest.BeganAt}, millis{&latest.FetchedAt}, &tokenUse)
	switch {
	case err != nil:
		return nil, notFound(err)
	case at.Before(latest.RecordsBegin):
		return nil, ErrNotFound
	case !at.Before(latest.TakenAt):
		return &latest, json.Unmarshal(tokenUse, &latest.TokenUse)
	}
	past := &members.Snapshot{RecordsBegin: latest.RecordsBegin}
	err = s.reader.QueryRowContext(ctx, `SELECT COALESCE(MIN(previous_at), $2) FROM readings
		WHERE account_id = $1 AND previous_at < $2 AND taken_at > $2`, accountID, at.UnixMilli()).
		Scan(millis{&past.TakenAt})
	past.BeganAt, past.FetchedAt = past.TakenAt, past.TakenAt
	return past, err
}
