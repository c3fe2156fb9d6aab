package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"fmt"
	"time"

	"cfmembers/internal/review"
)

// SignOff is an admin's signature on one revision of a review.
type SignOff struct {
	ReviewID string
	Revision int
	By       string
	At       time.Time
	// Alert is set if the webhook is to be told.
	Alert bool
}

// SignOffReview locks a review for good, and stores its digest. It fails with [ErrConflict] unless the stored review
// is at that revision, and has a decision for every item.
func (s *Store) SignOffReview(ctx context.Context, sign SignOff) error {
	return s.inTx(ctx, func(tx querier) error {
		if err := advanceReview(ctx, tx, sign.ReviewID, sign.Revision); err != nil {
			return err
		}
		err := execSome(ctx, tx, ErrConflict, `UPDATE reviews SET signed_off_at = $2, signed_off_by = $3, alert_due = $4
			WHERE id = $1 AND item_count = (SELECT COUNT(DISTINCT item) FROM review_decisions WHERE review_id = $1)`,
			sign.ReviewID, sign.At.UnixMilli(), text(sign.By), sign.Alert)
		if err != nil {
			return err
		}
		digest, err := reviewDigest(ctx, tx, sign.ReviewID)
		if err != nil {
			return err
		}
		return exec(ctx, tx, "UPDATE reviews SET digest = $2 WHERE id = $1", sign.ReviewID, digest)
	})
}

// ReviewDigest returns the digest that a review's rows give now.
func (s *Store) ReviewDigest(ctx context.Context, id string) (string, error) {
	return reviewDigest(ctx, s.reader, id)
}

// reviewDigest hashes the stored text, so that it depends on neither the release nor the kind of database.
// The queries and the way that their values are joined are a stored format.
func reviewDigest(ctx context.Context, q querier, id string) (string, error) {
	hash := sha256.New()
	for _, part := range []struct {
		columns int
		query   string
	}{
		{9, `SELECT id, name, scope, started_at, started_by, signed_off_at, signed_off_by, item_count, accounts
			FROM reviews WHERE id = $1`},
		{3, "SELECT number, account_id, data FROM review_items WHERE review_id = $1 ORDER BY number"},
		{2, "SELECT number, data FROM review_grants WHERE review_id = $1 ORDER BY number"},
		{2, "SELECT number, data FROM review_place_lists WHERE review_id = $1 ORDER BY number"},
		{7, `SELECT item, revision, choice, note, decided_by, decided_at, CASE WHEN self_review THEN 1 ELSE 0 END
			FROM review_decisions WHERE review_id = $1 ORDER BY item, revision`},
	} {
		values, into := make([]sql.RawBytes, part.columns), make([]any, part.columns)
		for i := range values {
			into[i] = &values[i]
		}
		err := eachRow(ctx, q, func(row scanner) error {
			err := row.Scan(into...)
			for _, value := range values {
				fmt.Fprintf(hash, "%d:%s", len(value), value)
			}
			return err
		}, part.query, id)
		if err != nil {
			return "", err
		}
		fmt.Fprintln(hash)
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// SignOffsToAlert returns the signed reviews whose alert has not been queued.
func (s *Store) SignOffsToAlert(ctx context.Context) ([]review.Header, error) {
	return list(ctx, s.reader, scanReview, "SELECT "+headerColumns+", accounts FROM reviews WHERE alert_due")
}

// SignOffAlerted records that a review's alert has been queued.
func (s *Store) SignOffAlerted(ctx context.Context, id string) error {
	return exec(ctx, s.writer, "UPDATE reviews SET alert_due = FALSE WHERE id = $1", id)
}
