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
