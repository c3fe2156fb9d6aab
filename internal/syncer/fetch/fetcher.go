package fetch

import (
	"cmp"
	"context"
	"log/slog"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// Fetcher fetches an account once, and builds its snapshot.
type Fetcher struct {
	// Meter counts the fetcher's calls.
	Meter *cf.Meter

	api       *API
	client    *cf.Client
	accountID string
	// prev is the previous snapshot, which is empty before the first.
	prev *members.Snapshot
	log  *slog.Logger

	// next is the snapshot in the making. The groups and the zones are added to it once everything has been fetched.
	next                       *members.Snapshot
	groups                     []group
	publicZones, internalZones []members.Zone

	pagesRead, pages atomic.Int64
	accountName      atomic.Pointer[string]
}

// NewFetcher returns a fetcher that checks its results against prev, which is nil for a first fetch.
func (api *API) NewFetcher(accountID string, prev *members.Snapshot, priority cf.Priority, log *slog.Logger) *Fetcher {
	meter := &cf.Meter{}
	return &Fetcher{
		api: api, client: api.Client.With(priority).Metered(meter), Meter: meter, accountID: accountID,
		prev: cmp.Or(prev, &members.Snapshot{}), log: log,
	}
}

// AccountName returns the account's name once it has been read, or "".
func (f *Fetcher) AccountName() string { return *cmp.Or(f.accountName.Load(), new("")) }

// Progress says how far the fetch has come.
func (f *Fetcher) Progress() members.Progress {
	return members.Progress{PagesRead: int(f.pagesRead.Load()), Pages: int(f.pages.Load())}
}

// Probe makes one small call. After a failure, that shows whether the many calls of a fetch are worth making.
func (f *Fetcher) Probe(ctx context.Context) error {
	return probe(ctx, f.client, f.accountID)
}

// Extent is how much of an account a fetch covers. The rest is carried over from the previous snapshot.
type Extent int

// The extents.
const (
	Everything    Extent = iota
	AllButRefused        // leaves out the parts that were refused last time
	FailedParts          // only the parts that failed last time, and not the members
)

func (e Extent) covers(last members.Gap) bool {
	switch e {
	case AllButRefused:
		return last.Kind != members.Refused
	case FailedParts:
		return last.Kind == members.Failed
	default:
		return true
	}
}

// Fetch fetches the account, and fails unless it gets all of the members. The caller sets the snapshot's times.
func (f *Fetcher) Fetch(ctx context.Context, extent Extent) (*members.Snapshot, error) {
	f.carryOverParts()
	var list memberList
	parts := f.parts(ctx)
	gaps := make([]members.Gap, len(parts))

	fetches, groupCtx := errgroup.WithContext(ctx)
	if extent == FailedParts {
		list = f.prevMembers()
	} else {
		fetches.Go(func() (err error) {
			list, err = f.confirmedMembers(groupCtx)
			return err
		})
	}
	for i, p := range parts {
		fetches.Go(func() (err error) {
			gaps[i], err = f.fetchPart(groupCtx, p, extent)
			return err
		})
	}
	if err := fetches.Wait(); err != nil {
		return nil, err
	}

	s, err := f.assemble(ctx, list)
	if err != nil {
		return nil, err
	}
	for i, p := range parts {
		if gaps[i].Kind != "" {
			s.Account.Gaps[p.name] = gaps[i]
		}
	}
	if s.Account.TokensLimitedTo, err = f.api.tokensLimitedTo(ctx, s, f.prev.Roster); err != nil {
		return nil, err
	}
	s.Account.TokensMayBePartial = s.Account.TokensMayBePartial || s.Account.TokensLimitedTo != ""
	return s, nil
}

// assemble completes the next snapshot with the members, and takes a second look at what they seem to have lost.
func (f *Fetcher) assemble(ctx context.Context, list memberList) (*members.Snapshot, error) {
	s := f.next
	s.Account.Listed, s.Account.Total = list.listed, list.total
	s.Zones = joinZones(f.publicZones, f.internalZones)
	s.Members = make([]members.Member, 0, len(list.byID))
	for _, m := range list.byID {
		s.Members = append(s.Members, m.Member)
	}
	s.Sort()
	// An entry that matches nobody may be someone who was added after the list was read.
	unmatchedIDs := f.joinGroups(s, f.groups)
	newcomers := f.lookUp(ctx, unmatchedIDs).found
	if len(newcomers) > 0 {
		for id, m := range newcomers {
			list.byID[id], s.Members = m, append(s.Members, m.Member)
		}
		s.Account.Listed += len(newcomers)
		s.Sort()
		f.joinGroups(s, f.groups)
	}
	for i := range s.Members {
		m := &s.Members[i]
		m.Grants = f.directGrants(s, m, list.byID[m.ID])
	}
	f.dropLeavers(ctx, s)
	if err := f.confirmLostGrants(ctx, s); err != nil {
		return nil, err
	}
	s.Roles = mergeRoles(list.roles, s.Roles, f.stillHeld(s))
	return s, nil
}
