package store

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"cfmembers/internal/members"
)

// KnownTokens returns every API token that the account has or had, ordered by id.
func (s *Store) KnownTokens(ctx context.Context, accountID string) ([]members.KnownToken, error) {
	var known []members.KnownToken
	wasActive := false
	err := eachRow(ctx, s.reader, func(row scanner) error {
		var from, until time.Time
		var data []byte
		if err := row.Scan(millis{&from}, millis{&until}, &data); err != nil {
			return err
		}
		var version struct {
			members.Token
			Grants json.RawMessage `json:"grants"` // not needed, so not decoded
		}
		if err := json.Unmarshal(data, &version); err != nil {
			return err
		}
		if len(known) == 0 || known[len(known)-1].ID != version.ID {
			known, wasActive = append(known, members.KnownToken{ID: version.ID, From: from}), false
		}
		t := &known[len(known)-1]
		t.Name, t.Creator = version.Name, cmp.Or(version.Creator, t.Creator)
		t.IssuedOn, t.Until = version.IssuedOn, until
		isActive := version.ActiveAt(from)
		if isActive {
			t.InactiveSince = time.Time{}
		} else if wasActive {
			t.InactiveSince = from
		}
		wasActive = isActive
		return nil
	}, "SELECT valid_from, valid_to, data FROM facts WHERE account_id = $1 AND kind = $2 ORDER BY id, valid_from",
		accountID, tokenFact)
	return known, err
}

// LastChangedAt returns the time of the account's last snapshot, up to a time, that differed from the one before.
// What is derived from the history holds for as long as this stays the same.
func (s *Store) LastChangedAt(ctx context.Context, accountID string, upTo time.Time) (at time.Time, err error) {
	err = s.reader.QueryRowContext(ctx, "SELECT MAX(taken_at) FROM readings WHERE account_id = $1 AND taken_at <= $2",
		accountID, upTo.UnixMilli()).Scan(millis{&at})
	return at, err
}
