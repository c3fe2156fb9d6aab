package directory

import (
	"context"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer"
	"cfmembers/internal/words"
)

// How long a request waits for an account's first snapshot.
const (
	PageTimeout   = 2 * time.Second
	ExportTimeout = 20 * time.Second
)

// Snapshot returns the whole account as it was at a moment, or with "" as it is now, for an answer that
// rests on every part. Its errors include [*Loading], [*Unavailable] and [*BeforeRecords].
func (a *AccountReader) Snapshot(
	ctx context.Context, asOf search.Moment, timeout time.Duration,
) (*search.Index, search.Source, error) {
	return a.snapshot(ctx, asOf, members.AccessParts(), time.Now().Add(timeout))
}

func (a *AccountReader) snapshot(
	ctx context.Context, asOf search.Moment, parts []members.Part, deadline time.Time,
) (*search.Index, search.Source, error) {
	s, err := a.awaitSnapshot(ctx, deadline)
	if err != nil {
		return nil, search.Source{}, err
	}
	if asOf != "" {
		switch _, end := asOf.Span(); {
		case end.Before(s.index.RecordsBegin):
			return nil, search.Source{}, &BeforeRecords{s.index.RecordsBegin}
		// After a clock that ran ahead, a snapshot is recorded under a later time than it was fetched at.
		case end.Before(s.index.TakenAt) && (end.Before(s.index.FetchedAt) || !takenInTheFuture(s.Snapshot)):
			return a.pastSnapshot(ctx, s.Snapshot, end, parts)
		}
	}
	s, behind := a.waitIfBehind(ctx, s, deadline)
	if s.index == nil { // the database was replaced meanwhile
		return nil, search.Source{}, &Loading{}
	}
	source := a.source(&s, parts, nil)
	if behind {
		source.Add(caveat.Caveat{Kind: caveat.Behind})
	}
	if start, _ := asOf.Span(); asOf != "" && start.After(time.Now()) {
		source.Warn("The time asked about is in the future. This is the latest snapshot.")
	}
	return s.index, source, nil
}

func takenInTheFuture(latest *members.Snapshot) bool {
	return job.InTheFuture(latest.TakenAt, time.Now())
}

func (a *AccountReader) pastSnapshot(
	ctx context.Context, latest *members.Snapshot, at time.Time, parts []members.Part,
) (*search.Index, search.Source, error) {
	index, err := a.pastIndex(ctx, at)
	if err != nil {
		return nil, search.Source{}, err
	}
	index = index.WithExceptions(members.ExceptionsAt(a.directory.exceptions.Load().byAccount[a.id], at))
	recordedLate, err := a.store.RecordedLate(ctx, a.id, at)
	if err != nil {
		return nil, search.Source{}, err
	}
	source := snapshotSource(index, parts)
	if at.Sub(index.TakenAt) > max(notableGap, 2*a.directory.options.SyncInterval) {
		source.Warn("The last snapshot before this time is from " +
			words.Time(index.TakenAt) + ". What changed between then and the time asked about is not known.")
	}
	if recordedLate {
		source.Warn("This server's clock once ran ahead, so changes that had been noticed by the time asked about " +
			"are recorded under a later time, and are missing here.")
	} else if takenInTheFuture(latest) {
		source.Warn("This server's clock is behind its own records, which run to " + words.Time(latest.TakenAt) +
			". Changes that were noticed while it ran ahead may be missing here.")
	}
	return index, source, nil
}

// awaitSnapshot returns a state with a snapshot, waiting until the deadline for the first one.
func (a *AccountReader) awaitSnapshot(ctx context.Context, deadline time.Time) (indexedState, error) {
	// Just after a restart, a fresh snapshot is worth a moment's wait.
	if until := a.openedAt.Add(PageTimeout); time.Now().Before(until) {
		a.synced.Await(ctx, until, func(s *syncer.AccountState) bool { return s.Snapshot == nil || !s.Awaited() })
	}

	failed := func(s *syncer.AccountState) bool {
		return s.Failure().Cause != "" && !s.Schedule.Held(time.Now()) && !s.Awaited()
	}
	s := a.current()
	if s.index == nil {
		// Wait for the sync to end too, or the page would say that another snapshot is on its way.
		ended := func(s *syncer.AccountState) bool {
			return s.Snapshot != nil && s.Schedule.Phase != syncer.Syncing || failed(s)
		}
		a.synced.Await(ctx, deadline, ended)
		s = a.current()
	}
	switch failure, begun := s.Failure(), s.Schedule.Progress.PagesRead > 0; {
	case s.index != nil:
		return s, nil
	case failure.Cause != "" && (failed(&s.AccountState) || !begun):
		return s, &Unavailable{Cause: failure.Cause, TooLarge: failure.TooLarge, RetryAfter: time.Until(s.Due())}
	case !begun && s.Schedule.Stalled(time.Now()) && !s.Schedule.WaitingForBudget:
		return s, unavailable(cf.TimedOut())
	default:
		return s, &Loading{s.Schedule.Progress}
	}
}
