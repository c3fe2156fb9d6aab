package store

import (
	"context"
	"time"
)

// BeginSubmission records that a form is being handled. It fails with [ErrConflict] if it already is, or has been.
func (s *Store) BeginSubmission(ctx context.Context, id string, expires time.Time) error {
	return execSome(ctx, s.writer, ErrConflict, `INSERT INTO submissions (id, expires_at) VALUES ($1, $2)
		ON CONFLICT (id) DO UPDATE SET result = NULL, expires_at = $2 WHERE submissions.expires_at <= $3`,
		id, expires.UnixMilli(), now())
}

// FinishSubmission stores the result of a form that succeeded.
func (s *Store) FinishSubmission(ctx context.Context, id string, result []byte) error {
	return execSome(ctx, s.writer, ErrNotFound, "UPDATE submissions SET result = $2 WHERE id = $1", id, result)
}

// CancelSubmission forgets a form that failed, so that it can be sent again.
func (s *Store) CancelSubmission(ctx context.Context, id string) error {
	return exec(ctx, s.writer, "DELETE FROM submissions WHERE id = $1", id)
}

// SubmissionResult returns a form's result, which is empty while the form is being handled.
// It fails with [ErrNotFound] if the form is unknown, cancelled or expired.
func (s *Store) SubmissionResult(ctx context.Context, id string) ([]byte, error) {
	return one[[]byte](ctx, s.reader, "SELECT result FROM submissions WHERE id = $1 AND expires_at > $2", id, now())
}

// SubmissionExpiry returns the time that [Store.BeginSubmission] was given. Its errors include [ErrNotFound].
func (s *Store) SubmissionExpiry(ctx context.Context, id string) (time.Time, error) {
	expires, err := one[int64](ctx, s.reader, "SELECT expires_at FROM submissions WHERE id = $1", id)
	return time.UnixMilli(expires), err
}
