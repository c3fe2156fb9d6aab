package store

import (
	"context"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/members"
)

// AuditState is the state of the job that asks an account's audit log. It starts as its zero value.
type AuditState struct {
	// Revision rises with every change to the state or to the account's sightings.
	Revision int64
	job.Backoff
	// Failure says why the log cannot be used, if a quick retry will not help. It is fit to show.
	Failure string
}

// MemberSighting is what is stored of one member.
type MemberSighting struct {
	members.Sighting
	MemberID string
	// AskedAt is later than CheckedAt when the last answer was inconclusive.
	AskedAt time.Time
}

// AuditStates returns the state of each audit log that has been asked, by account id.
func (s *Store) AuditStates(ctx context.Context) (map[string]AuditState, error) {
	return byID(ctx, s.reader, func(state *AuditState) []any {
		return []any{&state.Revision, millis{&state.RetryAt}, &state.Failures, &state.Failure}
	}, "SELECT account_id, revision, wait_until, failures, trouble FROM audit_logs")
}

// SaveSightings stores an account's next state, and sightings in place of those members' earlier ones.
// It fails with [ErrConflict] unless next.Revision is one more than the stored revision.
func (s *Store) SaveSightings(ctx context.Context, accountID string, next AuditState, found []MemberSighting) error {
	return s.inTx(ctx, func(tx querier) error {
		err := execSome(ctx, tx, ErrConflict, `
			INSERT INTO audit_logs (account_id, revision, wait_until, failures, trouble)
			VALUES ($1, $2, $3, $4, $5) ON CONFLICT (account_id) DO UPDATE
			SET revision = $2, wait_until = $3, failures = $4, trouble = $5 WHERE audit_logs.revision + 1 = $2`,
			accountID, next.Revision, millisOrZero(next.RetryAt), next.Failures, text(next.Failure))
		if err != nil {
			return err
		}
		for _, m := range found {
			err := exec(ctx, tx, `
				INSERT INTO sightings (account_id, member_id, revision, asked_at, checked_at, seen_at, kind)
				VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (account_id, member_id) DO UPDATE
				SET revision = $3, asked_at = $4, checked_at = $5, seen_at = $6, kind = $7`,
				accountID, text(m.MemberID), next.Revision,
				millisOrZero(m.AskedAt), millisOrZero(m.CheckedAt), millisOrZero(m.At), m.Kind)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// SightingsAfter returns the sightings that were saved after a revision, or for 0 all of the account's.
func (s *Store) SightingsAfter(ctx context.Context, accountID string, revision int64) ([]MemberSighting, error) {
	return list(ctx, s.reader, func(row scanner) (m MemberSighting, err error) {
		err = row.Scan(&m.MemberID, millis{&m.AskedAt}, millis{&m.CheckedAt}, millis{&m.At}, &m.Kind)
		return m, err
	}, `SELECT member_id, asked_at, checked_at, seen_at, kind FROM sightings
		WHERE account_id = $1 AND revision > $2`, accountID, revision)
}

// JoinsAfter returns when each member who joined after a time was last noticed to join.
func (s *Store) JoinsAfter(ctx context.Context, accountID string, after time.Time) (map[string]time.Time, error) {
	return byID(ctx, s.reader, timeField, `SELECT member_id, noticed_at FROM changes
		WHERE account_id = $1 AND noticed_at > $2 AND kind = $3 ORDER BY noticed_at`,
		accountID, millisOrZero(after), members.Joined)
}
