package search

import "cfmembers/internal/members"

// PeopleWithAddress is [Index.WithAddress] for a snapshot that has no index yet. It indexes only those members.
func PeopleWithAddress(s *members.Snapshot, address string) []*members.Person {
	few := &members.Snapshot{Account: s.Account, Groups: s.Groups, Zones: s.Zones}
	for i := range s.Members {
		if s.Members[i].HasAddress(address) {
			few.Members = append(few.Members, s.Members[i])
		}
	}
	if few.Members == nil {
		return nil
	}
	return NewIndex(few, nil).WithAddress(address)
}
