package store

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"cfmembers/internal/members"
)

// KnownAddresses returns every address that a member of the account has or had, ordered by member and then by time.
func (s *Store) KnownAddresses(ctx context.Context, accountID string) ([]members.KnownAddress, error) {
	var known []members.KnownAddress
	err := s.eachVersion(ctx, accountID, memberFact, func(from, until time.Time, data []byte) error {
		// Most of a member's JSON is grants, which need no decoding here.
		var version struct {
			members.Member
			Grants     json.RawMessage `json:"grants"`
			LastGrants json.RawMessage `json:"last_grants"`
		}
		if err := json.Unmarshal(data, &version); err != nil {
			return err
		}
		for _, address := range slices.Compact(version.Addresses()) {
			known = addSpan(known, members.KnownAddress{
				AccountID: accountID, MemberID: version.ID, Address: address, Name: version.Name(),
				Status: version.Status, From: from, Until: until,
			})
		}
		return nil
	})
	return known, err
}

// addSpan joins a span to the one that it continues, if there is one. A member's spans are the last in the list.
func addSpan(known []members.KnownAddress, next members.KnownAddress) []members.KnownAddress {
	for i := len(known) - 1; i >= 0 && known[i].MemberID == next.MemberID; i-- {
		if known[i].Until.Equal(next.From) && members.SameAddress(known[i].Address, next.Address) {
			next.From = known[i].From
			known[i] = next
			return known
		}
	}
	return append(known, next)
}
