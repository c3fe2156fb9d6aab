package directory

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// Refresh does [Account.Refresh] for all the scope's accounts at once.
func (s *Scope) Refresh(ctx context.Context) error {
	var group errgroup.Group
	for _, a := range s.accounts {
		group.Go(func() error { return a.Refresh(ctx) })
	}
	return group.Wait()
}
