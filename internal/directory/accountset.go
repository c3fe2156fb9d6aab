package directory

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/caveat"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// AccountSet is the accounts that one URL is about: one, or all of them.
type AccountSet struct {
	store    *store.Store
	accounts []*AccountReader
	all      bool
	// unknown says why there may be more accounts.
	unknown caveat.List

	// sorted is the collection that was last built from the latest snapshots. Its sort orders are reused.
	sorted atomic.Pointer[search.Collection]
}

// Snapshots returns the set's accounts as they were at a moment, or with "" as they are now, for an answer that rests
// on some parts. An account that cannot be shown makes the answer stale. If none can, the error is the first one's.
func (s *AccountSet) Snapshots(
	ctx context.Context, asOf search.Moment, parts []members.Part, timeout time.Duration,
) (*search.Collection, search.Source, error) {
	deadline := time.Now().Add(timeout)
	if !s.all {
		index, source, err := s.accounts[0].snapshot(ctx, asOf, parts, deadline)
		if err != nil {
			return nil, source, err
		}
		return index.AsCollection(), source, nil
	}

	var indexes []*search.Index
	names := namesOf(s.accounts)
	whole := search.Source{Caveats: slices.Clone(s.unknown)}
	var failure error
	for _, a := range s.accounts {
		// With many accounts, the last get their first snapshot minutes after the start. So a page waits for one only
		// until timeout after the account was opened.
		index, source, err := a.snapshot(ctx, asOf, parts, job.Earlier(deadline, a.openedAt.Add(timeout)))
		if err != nil && !lacksSnapshot(err) {
			return nil, search.Source{}, err
		}
		if err != nil {
			failure = cmp.Or(failure, err)
			whole.Caveats = append(whole.Caveats, leftOut(err).In(names.Of(a.Details()))...)
			continue
		}
		whole.Caveats = append(whole.Caveats, source.Caveats.In(names.Of(index.Account))...)
		indexes = append(indexes, index)
		if len(indexes) == 1 || source.FetchedAt.Before(whole.FetchedAt) {
			whole.FetchedAt, whole.SnapshotAt = source.FetchedAt, source.SnapshotAt
		}
	}
	if indexes == nil {
		return nil, search.Source{}, failure
	}
	whole.Progress = s.SyncProgress()
	collection := search.Collect(indexes, s.sorted.Load())
	if asOf == "" {
		s.sorted.Store(collection)
	}
	return collection, whole, nil
}

func leftOut(err error) caveat.List { return caveat.List{caveat.New(caveat.LeftOut, err.Error())} }

// lacksSnapshot reports whether err only says that an account has no snapshot to give, and is not a fault of this
// server.
func lacksSnapshot(err error) bool {
	_, loading := errors.AsType[*Loading](err)
	_, unread := errors.AsType[*Unavailable](err)
	_, early := errors.AsType[*BeforeRecords](err)
	return loading || unread || early
}

// Search answers a query about members or tokens from the snapshots.
func (s *AccountSet) Search(
	ctx context.Context, q search.Query, timeout time.Duration,
) (*search.Result, search.Source, error) {
	if err := q.CheckPeriod(); err != nil {
		return nil, search.Source{}, err
	}
	collection, source, err := s.Snapshots(ctx, q.AsOf, q.Subject.Parts(), timeout)
	if err != nil {
		return nil, source, err
	}
	result, err := collection.Search(q)
	if err == nil && q.Since != "" {
		err = s.addHistoryCaveats(ctx, result, collection)
	}
	if err != nil {
		return nil, source, err
	}
	source.Add(result.Caveats...)
	return result, source, nil
}

// List returns one page of a list: Cloudflare's own where the query allows, and otherwise the snapshots'.
func (s *AccountSet) List(ctx context.Context, q search.Query) (search.Listing, error) {
	if !s.all && q.Proxied() {
		return s.accounts[0].proxiedList(ctx, q)
	}
	result, source, err := s.Search(ctx, q, PageTimeout)
	if err != nil {
		return search.Listing{}, err
	}
	listing := result.Listing(source)
	listing.DayChanges, err = s.PeriodOf(ctx, result)
	return listing, err
}

func (s *AccountSet) accountIDs() []string {
	ids := make([]string, len(s.accounts))
	for i, a := range s.accounts {
		ids[i] = a.id
	}
	return ids
}

// Summaries returns each account at a glance, the riskiest first, and says why there may be more. It waits for none.
func (s *AccountSet) Summaries(ctx context.Context) (summaries []search.Summary, unknown caveat.List) {
	each, unknown := s.EachAccount(ctx, 0)
	for _, a := range each {
		summary := search.Summary{Account: a.Account}
		if a.Err != nil {
			summary.Source.Caveats = leftOut(a.Err)
			_, summary.Loading = errors.AsType[*Loading](a.Err)
		} else {
			summary = a.Index.Summary(a.Source)
		}
		summaries = append(summaries, summary)
	}
	search.SortByRisk(summaries)
	return summaries, unknown
}

// Refresh does [AccountReader.Refresh] for all of the set's accounts at once.
func (s *AccountSet) Refresh(ctx context.Context) error {
	var group errgroup.Group
	for _, a := range s.accounts {
		group.Go(func() error { return a.Refresh(ctx) })
	}
	return group.Wait()
}

// SyncProgress says how far a Refresh of the set has come.
func (s *AccountSet) SyncProgress() search.SyncProgress {
	progress := search.SyncProgress{Accounts: len(s.accounts)}
	for _, a := range s.accounts {
		if state := a.synced.Current(); state.Awaited() {
			progress.Waiting++
		}
	}
	return progress
}

// AccountSnapshot is one account's latest snapshot, with the caveats of all of its parts.
type AccountSnapshot struct {
	Account members.Account
	// Index is nil if the account has no snapshot. Err then says why, in words that are fit to show.
	Index  *search.Index
	Source search.Source
	Err    error
}

// EachAccount returns the set's accounts one by one, and says why there may be more. Unlike [AccountSet.Snapshots] it
// leaves none out, and does not mix their caveats.
func (s *AccountSet) EachAccount(
	ctx context.Context, timeout time.Duration,
) (each []AccountSnapshot, unknown caveat.List) {
	deadline := time.Now().Add(timeout)
	for _, a := range s.accounts {
		index, source, err := a.snapshot(ctx, "", members.AccessParts(), deadline)
		each = append(each, AccountSnapshot{Account: a.Details(), Index: index, Source: source, Err: err})
	}
	return each, s.unknown
}

// Person returns what the set's accounts hold on an email address, with all of that person's changes.
func (s *AccountSet) Person(ctx context.Context, email string, timeout time.Duration) (*people.Report, error) {
	accounts, source, err := s.Snapshots(ctx, "", members.AccessParts(), timeout)
	if err != nil {
		return nil, err
	}
	report := s.People(accounts).Report(email, source)
	report.Changes, err = s.store.ChangesOf(ctx, report.Subjects(), time.Time{})
	report.Total = len(report.Changes)
	return report, err
}

// People returns a finder of the people in some of this set's snapshots. For the set of all accounts, it also knows
// who was in the retired ones.
func (s *AccountSet) People(snapshots *search.Collection) people.Finder {
	var retired []*search.Index
	if s.all {
		for _, a := range s.accounts[0].directory.Retired() {
			if index := a.current().index; index != nil {
				retired = append(retired, index)
			}
		}
	}
	return people.NewFinder(snapshots, retired)
}
