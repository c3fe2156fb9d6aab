package store

import (
	"context"
	"crypto/rand"
	"slices"
	"time"
)

// User is someone who may sign in. A user is identified by issuer and subject, never by email.
type User struct {
	ID              string
	Issuer, Subject string
	Email           string
	// EmailTrusted is set when the issuer vouched for the address.
	EmailTrusted bool
	// PasswordHash is empty for single sign-on, and until a link has been used.
	PasswordHash             string
	Admin, ReadOnly, Blocked bool
	LastSignIn               time.Time
	// Claims is what single sign-on said of them at their last sign-in, or "".
	Claims string
}

const userColumns = `u.id, u.issuer, u.subject, u.email, u.email_trusted, u.password_hash, u.admin, u.blocked,
	u.last_sign_in_at, u.claims, u.read_only`

func (u *User) fields() []any {
	return []any{
		&u.ID, &u.Issuer, &u.Subject, &u.Email, &u.EmailTrusted, &u.PasswordHash, &u.Admin, &u.Blocked,
		millis{&u.LastSignIn}, &u.Claims, &u.ReadOnly,
	}
}

func scanUser(row scanner) (u User, err error) {
	err = row.Scan(u.fields()...)
	return u, notFound(err)
}

// AddUser stores a new user and gives it an id. It fails with [ErrConflict] if the user exists.
func (s *Store) AddUser(ctx context.Context, u User) (User, error) { return addUser(ctx, s.writer, u) }

const insertUser = `INSERT INTO users
	(id, issuer, subject, email, email_trusted, password_hash, admin, claims, read_only, blocked, last_sign_in_at)
	VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, FALSE, 0) ON CONFLICT (issuer, subject) `

func (u *User) insertValues() []any {
	return []any{
		u.ID, u.Issuer, text(u.Subject), text(u.Email), u.EmailTrusted, u.PasswordHash, u.Admin, u.Claims, u.ReadOnly,
	}
}

func addUser(ctx context.Context, q querier, u User) (User, error) {
	u.ID = rand.Text()
	return u, execSome(ctx, q, ErrConflict, insertUser+"DO NOTHING", u.insertValues()...)
}

// RecordUser stores someone whom single sign-on vouched for, or brings what it said up to date.
func (s *Store) RecordUser(ctx context.Context, u User) (User, error) {
	u.ID = rand.Text()
	// A block also applies to the address, so a blocked user must not move it to another.
	err := exec(ctx, s.writer, insertUser+`DO UPDATE SET email = excluded.email, email_trusted = excluded.email_trusted,
		claims = excluded.claims WHERE NOT users.blocked`, u.insertValues()...)
	if err != nil {
		return User{}, err
	}
	return s.FindUser(ctx, u.Issuer, u.Subject)
}

// FindUser returns the user whom an issuer knows by that subject.
func (s *Store) FindUser(ctx context.Context, issuer, subject string) (User, error) {
	return scanUser(s.reader.QueryRowContext(ctx,
		"SELECT "+userColumns+" FROM users u WHERE issuer = $1 AND subject = $2", issuer, text(subject)))
}

// Users lists all users, by email.
func (s *Store) Users(ctx context.Context) ([]User, error) { return allUsers(ctx, s.reader) }

func allUsers(ctx context.Context, q querier) ([]User, error) {
	return list(ctx, q, scanUser, "SELECT "+userColumns+" FROM users u ORDER BY email, issuer")
}

// HasUsers reports whether there is any user yet.
func (s *Store) HasUsers(ctx context.Context) (bool, error) {
	return one[bool](ctx, s.reader, "SELECT EXISTS (SELECT 1 FROM users)")
}

// IsBlocked reports whether a blocked user has this address.
func (s *Store) IsBlocked(ctx context.Context, email string) (bool, error) {
	return one[bool](ctx, s.reader, "SELECT EXISTS (SELECT 1 FROM users WHERE blocked AND email = $1)", text(email))
}

// EditUsers lets edit change users' Admin, ReadOnly and Blocked flags and leave users
// out, and stores what it returns. Edits run one at a time, so a rule such as "one
// admin must remain" holds under races. A blocked user's sign-ins are deleted.
func (s *Store) EditUsers(ctx context.Context, edit func([]User) ([]User, error)) error {
	return s.inTx(ctx, func(tx querier) error {
		if _, err := lock(ctx, tx, "users"); err != nil {
			return err
		}
		before, err := allUsers(ctx, tx)
		if err != nil {
			return err
		}
		after, err := edit(slices.Clone(before))
		if err != nil {
			return err
		}
		for _, u := range before {
			switch i := slices.IndexFunc(after, func(other User) bool { return other.ID == u.ID }); {
			case i < 0:
				err = exec(ctx, tx, "DELETE FROM users WHERE id = $1", u.ID)
			case after[i] != u:
				err = exec(ctx, tx, "UPDATE users SET admin = $2, blocked = $3, read_only = $4 WHERE id = $1",
					u.ID, after[i].Admin, after[i].Blocked, after[i].ReadOnly)
			}
			if err != nil {
				return err
			}
		}
		return exec(ctx, tx, "DELETE FROM sign_ins WHERE user_id IN (SELECT id FROM users WHERE blocked)")
	})
}

// SetPassword replaces a user's password hash, withdraws their links, and ends
// all their sign-ins but the one named.
func (s *Store) SetPassword(ctx context.Context, userID, hash, exceptSignIn string) error {
	return s.inTx(ctx, func(tx querier) error { return setPassword(ctx, tx, userID, hash, exceptSignIn) })
}

func setPassword(ctx context.Context, tx querier, userID, hash, exceptSignIn string) error {
	err := execSome(ctx, tx, ErrNotFound, "UPDATE users SET password_hash = $2 WHERE id = $1", userID, hash)
	if err != nil {
		return err
	}
	if err := exec(ctx, tx, "DELETE FROM links WHERE user_id = $1", userID); err != nil {
		return err
	}
	return endSignIns(ctx, tx, userID, exceptSignIn)
}
