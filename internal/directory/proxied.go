package directory

import (
	"context"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer/fetch"
	"cfmembers/internal/words"
)

const noSnapshotYet = "Access that people inherit from user groups, zone names, API tokens and counts " +
	"are missing, because the whole account has not been read yet."

// proxiedList returns Cloudflare's own page of a list, or if that fails the snapshot's.
func (a *AccountReader) proxiedList(ctx context.Context, q search.Query) (search.Listing, error) {
	page, fetchedAt, err := a.pages.get(ctx, q.Encode(), a.fetchPage(q))
	s := a.current()
	if err == nil && page.Mismatch != nil && s.index != nil {
		err = page.Mismatch
		a.synced.RecordCall(err)
	}
	if err != nil {
		source, err := a.fallbackSource(ctx, &s, members.MemberParts(), err)
		if err != nil {
			return search.Listing{}, err
		}
		result, err := s.index.AsCollection().Search(q)
		if err != nil {
			return search.Listing{}, err
		}
		return result.Listing(source), nil
	}
	a.checkReply(&s, fetchedAt, func(index *search.Index) bool { return pageAgrees(page, index, q) })
	for _, next := range q.OneClickAway(search.LastPage(page.Total, page.PerPage)) {
		a.PrefetchList(next)
	}
	return a.liveListing(&s, page, fetchedAt, q)
}

func (a *AccountReader) fetchPage(q search.Query) fetcher[fetch.Page] {
	return func(ctx context.Context, client *cf.Client) (fetch.Page, error) {
		return fetch.MemberPage(ctx, client, a.id, fetch.PageQuery{
			Order: string(q.Order), Direction: string(q.Direction), Status: q.Status(),
			Page: q.Page, PerPage: q.PerPage,
		})
	}
}

// fallbackSource returns the source of an answer that the snapshot gives because a call failed.
func (a *AccountReader) fallbackSource(
	ctx context.Context, s *indexedState, parts []members.Part, failure error,
) (search.Source, error) {
	if ctx.Err() != nil {
		return search.Source{}, ctx.Err()
	}
	if s.index == nil {
		return search.Source{}, unavailable(failure)
	}
	return a.source(s, parts, failure), nil
}

func (a *AccountReader) liveListing(
	s *indexedState, page fetch.Page, fetchedAt time.Time, q search.Query,
) (search.Listing, error) {
	index, source := a.liveSource(s, members.MemberParts(), fetchedAt)
	listing := search.Listing{
		Account: index.Account, Source: source, Query: q, Total: page.Total, PerPage: page.PerPage,
	}
	newcomers := 0
	for _, m := range page.Members {
		listing.Rows = append(listing.Rows, search.MemberRow{MemberAccess: index.Resolve(m)})
		if index.Member(m.ID) == nil {
			newcomers++
		}
	}
	if page.Mismatch != nil {
		listing.Source.Warn(page.Mismatch.Error())
	}
	if s.index == nil {
		listing.Facets = q.UncountedFacets()
		return listing, nil
	}
	result, err := index.AsCollection().Search(q)
	if err != nil {
		return search.Listing{}, err
	}
	listing.Everyone, listing.Facets, listing.Worst = result.Everyone, result.Facets(), result.Worst(source)
	if hidden := len(index.Members) - index.Account.Listed; hidden > 0 && q.Status() == "" {
		listing.Source.Warn("Cloudflare leaves " + search.Members.Count(hidden) + " out of this list, " +
			"as it may those who rejected their invitation. See the Rejected tab, or an export.")
	}
	if newcomers > 0 {
		listing.Source.Warn(words.Count(newcomers, "member here is", "members here are") +
			" newer than the snapshot, so what they inherit from user groups is not known yet.")
	}
	return listing, nil
}

// liveSource describes a reply from Cloudflare, and returns the index that adds groups and zone names to it.
func (a *AccountReader) liveSource(
	s *indexedState, parts []members.Part, fetchedAt time.Time,
) (*search.Index, search.Source) {
	if s.index == nil {
		source := search.Source{Live: true, FetchedAt: fetchedAt}
		source.Warn(strings.TrimSpace(noSnapshotYet + " " + s.Failure().Cause))
		return search.NewIndex(&members.Snapshot{Account: a.Details()}, nil), source
	}
	source := a.source(s, parts, nil)
	source.Live, source.FetchedAt, source.SnapshotAt = true, fetchedAt, source.FetchedAt
	return s.index, source
}

func pageAgrees(p fetch.Page, index *search.Index, q search.Query) bool {
	differs := func(m members.Member) bool { return !agrees(index.Snapshot, m) }
	return p.Total == index.ExpectedTotal(q.Status()) && !slices.ContainsFunc(p.Members, differs)
}

// agrees reports whether the snapshot says the same of a member as a fresh record does.
func agrees(s *members.Snapshot, fresh members.Member) bool {
	known := s.Member(fresh.ID)
	return known != nil && known.Agrees(new(s.WithoutInherited(fresh)))
}
