package store

import (
	"cfmembers/internal/members"
	"context"
)

// identifyEarlierChanges stores the ids of changes that were recorded before format 4. SQL cannot work them out.
func (s *Store) identifyEarlierChanges(ctx context.Context) error {
	for {
		batch, err := list(ctx, s.reader, func(row scanner) (c members.Change, err error) {
			err = row.Scan(&c.AccountID, millis{&c.At}, &c.Position)
			return c, err
		}, "SELECT account_id, noticed_at, position FROM changes WHERE change_id = '' ORDER BY 1, 2, 3 LIMIT 10000")
		if err != nil || len(batch) == 0 {
			return err
		}
		if err := s.inTx(ctx, func(tx querier) error { return storeChangeIDs(ctx, tx, batch) }); err != nil {
			return err
		}
	}
}

func storeChangeIDs(ctx context.Context, tx querier, changes []members.Change) error {
	for _, c := range changes {
		err := exec(ctx, tx, "UPDATE changes SET change_id = $1 WHERE account_id = $2 AND noticed_at = $3 AND position = $4",
			c.ID(), c.AccountID, millisOrZero(c.At), c.Position)
		if err != nil {
			return err
		}
	}
	return nil
}
