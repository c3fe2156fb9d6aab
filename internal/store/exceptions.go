package store

import (
	"context"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
)

const exceptionColumns = `id, account_id, finding, subject_id, name, fingerprint, reason, owner, last_day,
	made_at, made_by, state, ended_at, ended_by`

func listExceptions(ctx context.Context, q querier, where string, args ...any) ([]members.Exception, error) {
	return list(ctx, q, func(row scanner) (e members.Exception, err error) {
		err = row.Scan(&e.ID, &e.AccountID, &e.Finding, &e.SubjectID, &e.Name, &e.Fingerprint, &e.Reason, &e.Owner,
			millis{&e.LastDay}, millis{&e.MadeAt}, &e.MadeBy, &e.State, millis{&e.EndedAt}, &e.EndedBy)
		return e, err
	}, "SELECT "+exceptionColumns+" FROM exceptions "+where+" ORDER BY made_at, ended_at = 0, id", args...)
}

// exceptionsInForce returns those of an account that have not been ended, and had not expired at that time.
func exceptionsInForce(ctx context.Context, q querier, accountID string, at time.Time) ([]members.Exception, error) {
	return listExceptions(ctx, q, "WHERE account_id = $1 AND ended_at = 0 AND last_day > $2",
		accountID, at.AddDate(0, 0, -1).UnixMilli())
}

// Exceptions returns all that were ever made, oldest first. That one has expired is not stored.
func (s *Store) Exceptions(ctx context.Context) ([]members.Exception, error) {
	return listExceptions(ctx, s.reader, "")
}

// ExceptionsRevision returns a number that rises whenever an exception is made or ended.
func (s *Store) ExceptionsRevision(ctx context.Context) (int, error) {
	return one[int](ctx, s.reader, "SELECT COUNT(*) + COUNT(NULLIF(ended_at, 0)) FROM exceptions")
}

// AddException stores an exception. It fails with [ErrConflict] if its subject has one in force to that finding.
func (s *Store) AddException(ctx context.Context, e members.Exception) error {
	return s.inTx(ctx, func(tx querier) error {
		if _, err := lock(ctx, tx, "exceptions"); err != nil {
			return err
		}
		inForce, err := exceptionsInForce(ctx, tx, e.AccountID, e.MadeAt)
		if err != nil {
			return err
		}
		for _, other := range inForce {
			if other.SubjectID == e.SubjectID && other.Finding == e.Finding {
				return ErrConflict
			}
		}
		return insertAll(ctx, tx, "exceptions ("+exceptionColumns+")", [][]any{{
			e.ID, e.AccountID, e.Finding, text(e.SubjectID), text(e.Name), e.Fingerprint, e.Reason,
			text(e.Owner), e.LastDay.UnixMilli(), e.MadeAt.UnixMilli(), text(e.MadeBy), e.State, 0, "",
		}})
	})
}

// EndException stores an exception's end, unless it has one already.
func (s *Store) EndException(ctx context.Context, e members.Exception) error {
	return endException(ctx, s.writer, e)
}

func endException(ctx context.Context, q querier, e members.Exception) error {
	return exec(ctx, q, "UPDATE exceptions SET state = $2, ended_at = $3, ended_by = $4 WHERE id = $1 AND ended_at = 0",
		e.ID, e.State, e.EndedAt.UnixMilli(), text(e.EndedBy))
}

// recordLapses ends the exceptions whose access has changed, so that changing it back does not revive them.
func recordLapses(ctx context.Context, tx querier, next *members.Snapshot) error {
	exceptions, err := exceptionsInForce(ctx, tx, next.Account.ID, next.FetchedAt)
	for _, e := range exceptions {
		if e = review.WithLapse(e, next); !e.InForce() && err == nil {
			err = endException(ctx, tx, e)
		}
	}
	return err
}
