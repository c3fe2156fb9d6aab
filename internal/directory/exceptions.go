package directory

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// ErrNoSuchException means that none of the accounts has an exception with that id.
var ErrNoSuchException = errors.New("no such exception")

// storedExceptions is a copy of the database's exceptions. It never changes.
type storedExceptions struct {
	revision  int
	byAccount map[string][]members.Exception
}

// LoadExceptions catches up with the exceptions that any replica has made or ended. Call it before each request.
func (d *Directory) LoadExceptions(ctx context.Context) error {
	revision, err := d.options.Store.ExceptionsRevision(ctx)
	if err != nil || revision == d.exceptions.Load().revision {
		return err
	}
	d.loadingExceptions.Lock()
	defer d.loadingExceptions.Unlock()
	all, err := d.options.Store.Exceptions(ctx)
	if err != nil {
		return err
	}
	loaded := &storedExceptions{revision, map[string][]members.Exception{}}
	for _, e := range all {
		loaded.byAccount[e.AccountID] = append(loaded.byAccount[e.AccountID], e)
	}
	d.exceptions.Store(loaded)
	return nil
}

// exceptionsBasis is all that the present state of an account's exceptions depends on.
type exceptionsBasis struct {
	stored   *storedExceptions
	snapshot *members.Snapshot
	day      time.Time
}

// withExceptions gives the latest index the exceptions as they stand. The caller holds a.indexing.
func (a *AccountReader) withExceptions(index *search.Index) *search.Index {
	basis := exceptionsBasis{a.directory.exceptions.Load(), index.Snapshot, time.Now().UTC().Truncate(24 * time.Hour)}
	if basis == a.exceptionsBasis {
		return index
	}
	a.exceptionsBasis = basis
	var exceptions []members.Exception
	for _, e := range basis.stored.byAccount[a.id] {
		// The snapshot may be newer than the copy, which then lacks the lapses that were stored with it.
		exceptions = append(exceptions, review.WithLapse(e, index.Snapshot).WithExpiry(basis.day))
	}
	return index.WithExceptions(exceptions)
}

// AddException records an exception in one of the set's accounts. Its errors include [review.Invalid].
func (s *AccountSet) AddException(
	ctx context.Context, form review.ExceptionForm, by string,
) (members.Exception, error) {
	c, _, err := s.Snapshots(ctx, "", nil, PageTimeout)
	if err != nil {
		return members.Exception{}, err
	}
	e, err := review.NewException(c, form, by, time.Now())
	if err == nil {
		err = s.store.AddException(ctx, e)
	}
	if errors.Is(err, store.ErrConflict) {
		err = review.Invalid(e.Name + " has an exception to this finding already. To replace it, end it first.")
	}
	return e, err
}

// EndException ends an exception if it is in force, and reports whether it was.
func (s *AccountSet) EndException(ctx context.Context, id, by string) (ended bool, err error) {
	c, _, err := s.Snapshots(ctx, "", nil, PageTimeout)
	if err != nil {
		return false, err
	}
	all := c.Exceptions()
	i := slices.IndexFunc(all, func(e search.ExceptionRow) bool { return e.ID == id })
	if i < 0 {
		return false, ErrNoSuchException
	}
	e := all[i].Exception
	if !e.InForce() {
		return false, nil
	}
	e.State, e.EndedAt, e.EndedBy = members.ExceptionEnded, time.Now(), by
	return true, s.store.EndException(ctx, e)
}
