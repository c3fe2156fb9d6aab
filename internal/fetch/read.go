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

// Reader fetches an account once, and builds its snapshot.
type Reader struct {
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

// NewReader returns a reader that checks what it reads against prev, which is nil for a first fetch.
func (api *API) NewReader(accountID string, prev *members.Snapshot, priority cf.Priority, log *slog.Logger) *Reader {
	meter := &cf.Meter{}
	return &Reader{
		api: api, client: api.Client.With(priority).Metered(meter), meter: meter, accountID: accountID,
		prev: cmp.Or(prev, &members.Snapshot{}), log: log,
	}
}

// Meter counts the reader's calls.
func (r *Reader) Meter() *cf.Meter { return r.meter }

// AccountName returns the account's name once it has been read, or "".
func (r *Reader) AccountName() string { return *cmp.Or(r.accountName.Load(), new("")) }

// Progress says how far the fetch has come.
func (r *Reader) Progress() members.Progress {
	return members.Progress{PagesRead: int(r.pagesRead.Load()), Pages: int(r.pages.Load())}
}

// Probe makes one small call. After a failure, that shows whether the many calls of a fetch are worth making.
func (r *Reader) Probe(ctx context.Context) error {
	return probe(ctx, r.client, r.accountID)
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

// Read fetches the account. The caller sets the snapshot's times. Read fails unless it gets all of the members.
func (r *Reader) Read(ctx context.Context, extent Extent) (*members.Snapshot, error) {
	var list memberList
	var got contents
	parts := r.parts(ctx, &got)
	gaps := make([]members.Gap, len(parts))

	reads, groupCtx := errgroup.WithContext(ctx)
	if extent == FailedParts {
		list = r.prevMembers()
	} else {
		reads.Go(func() (err error) {
			list, err = r.confirmedMembers(groupCtx)
			return err
		})
	}
	for i, p := range parts {
		reads.Go(func() (err error) {
			gaps[i], err = r.fetchPart(groupCtx, p, extent)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return nil, err
	}

	s, err := r.assemble(ctx, list, got)
	if err != nil {
		return nil, err
	}
	for i, p := range parts {
		if gaps[i].Kind != "" {
			s.Account.Gaps[p.name] = gaps[i]
		}
	}
	s.Account.TokensInDoubt = s.Account.TokensInDoubt || s.TokensLimitedTo() != ""
	return s, nil
}

func (r *Reader) assemble(ctx context.Context, list memberList, got contents) (*members.Snapshot, error) {
	s := &members.Snapshot{
		Account: members.Account{
			ID: r.accountID, Name: got.settings.name, EnforcesTwoFactor: got.settings.enforcesTwoFactor,
			Organization: got.settings.organization, Listed: list.listed, Total: list.total,
			TokensInDoubt: got.tokens.inDoubt, Gaps: map[members.Part]members.Gap{},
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
	unmatchedIDs := r.joinGroups(s, got.groups)
	newcomers := r.lookUp(ctx, unmatchedIDs).found
	if len(newcomers) > 0 {
		for id, m := range newcomers {
			list.byID[id], s.Members = m, append(s.Members, m.Member)
		}
		s.Account.Listed += len(newcomers)
		s.Sort()
		r.joinGroups(s, got.groups)
	}
	for i := range s.Members {
		m := &s.Members[i]
		m.Grants = r.directGrants(s, m, list.byID[m.ID])
	}
	r.dropLeavers(ctx, s)
	if err := r.confirmLostGrants(ctx, s); err != nil {
		return nil, err
	}
	s.Roles = mergeRoles(list.roles, got.roles, r.stillHeld(s))
	return s, nil
}
