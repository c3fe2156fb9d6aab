package store

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/members"
)

// ChangesOf returns the changes of some members and tokens after a time, which may be zero, newest first.
// The subjects are keyed by account id.
func (s *Store) ChangesOf(
	ctx context.Context, subjects map[string][]members.Subject, after time.Time,
) ([]members.Change, error) {
	var memberKeys, tokenKeys []subjectKey
	for accountID, inAccount := range subjects {
		for _, subject := range inAccount {
			if subject.TokenID != "" {
				tokenKeys = append(tokenKeys, subjectKey{accountID, subject.TokenID})
			} else {
				memberKeys = append(memberKeys, subjectKey{accountID, subject.MemberID})
			}
		}
	}
	ofMembers, err := s.changesByKey(ctx, memberKeys, after, "member_id = wanted.column2")
	if err != nil {
		return nil, err
	}
	// The first half lets SQLite use the partial index.
	ofTokens, err := s.changesByKey(ctx, tokenKeys, after, "token_id <> '' AND token_id = wanted.column2")
	if err != nil {
		return nil, err
	}
	changes := slices.Concat(ofMembers, ofTokens)
	slices.SortFunc(changes, func(a, b members.Change) int {
		return cmp.Or(b.At.Compare(a.At), cmp.Compare(a.AccountID, b.AccountID), cmp.Compare(a.Position, b.Position))
	})
	return changes, nil
}

// subjectKey names a member or a token.
type subjectKey struct{ accountID, id string }

// changesByKey reads the changes of some members or tokens. In condition, wanted.column2 is the subject's id.
func (s *Store) changesByKey(
	ctx context.Context, keys []subjectKey, after time.Time, condition string,
) ([]members.Change, error) {
	var all []members.Change
	for batch := range slices.Chunk(keys, batchSize) {
		var args arguments
		rows := make([]string, len(batch))
		for i, key := range batch {
			rows[i] = "(" + args.add(key.accountID, text(key.id)) + ")"
		}
		recent := " AND noticed_at > " + args.add(millisOrZero(after))
		// CROSS JOIN makes SQLite look up each key, and not go through the changes.
		changes, err := s.readChanges(ctx, " FROM (VALUES "+strings.Join(rows, ", ")+") AS wanted CROSS JOIN changes"+
			" WHERE account_id = wanted.column1 AND "+condition+recent, args)
		if err != nil {
			return nil, err
		}
		all = append(all, changes...)
	}
	return all, nil
}
