package store

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/members"
)

// Change returns the change with that id in the history of some accounts, or [ErrNotFound].
func (s *Store) Change(ctx context.Context, accountIDs []string, id string) (members.Change, error) {
	found, err := s.readChanges(ctx, " FROM changes WHERE change_id = $1", arguments{text(id)})
	if err != nil {
		return members.Change{}, err
	}
	if len(found) == 0 || !slices.Contains(accountIDs, found[0].AccountID) {
		return members.Change{}, ErrNotFound
	}
	return found[0], nil
}

// SnapshotsAround returns the snapshots just before and just after some changes of one sync, with no other members
// than theirs.
func (s *Store) SnapshotsAround(
	ctx context.Context, changes ...members.Change,
) (before, after *members.Snapshot, err error) {
	var onlyMembers []string
	for _, c := range changes {
		onlyMembers = append(onlyMembers, c.MemberID+c.TokenID) // no member has a token's id
	}
	accountID, at := changes[0].AccountID, changes[0].At
	before, err = s.Snapshot(ctx, accountID, at.Add(-time.Millisecond), onlyMembers...)
	if err != nil {
		return nil, nil, err
	}
	after, err = s.Snapshot(ctx, accountID, at, onlyMembers...)
	return before, after, err
}

// identifyEarlierChanges stores the ids of changes that were recorded before format 4. SQL cannot work them out.
func (s *Store) identifyEarlierChanges(ctx context.Context) error {
	for {
		batch, err := list(ctx, s.reader, func(row scanner) (c members.Change, err error) {
			err = row.Scan(&c.AccountID, millis{&c.At}, &c.Position)
			return c, err
		}, "SELECT account_id, noticed_at, position FROM changes WHERE change_id = '' ORDER BY 1, 2, 3 LIMIT 10000")
		if err != nil || len(batch) == 0 {
			return err
		}
		if err := s.inTx(ctx, func(tx querier) error { return storeChangeIDs(ctx, tx, batch) }); err != nil {
			return err
		}
	}
}

func storeChangeIDs(ctx context.Context, tx querier, changes []members.Change) error {
	for _, c := range changes {
		err := exec(ctx, tx,
			"UPDATE changes SET change_id = $1 WHERE account_id = $2 AND noticed_at = $3 AND position = $4",
			c.ID(), c.AccountID, millisOrZero(c.At), c.Position)
		if err != nil {
			return err
		}
	}
	return nil
}
