package syncer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/words"
)

// A credential is asked for its accounts no more often than this.
const shortestLookInterval = 5 * time.Second

// Selection is the accounts to show: those named, or all, or with neither each credential's only one.
type Selection struct {
	IDs []string
	All bool
}

// Finder finds out which credential reads which account. It is not safe for concurrent use.
type Finder struct {
	selection Selection
	interval  time.Duration
	lists     []*accountList
}

// Assignment is an account and the credential to read it with.
type Assignment struct {
	ID, Name string
	// Credential is a position among the credentials, from 0.
	Credential int
	// Missing says why that credential cannot read it either, or is "".
	Missing string
}

// TokenLabel names a credential by its position among n, from 0. The only one needs no name.
func TokenLabel(position, n int) string {
	if n == 1 {
		return ""
	}
	return fmt.Sprintf("token %d of %d", position+1, n)
}

// NewFinder starts from what the credentials saw last. interval is how often they are asked again.
func NewFinder(
	ctx context.Context, db *store.Store, apis []*fetch.API, s Selection, interval time.Duration,
) (*Finder, error) {
	f := &Finder{selection: s, interval: max(interval, shortestLookInterval)}
	for i, api := range apis {
		list := &accountList{
			api: api, label: TokenLabel(i, len(apis)), refused: map[string]bool{},
			memory: store.NewSharedValue[seenAccounts](db, "account "+api.Client.Fingerprint()),
		}
		if err := list.load(ctx); err != nil {
			return nil, err
		}
		f.lists = append(f.lists, list)
	}
	return f, nil
}

// given reports whether there is nothing to find out: the settings have one credential, and its accounts by id.
func (f *Finder) given() bool { return len(f.lists) == 1 && f.selection.IDs != nil }

// settled reports whether a credential need not be asked again.
func (f *Finder) settled(list *accountList) bool {
	onlyOne := !f.selection.All && f.selection.IDs == nil
	return f.given() || onlyOne && list.answered && len(list.present()) == 1
}

// Look asks the credentials that are due, and waits at most patience for Cloudflare. Its error is the database's.
func (f *Finder) Look(ctx context.Context, patience time.Duration) error {
	asking, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var looks sync.WaitGroup
	before := make([][]seenAccount, len(f.lists))
	for i, list := range f.lists {
		if before[i] = slices.Clone(list.seen.Accounts); !f.settled(list) && !time.Now().Before(list.nextAt) {
			looks.Go(func() { list.look(asking, f.interval) })
		}
	}
	looks.Wait()
	for _, a := range f.Assignments() {
		for _, list := range f.lists {
			if a.Missing == "" || f.selection.IDs == nil || list.try(asking, a.ID) {
				break
			}
		}
	}
	for i, list := range f.lists {
		if slices.Equal(before[i], list.seen.Accounts) {
			continue
		}
		if err := list.memory.Update(ctx, func(stored *seenAccounts) { *stored = list.seen }); err != nil {
			return err
		}
	}
	return nil
}

// nextLook returns when a credential is next due to be asked, or false if none ever is.
func (f *Finder) nextLook() (next time.Time, ever bool) {
	for _, list := range f.lists {
		if !f.settled(list) && (!ever || list.nextAt.Before(next)) {
			next, ever = list.nextAt, true
		}
	}
	return next, ever
}

// hurry brings the next look forward, for each credential whose last one succeeded.
func (f *Finder) hurry() {
	for _, list := range f.lists {
		if list.err == nil {
			list.nextAt = earlier(list.nextAt, later(time.Now(), list.nextAt.Add(shortestLookInterval-f.interval)))
		}
	}
}

// Assignments returns the accounts to show: in the order given, or else by name.
func (f *Finder) Assignments() []Assignment {
	ids := f.selection.IDs
	for _, list := range f.lists {
		accounts := list.seen.Accounts
		if !f.selection.All {
			if accounts = list.present(); len(accounts) != 1 || f.selection.IDs != nil {
				continue
			}
		}
		for _, a := range accounts {
			if !slices.Contains(ids, a.ID) {
				ids = append(ids, a.ID)
			}
		}
	}
	assignments := make([]Assignment, len(ids))
	for i, id := range ids {
		assignments[i] = f.assign(id)
	}
	if f.selection.IDs == nil {
		slices.SortStableFunc(assignments, func(a, b Assignment) int {
			return cmp.Compare(members.Fold(a.Name), members.Fold(b.Name))
		})
	}
	return assignments
}

// assign picks the first credential that sees an account, preferring one that Cloudflare does not refuse.
func (f *Finder) assign(id string) Assignment {
	if f.given() {
		return Assignment{ID: id}
	}
	const gone, refused, well = 1, 2, 3
	best, bestRank := Assignment{ID: id, Missing: "None of the tokens is known to see this account."}, 0
	for position, list := range f.lists {
		i := slices.IndexFunc(list.seen.Accounts, func(a seenAccount) bool { return a.ID == id })
		if i < 0 {
			continue
		}
		candidate, rank := Assignment{ID: id, Name: list.seen.Accounts[i].Name, Credential: position}, well
		if goneAt := list.seen.Accounts[i].GoneAt; !goneAt.IsZero() {
			rank, candidate.Missing = gone, "This account has disappeared: since "+words.Time(goneAt)+
				", Cloudflare no longer shows it to any of our credentials. Its history is kept."
		} else if list.err != nil && !isPassing(list.err) {
			rank = refused
		}
		if rank > bestRank {
			best, bestRank = candidate, rank
		}
	}
	return best
}
