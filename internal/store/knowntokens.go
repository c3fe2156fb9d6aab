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
	err := s.eachVersion(ctx, accountID, tokenFact, func(from, until time.Time, data []byte) error {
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
	})
	return known, err
}
