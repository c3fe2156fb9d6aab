package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/members"
)

const headcountColumns = "taken_at, members, super_admins, groups_known"

func scanHeadcount(row scanner) (h members.Headcount, err error) {
	err = row.Scan(millis{&h.At}, &h.Members, &h.SuperAdmins, &h.GroupsKnown)
	return h, err
}

// Headcounts returns an account's size at its first snapshot and wherever it changed, oldest first.
func (s *Store) Headcounts(ctx context.Context, accountID string) ([]members.Headcount, error) {
	return list(ctx, s.reader, scanHeadcount,
		"SELECT "+headcountColumns+" FROM headcounts WHERE account_id = $1 ORDER BY taken_at", accountID)
}

// addHeadcount stores a count, unless it is the same as the one before.
func addHeadcount(ctx context.Context, tx querier, accountID string, h members.Headcount) error {
	last, err := scanHeadcount(tx.QueryRowContext(ctx, "SELECT "+headcountColumns+
		" FROM headcounts WHERE account_id = $1 AND taken_at <= $2 ORDER BY taken_at DESC LIMIT 1",
		accountID, h.At.UnixMilli()))
	if err == nil && last.SameAs(h) || err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	return exec(ctx, tx, "INSERT INTO headcounts (account_id, "+headcountColumns+") VALUES ($1, $2, $3, $4, $5) "+
		"ON CONFLICT DO NOTHING", accountID, h.At.UnixMilli(), h.Members, h.SuperAdmins, h.GroupsKnown)
}

// countEarlierSnapshots fills in the headcounts of accounts whose history is from a format that had none.
func (s *Store) countEarlierSnapshots(ctx context.Context) error {
	uncounted, err := list(ctx, s.reader, scanValue[string], `SELECT id FROM accounts WHERE NOT EXISTS
		(SELECT 1 FROM headcounts WHERE account_id = accounts.id AND taken_at = accounts.first_taken_at)`)
	if err != nil {
		return err
	}
	for _, id := range uncounted {
		counts, err := s.replayHeadcounts(ctx, id)
		if err != nil {
			return err
		}
		err = s.inTx(ctx, func(tx querier) error {
			for _, count := range counts {
				if err := addHeadcount(ctx, tx, id, count); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// replayHeadcounts goes through an account's facts in order, rather than load each of its snapshots.
func (s *Store) replayHeadcounts(ctx context.Context, accountID string) ([]members.Headcount, error) {
	var counts []members.Headcount
	var state members.Snapshot
	err := eachRow(ctx, s.reader, func(row scanner) error {
		var at time.Time
		var begins bool
		var kind factKind
		var id string
		var data []byte
		if err := row.Scan(millis{&at}, &begins, &kind, &id, &data); err != nil {
			return err
		}
		if !state.TakenAt.IsZero() && !state.TakenAt.Equal(at) {
			counts = append(counts, state.Headcount())
		}
		state.TakenAt = at
		switch {
		case begins && kind == accountFact:
			state.Account = members.Account{}
			return errors.Join(addFact(&state, kind, data), completeAccount(&state, data))
		case begins:
			return addFact(&state, kind, data)
		case kind == memberFact:
			state.Members = slices.DeleteFunc(state.Members, func(m members.Member) bool { return m.ID == id })
		case kind == groupFact:
			state.Groups = slices.DeleteFunc(state.Groups, func(g members.Group) bool { return g.ID == id })
		}
		return nil
	}, `SELECT valid_from, TRUE, kind, id, data FROM facts WHERE account_id = $1 AND kind IN ($2, $3, $4)
		UNION ALL SELECT valid_to, FALSE, kind, id, '' FROM facts WHERE account_id = $1 AND valid_to IS NOT NULL
		ORDER BY 1, 2`, accountID, accountFact, memberFact, groupFact)
	if !state.TakenAt.IsZero() {
		counts = append(counts, state.Headcount())
	}
	return slices.CompactFunc(counts, members.Headcount.SameAs), err
}
