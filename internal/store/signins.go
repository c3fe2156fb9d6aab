package store

import (
	"context"
	"time"
)

const maxSignInsPerUser = 200

// SignIn records that a user signed in. It lives outside the session's data, so
// that no request in flight can write an ended one back.
type SignIn struct {
	ID   string
	User User
	// Claims is what the issuer said of the user. It is stored so that it can be checked again when the rules change.
	Claims             string
	Address, UserAgent string
	CreatedAt          time.Time
	LastSeenAt         time.Time
	ExpiresAt          time.Time
	// Ended sign-ins are kept until they expire, so that an Access token cannot start the same sign-in again.
	Ended bool
}

const (
	selectSignIns = `SELECT s.id, s.claims, s.address, s.user_agent, s.created_at, s.last_seen_at, s.expires_at,
		s.ended, ` + userColumns + " FROM sign_ins s JOIN users u ON u.id = s.user_id WHERE s.expires_at > $2 AND "
	findSignInSQL = selectSignIns + "s.id = $1"
)

func scanSignIn(row scanner) (s SignIn, err error) {
	fields := []any{
		&s.ID, &s.Claims, &s.Address, &s.UserAgent,
		millis{&s.CreatedAt}, millis{&s.LastSeenAt}, millis{&s.ExpiresAt}, &s.Ended,
	}
	err = row.Scan(append(fields, s.User.fields()...)...)
	return s, notFound(err)
}

// AddSignIn stores a sign-in, unless it exists. It fails with [ErrConflict] if the
// user has been removed, blocked or given a new password since they were read.
func (s *Store) AddSignIn(ctx context.Context, in SignIn) error {
	return s.inTx(ctx, func(tx querier) error {
		err := execSome(ctx, tx, ErrConflict,
			"UPDATE users SET last_sign_in_at = $3 WHERE id = $1 AND password_hash = $2 AND NOT blocked",
			in.User.ID, in.User.PasswordHash, in.CreatedAt.UnixMilli())
		if err != nil {
			return err
		}
		err = exec(ctx, tx, `DELETE FROM sign_ins WHERE user_id = $1 AND id NOT IN
			(SELECT id FROM sign_ins WHERE user_id = $1 ORDER BY last_seen_at DESC LIMIT $2)`,
			in.User.ID, maxSignInsPerUser-1)
		if err != nil {
			return err
		}
		return exec(ctx, tx, `INSERT INTO sign_ins
			(id, user_id, claims, address, user_agent, created_at, last_seen_at, expires_at, ended)
			VALUES ($1, $2, $3, $4, $5, $6, $6, $7, FALSE) ON CONFLICT (id) DO NOTHING`,
			in.ID, in.User.ID, in.Claims, text(in.Address), text(in.UserAgent),
			in.CreatedAt.UnixMilli(), in.ExpiresAt.UnixMilli())
	})
}

// SignIn returns an unexpired sign-in, ended or not, with its user as they are now.
func (s *Store) SignIn(ctx context.Context, id string) (SignIn, error) {
	return scanSignIn(s.findSignIn(ctx, id, now()))
}

// SignIns lists a user's current sign-ins, the most recently used first.
func (s *Store) SignIns(ctx context.Context, userID string) ([]SignIn, error) {
	return list(ctx, s.reader, scanSignIn,
		selectSignIns+"u.id = $1 AND NOT s.ended ORDER BY s.last_seen_at DESC", userID, now())
}

// TouchSignIn notes that a sign-in is in use, and moves its expiry.
func (s *Store) TouchSignIn(ctx context.Context, id string, expires time.Time) error {
	return exec(ctx, s.writer, "UPDATE sign_ins SET last_seen_at = $2, expires_at = $3 WHERE id = $1",
		id, now(), expires.UnixMilli())
}

// EndSignIn ends one sign-in, if it is that user's.
func (s *Store) EndSignIn(ctx context.Context, userID, id string) error {
	return exec(ctx, s.writer, "UPDATE sign_ins SET ended = TRUE WHERE user_id = $1 AND id = $2", userID, text(id))
}

// EndSignIns ends all of a user's sign-ins but the one named.
func (s *Store) EndSignIns(ctx context.Context, userID, exceptID string) error {
	return endSignIns(ctx, s.writer, userID, exceptID)
}

func endSignIns(ctx context.Context, q querier, userID, exceptID string) error {
	return exec(ctx, q, "UPDATE sign_ins SET ended = TRUE WHERE user_id = $1 AND id <> $2", userID, exceptID)
}

// DeleteExpired removes the sessions, sign-ins, links and form submissions that have expired.
func (s *Store) DeleteExpired(ctx context.Context) error {
	for _, table := range []string{"sessions", "sign_ins", "links", "submissions"} {
		if err := exec(ctx, s.writer, "DELETE FROM "+table+" WHERE expires_at <= $1", now()); err != nil {
			return err
		}
	}
	return nil
}

// revocation is the last call of [Store.RevokeAll].
type revocation struct {
	At time.Time `json:"at"`
}

func (s *Store) revocation() SharedValue[revocation] {
	return NewSharedValue[revocation](s, "revocation")
}

// RevokeAll ends every session, sign-in, one-time link and key. Users and their passwords stay.
func (s *Store) RevokeAll(ctx context.Context) error {
	if err := s.revocation().Update(ctx, func(r *revocation) { r.At = time.Now() }); err != nil {
		return err
	}
	return s.inTx(ctx, func(tx querier) error {
		for _, table := range []string{"sessions", "links", "script_keys", "submissions"} {
			if err := exec(ctx, tx, "DELETE FROM "+table); err != nil {
				return err
			}
		}
		return exec(ctx, tx, "UPDATE sign_ins SET ended = TRUE")
	})
}

// RevokedAt returns when [Store.RevokeAll] last ran, or the zero time. A restored database has no
// record of the sign-ins that came after its backup, so a token from before then must not start one.
func (s *Store) RevokedAt(ctx context.Context) (time.Time, error) {
	last, err := s.revocation().Load(ctx)
	return last.At, err
}
