package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"unique"

	"cfmembers/internal/review"
)

// headerColumns leaves out a review's accounts, which can be long.
const headerColumns = "id, name, scope, started_at, started_by, signed_off_at, signed_off_by, " +
	"digest, item_count, decided, revision, follow_ups"

// AddReview stores a new review and returns its id. If one with the same name and account is under way, it stores
// nothing and returns the id of that one.
func (s *Store) AddReview(ctx context.Context, f *review.Frozen) (id string, err error) {
	id = f.ID
	err = s.inTx(ctx, func(tx querier) error {
		err := execSome(ctx, tx, ErrConflict, "INSERT INTO reviews ("+headerColumns+`, accounts)
			VALUES ($1, $2, $3, $4, $5, 0, '', '', $6, 0, 0, 0, $7) ON CONFLICT DO NOTHING`,
			f.ID, f.Name, f.AccountID, f.StartedAt.UnixMilli(), text(f.StartedBy), f.ItemCount, toJSON{f.Accounts})
		if errors.Is(err, ErrConflict) {
			const underWay = "SELECT id FROM reviews WHERE name = $1 AND scope = $2 AND signed_off_at = 0"
			return tx.QueryRowContext(ctx, underWay, f.Name, f.AccountID).Scan(&id)
		}
		if err != nil {
			return err
		}
		return insertFrozen(ctx, tx, f)
	})
	return id, err
}

func insertFrozen(ctx context.Context, tx querier, f *review.Frozen) error {
	var items, grants, placeLists [][]any
	for i := range f.Items {
		item := &f.Items[i]
		items = append(items,
			[]any{f.ID, item.Number, item.AccountID, text(item.SubjectID), text(item.Address()), toJSON{item}})
	}
	for number := range f.Grants {
		grants = append(grants, []any{f.ID, number, toJSON{&f.Grants[number]}})
	}
	for number, places := range f.PlaceLists {
		placeLists = append(placeLists, []any{f.ID, number, toJSON{places}})
	}
	err := insertAll(ctx, tx, "review_items (review_id, number, account_id, subject_id, address, data)", items)
	if err != nil {
		return err
	}
	if err := insertAll(ctx, tx, "review_grants (review_id, number, data)", grants); err != nil {
		return err
	}
	return insertAll(ctx, tx, "review_place_lists (review_id, number, data)", placeLists)
}

func scanReview(row scanner) (h review.Header, err error) {
	err = row.Scan(&h.ID, &h.Name, &h.AccountID, millis{&h.StartedAt}, &h.StartedBy, millis{&h.SignedOffAt},
		&h.SignedOffBy, &h.Digest, &h.ItemCount, &h.Decided, &h.Revision, &h.RecordCount, fromJSON{&h.Accounts})
	if errors.Is(err, sql.ErrNoRows) {
		return h, review.ErrNotFound
	}
	return h, err
}

// ReviewHeader returns a review without its items or its accounts, or [review.ErrNotFound].
func (s *Store) ReviewHeader(ctx context.Context, id string) (review.Header, error) {
	const query = "SELECT " + headerColumns + ", NULL FROM reviews WHERE id = $1"
	return scanReview(s.reader.QueryRowContext(ctx, query, text(id)))
}

// Reviews returns the header of every review, newest first.
func (s *Store) Reviews(ctx context.Context) ([]review.Header, error) {
	return list(ctx, s.reader, scanReview, "SELECT "+headerColumns+", NULL FROM reviews ORDER BY started_at DESC, id")
}

// ReviewAccounts returns the accounts that a review froze, or [review.ErrNotFound].
func (s *Store) ReviewAccounts(ctx context.Context, id string) ([]review.FrozenAccount, error) {
	const query = "SELECT " + headerColumns + ", accounts FROM reviews WHERE id = $1"
	h, err := scanReview(s.reader.QueryRowContext(ctx, query, id))
	return h.Accounts, asDamage(err)
}

// asDamage tells a row that cannot be decoded from a database that fails.
func asDamage(err error) error {
	if errors.Is(err, errBadJSON) {
		return review.ErrDamaged
	}
	return err
}

// ReviewsWaiting counts the reviews that have an undecided item.
func (s *Store) ReviewsWaiting(ctx context.Context) (int, error) {
	return one[int](ctx, s.reader, "SELECT COUNT(*) FROM reviews WHERE signed_off_at = 0 AND decided < item_count")
}

const ofReview = " WHERE review_id = $1 ORDER BY number"

// FrozenReview returns all that was stored when a review started. Its errors include [review.ErrNotFound] and
// [review.ErrDamaged].
func (s *Store) FrozenReview(ctx context.Context, h review.Header) (*review.Frozen, error) {
	f := &review.Frozen{Header: h, Items: make([]review.Item, 0, h.ItemCount)}
	var err error
	if f.Accounts, err = s.ReviewAccounts(ctx, h.ID); err != nil {
		return nil, err
	}
	f.PlaceLists, err = list(ctx, s.reader, scanJSON[[]review.Place], "SELECT data FROM review_place_lists"+ofReview, h.ID)
	if err != nil {
		return nil, asDamage(err)
	}
	f.Grants, err = list(ctx, s.reader, scanJSON[review.Grant], "SELECT data FROM review_grants"+ofReview, h.ID)
	if err != nil {
		return nil, asDamage(err)
	}
	err = eachRow(ctx, s.reader, func(row scanner) error {
		item, err := scanItem(row)
		f.Items = append(f.Items, item)
		return err
	}, "SELECT number, account_id, data FROM review_items"+ofReview, h.ID)
	if err == nil && !f.Whole() {
		_, err = s.ReviewHeader(ctx, h.ID) // it may have been deleted while it was read
		return nil, cmp.Or(err, review.ErrDamaged)
	}
	return f, asDamage(err)
}

func scanItem(row scanner, more ...any) (item review.Item, err error) {
	err = row.Scan(append([]any{&item.Number, &item.AccountID, fromJSON{&item}}, more...)...)
	intern(&item.AccountID, &item.Status, &item.TwoFactor, &item.Roles, &item.Fingerprint)
	if p := item.Previous; p != nil {
		intern(&p.ReviewName, &p.Note, &p.DecidedBy, &p.Roles)
	}
	return item, err
}

// intern makes texts that thousands of rows repeat share their memory.
func intern(texts ...*string) {
	for _, t := range texts {
		*t = unique.Make(*t).Value()
	}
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
