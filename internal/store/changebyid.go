package store

import (
	"context"
	"time"

	"cfmembers/internal/members"
)

// Change returns the change with that id in the history of some accounts, or [ErrNotFound].
func (s *Store) Change(ctx context.Context, accountIDs []string, id string) (members.Change, error) {
	// An id is a hash of the change's key, so the keys are tried in turn. People mostly open recent changes.
	var args arguments
	lastOfEach, err := list(ctx, s.reader, func(row scanner) (last members.Change, err error) {
		err = row.Scan(&last.AccountID, millis{&last.At}, &last.Position)
		return last, err
	}, "SELECT account_id, noticed_at, MAX(position) FROM changes WHERE account_id IN "+oneOf(&args, accountIDs)+
		" GROUP BY account_id, noticed_at ORDER BY noticed_at DESC", args...)
	if err != nil {
		return members.Change{}, err
	}
	for _, key := range lastOfEach {
		for ; key.Position >= 0; key.Position-- {
			if key.ID() == id {
				return s.changeAt(ctx, key)
			}
		}
	}
	return members.Change{}, ErrNotFound
}

func (s *Store) changeAt(ctx context.Context, key members.Change) (members.Change, error) {
	found, err := s.readChanges(ctx, " FROM changes WHERE account_id = $1 AND noticed_at = $2 AND position = $3",
		arguments{key.AccountID, key.At.UnixMilli(), key.Position})
	if err != nil {
		return members.Change{}, err
	}
	if len(found) == 0 {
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
