package directory

import (
	"context"
	"slices"

	"cfmembers/internal/syncer"
)

// Retired returns the accounts that are not watched any more, and whose history is still readable.
func (d *Directory) Retired() []*AccountReader {
	_, retired := d.current()
	return retired
}

// IsRetired reports whether the account is retired.
func (a *AccountReader) IsRetired() bool { return slices.Contains(a.directory.Retired(), a) }

// Failure says why the account cannot be read from Cloudflare, or returns "" if it can.
func (a *AccountReader) Failure() string {
	s := a.synced.Current()
	return s.Failure().Cause
}

// Unreadable reports whether the account cannot be read, for a cause that will not pass by itself.
func (a *AccountReader) Unreadable() bool {
	s := a.synced.Current()
	return s.Unreadable()
}

// LeftOut reports whether a retired account would leave the dashboard if its retirement were undone.
func (a *AccountReader) LeftOut() bool { return a.synced.Current().LeftOut }

// Retire stops watching the account. by is the user who decided that.
func (a *AccountReader) Retire(ctx context.Context, by string) error {
	if err := syncer.Retire(ctx, a.store, a.id, by); err != nil {
		return err
	}
	return a.directory.options.Syncer.Reconcile(ctx)
}

// Unretire watches a retired account again, if the settings include it.
func (a *AccountReader) Unretire(ctx context.Context) error {
	if err := syncer.Unretire(ctx, a.store, a.id); err != nil {
		return err
	}
	return a.directory.options.Syncer.Reconcile(ctx)
}
