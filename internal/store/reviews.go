package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"

	"cfmembers/internal/review"
)

const (
	briefReviewColumns = "id, name, scope, started_at, started_by, signed_off_at, signed_off_by, " +
		"digest, item_count, decided, revision, follow_ups"
	reviewColumns = briefReviewColumns + ", accounts"
)

// reviewRows is a frozen review's rows. They are encoded before the transaction, which on SQLite holds up every
// other write.
type reviewRows struct {
	accounts                  string
	items, grants, placeLists [][]any
	err                       error
}

func encodeReview(f *review.Frozen) *reviewRows {
	rows := &reviewRows{}
	rows.accounts = rows.encode(f.Accounts)
	for i := range f.Items {
		item := &f.Items[i]
		rows.items = append(rows.items,
			[]any{f.ID, item.Number, item.AccountID, text(item.SubjectID), text(item.Address()), rows.encode(item)})
	}
	for number, g := range f.Grants {
		rows.grants = append(rows.grants, []any{f.ID, number, rows.encode(g)})
	}
	for number, places := range f.PlaceLists {
		rows.placeLists = append(rows.placeLists, []any{f.ID, number, rows.encode(places)})
	}
	return rows
}

func (r *reviewRows) encode(value any) string {
	data, err := json.Marshal(value)
	r.err = errors.Join(r.err, err)
	return string(data)
}

// AddReview stores a new review and returns its id. If one with the same name and account is under way, it stores
// nothing and returns the id of that one.
func (s *Store) AddReview(ctx context.Context, f *review.Frozen) (id string, err error) {
	rows := encodeReview(f)
	if rows.err != nil {
		return "", rows.err
	}
	id = f.ID
	err = s.inTx(ctx, func(tx querier) error {
		err := execSome(ctx, tx, ErrConflict, "INSERT INTO reviews ("+reviewColumns+`)
			VALUES ($1, $2, $3, $4, $5, 0, '', '', $6, 0, 0, 0, $7) ON CONFLICT DO NOTHING`,
			f.ID, f.Name, f.AccountID, f.StartedAt.UnixMilli(), text(f.StartedBy), f.ItemCount, rows.accounts)
		if errors.Is(err, ErrConflict) {
			const underWay = "SELECT id FROM reviews WHERE name = $1 AND scope = $2 AND signed_off_at = 0"
			return tx.QueryRowContext(ctx, underWay, f.Name, f.AccountID).Scan(&id)
		}
		if err != nil {
			return err
		}
		for into, values := range map[string][][]any{
			"review_items (review_id, number, account_id, subject_id, address, data)": rows.items,
			"review_grants (review_id, number, data)":                                 rows.grants,
			"review_place_lists (review_id, number, data)":                            rows.placeLists,
		} {
			if err := insertAll(ctx, tx, into, values); err != nil {
				return err
			}
		}
		return nil
	})
	return id, err
}

func scanReview(row scanner) (h review.Header, err error) {
	err = row.Scan(&h.ID, &h.Name, &h.AccountID, millis{&h.StartedAt}, &h.StartedBy, millis{&h.SignedOffAt},
		&h.SignedOffBy, &h.Digest, &h.ItemCount, &h.Decided, &h.Revision, &h.RecordCount, fromJSON{&h.Accounts})
	if errors.Is(err, sql.ErrNoRows) {
		return h, review.ErrNotFound
	}
	return h, err
}

// ReviewHeader returns a review without its items, or [review.ErrNotFound].
func (s *Store) ReviewHeader(ctx context.Context, id string) (review.Header, error) {
	return scanReview(s.reader.QueryRowContext(ctx, "SELECT "+reviewColumns+" FROM reviews WHERE id = $1", text(id)))
}

// Reviews returns every review, newest first, without its accounts, which can be long.
func (s *Store) Reviews(ctx context.Context) ([]review.Header, error) {
	const query = "SELECT " + briefReviewColumns + ", 'null' FROM reviews ORDER BY started_at DESC, id"
	return list(ctx, s.reader, scanReview, query)
}

// ReviewsWaiting counts the reviews that have an undecided item.
func (s *Store) ReviewsWaiting(ctx context.Context) (int, error) {
	return one[int](ctx, s.reader, "SELECT COUNT(*) FROM reviews WHERE signed_off_at = 0 AND decided < item_count")
}

const ofReview = " WHERE review_id = $1 ORDER BY number"

// ReviewAccess returns the grants that a review's items refer to.
func (s *Store) ReviewAccess(ctx context.Context, id string) (a review.Access, err error) {
	a.PlaceLists, err = list(ctx, s.reader, scanJSON[[]review.Place],
		"SELECT data FROM review_place_lists"+ofReview, id)
	if err != nil {
		return a, err
	}
	a.Grants, err = list(ctx, s.reader, scanJSON[review.Grant], "SELECT data FROM review_grants"+ofReview, id)
	if err == nil && slices.ContainsFunc(a.Grants, func(g review.Grant) bool { return g.Places >= len(a.PlaceLists) }) {
		err = review.ErrDamaged
	}
	return a, err
}

// FrozenReview returns all that was stored when a review started. Its errors include [review.ErrNotFound] and
// [review.ErrDamaged].
func (s *Store) FrozenReview(ctx context.Context, h review.Header) (*review.Frozen, error) {
	access, err := s.ReviewAccess(ctx, h.ID)
	if err != nil {
		return nil, err
	}
	f := &review.Frozen{Header: h, Items: make([]review.Item, 0, h.ItemCount), Access: access}
	err = eachRow(ctx, s.reader, func(row scanner) error {
		item, err := scanItem(row)
		f.Items = append(f.Items, item)
		return err
	}, "SELECT number, account_id, data FROM review_items"+ofReview, h.ID)
	if err == nil && !f.Whole() {
		_, err = s.ReviewHeader(ctx, h.ID) // it may have been deleted while it was read
		return nil, cmp.Or(err, review.ErrDamaged)
	}
	return f, err
}

func scanItem(row scanner, more ...any) (item review.Item, err error) {
	err = row.Scan(append([]any{&item.Number, &item.AccountID, fromJSON{&item}}, more...)...)
	return item, err
}

// lockReview locks a review that is under way until the transaction ends, and returns its next revision.
func lockReview(ctx context.Context, tx querier, id string) (revision int, err error) {
	var signedOff bool
	err = tx.QueryRowContext(ctx,
		"UPDATE reviews SET revision = revision + 1 WHERE id = $1 RETURNING revision, signed_off_at <> 0", text(id),
	).Scan(&revision, &signedOff)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return 0, review.ErrNotFound
	case err == nil && signedOff:
		return 0, review.ErrSignedOff
	default:
		return revision, err
	}
}

// advanceReview is [lockReview] for a write that rests on one revision. At any other, it fails with [ErrConflict].
func advanceReview(ctx context.Context, tx querier, id string, revision int) error {
	next, err := lockReview(ctx, tx, id)
	if err == nil && next != revision+1 {
		return ErrConflict
	}
	return err
}

// DeleteReview deletes a review that is not signed off, with its decisions.
func (s *Store) DeleteReview(ctx context.Context, id string) error {
	return s.inTx(ctx, func(tx querier) error {
		if _, err := lockReview(ctx, tx, id); err != nil {
			return err
		}
		for _, table := range []string{
			"review_follow_ups", "review_decisions", "review_items", "review_grants", "review_place_lists",
		} {
			if err := exec(ctx, tx, "DELETE FROM "+table+" WHERE review_id = $1", id); err != nil {
				return err
			}
		}
		return exec(ctx, tx, "DELETE FROM reviews WHERE id = $1", id)
	})
}
