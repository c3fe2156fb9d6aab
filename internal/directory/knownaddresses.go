package directory

import (
	"context"

	"cfmembers/internal/members"
)

// KnownAddresses returns every address that a member of the scope's accounts has or had, since records began.
func (s *Scope) KnownAddresses(ctx context.Context) ([]members.KnownAddress, error) {
	var all []members.KnownAddress
	for _, a := range s.accounts {
		known, err := s.store.KnownAddresses(ctx, a.id)
		if err != nil {
			return nil, err
		}
		all = append(all, known...)
	}
	return all, nil
}
