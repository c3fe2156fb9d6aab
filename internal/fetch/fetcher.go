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
	api       *API
	client    *cf.Client
	meter     *cf.Meter
	accountID string
	// prev is the previous snapshot, which is empty before the first.
	prev *members.Snapshot
	log  *slog.Logger

	pagesRead, pages atomic.Int64
	accountName      atomic.Pointer[string]
}

// NewFetcher returns a fetcher that checks its results against prev, which is nil for a first fetch.
func (api *API) NewFetcher(accountID string, prev *members.Snapshot, priority cf.Priority, log *slog.Logger) *Fetcher {
	meter := &cf.Meter{}
	return &Fetcher{
		api: api, client: api.Client.With(priority).Metered(meter), meter: meter, accountID: accountID,
		prev: cmp.Or(prev, &members.Snapshot{}), log: log,
	}
}

// Meter counts the fetcher's calls.
func (f *Fetcher) Meter() *cf.Meter { return f.meter }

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
	var list memberList
	var got contents
	parts := f.parts(ctx, &got)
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

	s, err := f.assemble(ctx, list, got)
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

func (f *Fetcher) assemble(ctx context.Context, list memberList, got contents) (*members.Snapshot, error) {
	s := &members.Snapshot{
		Account: members.Account{
			ID: f.accountID, Name: got.settings.name, EnforcesTwoFactor: got.settings.enforcesTwoFactor,
			Organization: got.settings.organization, Listed: list.listed, Total: list.total, OwnTokenID: got.tokens.ownID,
			TokensMayBePartial: got.tokens.mayBePartial, Asked: members.Parts(), Gaps: map[members.Part]members.Gap{},
		},
		Members: make([]members.Member, 0, len(list.byID)),
		Zones:   joinZones(got.zones, got.internalZones),
		Tokens:  got.tokens.list, TokenUse: got.tokens.lastUsed,
	}
	for _, m := range list.byID {
		s.Members = append(s.Members, m.Member)
	}
	s.Sort()
	// An entry that matches nobody may be someone who was added after the list was read.
	unmatchedIDs := f.joinGroups(s, got.groups)
	newcomers := f.lookUp(ctx, unmatchedIDs).found
	if len(newcomers) > 0 {
		for id, m := range newcomers {
			list.byID[id], s.Members = m, append(s.Members, m.Member)
		}
		s.Account.Listed += len(newcomers)
		s.Sort()
		f.joinGroups(s, got.groups)
	}
	for i := range s.Members {
		m := &s.Members[i]
		m.Grants = f.directGrants(s, m, list.byID[m.ID])
	}
	f.dropLeavers(ctx, s)
	if err := f.confirmLostGrants(ctx, s); err != nil {
		return nil, err
	}
	s.Roles = mergeRoles(list.roles, got.roles, f.stillHeld(s))
	return s, nil
}
