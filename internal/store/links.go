package store

import (
	"context"
	"database/sql"
	"time"
)

// A first-admin link, which has no user, is valid only while there are no users.
const validLink = "token_hash = $1 AND expires_at > $2 AND " +
	"(user_id IS NOT NULL OR NOT EXISTS (SELECT 1 FROM users))"

// AddLink stores a one-time link that sets a user's password or, with no user, creates the first admin.
func (s *Store) AddLink(ctx context.Context, tokenHash, userID string, expires time.Time) error {
	return exec(ctx, s.writer, "INSERT INTO links (token_hash, user_id, expires_at) VALUES ($1, $2, $3)",
		tokenHash, sql.NullString{String: userID, Valid: userID != ""}, expires.UnixMilli())
}

// LinkEmail returns the address of a valid link's user, or "" for a first-admin link.
func (s *Store) LinkEmail(ctx context.Context, tokenHash string) (string, error) {
	return one[string](ctx, s.reader,
		"SELECT COALESCE((SELECT email FROM users WHERE id = user_id), '') FROM links WHERE "+validLink,
		tokenHash, now())
}

// UsersWithLinks returns the ids of the users who have a valid link.
func (s *Store) UsersWithLinks(ctx context.Context) ([]string, error) {
	return list(ctx, s.reader, scanValue[string],
		"SELECT user_id FROM links WHERE user_id IS NOT NULL AND expires_at > $1", now())
}

// UseLink uses a link up. It gives the link's user u's password, or for a first-admin link adds u.
func (s *Store) UseLink(ctx context.Context, tokenHash string, u User) (User, error) {
	err := s.inTx(ctx, func(tx querier) error {
		if _, err := lock(ctx, tx, "users"); err != nil {
			return err
		}
		userID, err := one[sql.NullString](ctx, tx,
			"DELETE FROM links WHERE "+validLink+" RETURNING user_id", tokenHash, now())
		if err != nil {
			return err
		}
		if !userID.Valid {
			u, err = addUser(ctx, tx, u)
			if err != nil {
				return err
			}
			return exec(ctx, tx, "DELETE FROM links WHERE user_id IS NULL")
		}
		if err := setPassword(ctx, tx, userID.String, u.PasswordHash, ""); err != nil {
			return err
		}
		u, err = scanUser(tx.QueryRowContext(ctx, "SELECT "+userColumns+" FROM users u WHERE id = $1", userID))
		return err
	})
	return u, err
}
