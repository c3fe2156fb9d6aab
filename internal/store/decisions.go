package store

import (
	"context"

	"cfmembers/internal/review"
)

const decisionColumns = "item, choice, note, decided_by, decided_at, self_review, d.revision"

func decisionFields(d *review.Decision) []any {
	return []any{&d.Item, &d.Choice, &d.Note, &d.DecidedBy, millis{&d.DecidedAt}, &d.SelfReview, &d.Revision}
}

// AddDecisions records decisions that were made on one revision of a review, all or none. Its errors include
// [ErrConflict], [review.ErrSignedOff] and [review.ErrNotFound].
func (s *Store) AddDecisions(ctx context.Context, reviewID string, revision int, decisions []review.Decision) error {
	const into = `review_decisions
		(review_id, revision, item, choice, note, decided_by, decided_at, self_review)`
	var rows [][]any
	first := 0
	for _, d := range decisions {
		rows = append(rows, []any{
			reviewID, revision + 1, d.Item, d.Choice, d.Note, text(d.DecidedBy), d.DecidedAt.UnixMilli(), d.SelfReview,
		})
		if d.Earlier == nil {
			first++
		}
	}
	return s.inTx(ctx, func(tx querier) error {
		if err := advanceReview(ctx, tx, reviewID, revision); err != nil {
			return err
		}
		if err := insertAll(ctx, tx, into, rows); err != nil {
			return err
		}
		return exec(ctx, tx, "UPDATE reviews SET decided = decided + $2 WHERE id = $1", reviewID, first)
	})
}

// Decisions returns a review's decisions after one revision and up to that of the header, oldest first.
func (s *Store) Decisions(ctx context.Context, h review.Header, after int) ([]review.Decision, error) {
	scan := func(row scanner) (d review.Decision, err error) {
		err = row.Scan(decisionFields(&d)...)
		intern(&d.Note, &d.DecidedBy)
		return d, err
	}
	return list(ctx, s.reader, scan, "SELECT "+decisionColumns+` FROM review_decisions d
		WHERE review_id = $1 AND revision > $2 AND revision <= $3 AND item BETWEEN 0 AND $4 ORDER BY revision`,
		h.ID, after, h.Revision, h.ItemCount-1)
}

// HasDecision reports whether a decision that was read earlier is still stored. A failover or a restore can lose the
// latest ones, and their revisions are then used again. Before the first decision, d is zero and nothing is lost.
func (s *Store) HasDecision(ctx context.Context, reviewID string, d review.Decision) (bool, error) {
	if d.Revision == 0 {
		return true, nil
	}
	return one[bool](ctx, s.reader, `SELECT EXISTS (SELECT 1 FROM review_decisions
		WHERE review_id = $1 AND item = $2 AND revision = $3 AND choice = $4 AND decided_at = $5)`,
		reviewID, d.Item, d.Revision, d.Choice, d.DecidedAt.UnixMilli())
}

// LastSignedDecisions returns the last signed decision about each of an account's members and tokens, oldest first.
func (s *Store) LastSignedDecisions(ctx context.Context, accountID string) ([]review.Decided, error) {
	const inLaterReview = `SELECT 1 FROM review_items again JOIN reviews later ON later.id = again.review_id
		WHERE later.signed_off_at <> 0 AND later.started_at > r.started_at AND again.account_id = i.account_id`
	scan := func(row scanner) (review.Decided, error) {
		d := review.Decided{Decision: &review.Decision{}}
		item, err := scanItem(row, append(decisionFields(d.Decision), &d.ReviewID, &d.ReviewName)...)
		d.Item = &item
		return d, err
	}
	return list(ctx, s.reader, scan, "SELECT i.number, i.account_id, i.data, "+decisionColumns+`, r.id, r.name
		FROM review_decisions d
		JOIN review_items i ON i.review_id = d.review_id AND i.number = d.item
		JOIN reviews r ON r.id = d.review_id
		WHERE i.account_id = $1 AND r.signed_off_at <> 0
		AND NOT EXISTS (SELECT 1 FROM review_decisions newer
			WHERE newer.review_id = d.review_id AND newer.item = d.item AND newer.revision > d.revision)
		AND NOT EXISTS (`+inLaterReview+` AND again.subject_id = i.subject_id)
		AND NOT EXISTS (`+inLaterReview+` AND again.address = i.address AND i.address <> '')
		ORDER BY r.started_at, i.number`, accountID)
}
