package store

import (
	"context"

	"cfmembers/internal/review"
)

const recordColumns = "item, choice, state, since, detail, snapshot_at"

// FollowUpRecords returns the records of a review's follow-up, oldest first.
func (s *Store) FollowUpRecords(ctx context.Context, reviewID string) ([]review.Record, error) {
	return list(ctx, s.reader, func(row scanner) (r review.Record, err error) {
		err = row.Scan(&r.Item, &r.Choice, &r.State, millis{&r.Since}, &r.Detail, millis{&r.SnapshotAt})
		return r, err
	}, "SELECT "+recordColumns+" FROM review_follow_ups"+ofReview, reviewID)
}

// AddFollowUpRecords appends to a follow-up. It fails with [ErrConflict] unless that has so many records already.
func (s *Store) AddFollowUpRecords(ctx context.Context, reviewID string, count int, records []review.Record) error {
	return s.inTx(ctx, func(tx querier) error {
		err := execSome(ctx, tx, ErrConflict, "UPDATE reviews SET follow_ups = $3 WHERE id = $1 AND follow_ups = $2",
			reviewID, count, count+len(records))
		if err != nil {
			return err
		}
		rows := make([][]any, len(records))
		for i, r := range records {
			rows[i] = []any{
				reviewID, count + 1 + i, r.Item, r.Choice, r.State, millisOrZero(r.Since), text(r.Detail),
				r.SnapshotAt.UnixMilli(),
			}
		}
		return insertAll(ctx, tx, "review_follow_ups (review_id, number, "+recordColumns+")", rows)
	})
}
