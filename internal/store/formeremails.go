package store

import (
	"context"

	"cfmembers/internal/members"
)

// loadFormerEmails gives a snapshot's members the addresses that the history says they had before it.
func (s *Store) loadFormerEmails(ctx context.Context, snapshot *members.Snapshot) error {
	changes, err := s.readChanges(ctx,
		" FROM changes WHERE account_id = $1 AND kind = 'email_changed' AND noticed_at <= $2 ORDER BY noticed_at",
		arguments{snapshot.Account.ID, snapshot.TakenAt.UnixMilli()})
	for _, c := range changes {
		former, ok := c.FormerEmail()
		if m := snapshot.Member(c.MemberID); ok && m != nil {
			m.FormerEmails = append(m.FormerEmails, former)
		}
	}
	return err
}
