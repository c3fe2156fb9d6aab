package store

import (
	"context"
	"time"
)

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
