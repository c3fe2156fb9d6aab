package store

import (
	"context"
	"encoding/json"
	"time"

	"cfmembers/internal/members"
)

// withoutGrants skips most of a member's or a token's JSON, which a roster does not need.
type withoutGrants struct{}

func (*withoutGrants) UnmarshalJSON([]byte) error { return nil }

// loadRoster gives a snapshot its roster, from every version that its account's members and tokens had before it.
func (s *Store) loadRoster(ctx context.Context, snapshot *members.Snapshot) error {
	b := members.NewRosterBuilder(members.Roster{})
	err := s.eachVersion(ctx, snapshot, memberFact, func(from, until time.Time, data []byte) error {
		var version struct {
			members.Member
			Grants withoutGrants `json:"grants"`
		}
		err := json.Unmarshal(data, &version)
		b.AddMember(&version.Member, from)
		if !until.IsZero() {
			b.RemoveMember(version.ID, until)
		}
		return err
	})
	if err != nil {
		return err
	}
	err = s.eachVersion(ctx, snapshot, tokenFact, func(from, until time.Time, data []byte) error {
		var version struct {
			members.Token
			Grants withoutGrants `json:"grants"`
		}
		err := json.Unmarshal(data, &version)
		b.AddToken(&version.Token, from)
		if !until.IsZero() {
			b.RemoveToken(version.ID, until)
		}
		return err
	})
	snapshot.Roster = b.Finish(snapshot)
	return err
}

// eachVersion visits the versions of one kind of fact up to a snapshot, by id and then oldest first.
// removed is zero unless the version was followed by a snapshot without the fact.
func (s *Store) eachVersion(
	ctx context.Context, upTo *members.Snapshot, kind factKind, visit func(from, removed time.Time, data []byte) error,
) error {
	return eachRow(ctx, s.reader, func(row scanner) error {
		var from, until, next time.Time
		var data []byte
		if err := row.Scan(millis{&from}, millis{&until}, millis{&next}, &data); err != nil {
			return err
		}
		if until.Equal(next) || until.After(upTo.TakenAt) {
			until = time.Time{}
		}
		return visit(from, until, data)
	}, `SELECT valid_from, valid_to, LEAD(valid_from) OVER (PARTITION BY id ORDER BY valid_from), data FROM facts
		WHERE account_id = $1 AND kind = $2 AND valid_from <= $3 ORDER BY id, valid_from`,
		upTo.Account.ID, kind, upTo.TakenAt.UnixMilli())
}
