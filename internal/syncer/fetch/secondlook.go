package fetch

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

const (
	// maxFetches is how often a list is fetched when it changes in mid-fetch.
	maxFetches = 3
	// Up to this many members are looked up by id, however short the list is.
	minLookups = 20
	// For more members than that, fetching the list again is cheaper, so only a sample is looked up.
	sampledLookups = 4
	// Only a few lookups run at once, so that a refused credential is not tried many times.
	parallelLookups = 4
)

// confirmedMembers fetches the members, and looks up by id each known member who is missing. If one member is removed
// and another added between two pages, the total stays the same but the pages shift, and a current member can be
// skipped.
func (f *Fetcher) confirmedMembers(ctx context.Context) (memberList, error) {
	var missedBefore []string
	skippedByList := map[string]listedMember{}
	for try := 1; try <= maxFetches; try++ {
		everyone, err := f.allMembers(ctx)
		if err != nil {
			return memberList{}, err
		}
		missing := f.prevIDs(func(m *members.Member) bool { return everyone.byID[m.ID].ID == "" })
		answers := f.lookUp(ctx, missing)
		maps.Copy(skippedByList, answers.found)
		// If a missing member still exists, the pages shifted, and it is worth fetching the list again.
		if len(answers.found)+len(answers.gone) == len(missing) && (len(answers.found) == 0 || try > 1) {
			maps.Copy(everyone.byID, answers.found)
			return everyone, nil
		}
		mayStillExist := func(id string) bool {
			_, missedTwice := slices.BinarySearch(missedBefore, id)
			return !missedTwice || skippedByList[id].ID != ""
		}
		if !slices.ContainsFunc(missing, mayStillExist) {
			return everyone, nil
		}
		missedBefore = missing
	}
	return memberList{}, incompleteReply("it leaves out members who are still there")
}

// dropLeavers removes the members who left after the member list was fetched but before their groups were. Otherwise
// the history would show them losing their groups first, and leaving only at the next sync.
func (f *Fetcher) dropLeavers(ctx context.Context, s *members.Snapshot) {
	gone := f.lookUp(ctx, f.prevIDs(func(before *members.Member) bool {
		now := s.Member(before.ID)
		left := func(groupID string) bool { return !slices.Contains(now.GroupIDs, groupID) }
		return now != nil && slices.ContainsFunc(before.GroupIDs, left)
	})).gone
	s.Members = slices.DeleteFunc(s.Members, func(m members.Member) bool { return slices.Contains(gone, m.ID) })
	s.Account.Listed -= len(gone)
}

// confirmLostGrants looks up the members who had direct grants and are now listed with none, in case the list left
// their policies out.
func (f *Fetcher) confirmLostGrants(ctx context.Context, s *members.Snapshot) error {
	emptied := f.prevIDs(func(before *members.Member) bool {
		now := s.Member(before.ID)
		return now != nil && len(now.Grants) == 0 && len(before.Grants) > 0
	})
	answers := f.lookUp(ctx, emptied)
	if answers.err != nil && !isRefusal(answers.err) {
		return answers.err
	}
	for id, record := range answers.found {
		m := s.Member(id)
		if len(members.WithoutRepeats(record.Grants, s.Inherited(m), nil)) == 0 {
			continue
		}
		if len(answers.found)+len(answers.gone) < len(emptied) {
			return incompleteReply("it leaves out policies that are still there")
		}
		m.Grants = f.withoutInherited(s, m, record.Grants)
	}
	return nil
}

// prevIDs returns the sorted ids of the previous snapshot's members who pass a test.
func (f *Fetcher) prevIDs(pass func(*members.Member) bool) []string {
	var ids []string
	known := f.prev.Members
	for i := range known {
		if pass(&known[i]) {
			ids = append(ids, known[i].ID)
		}
	}
	return ids
}

// lookups is what Cloudflare said of members by id. An id that is in neither found nor gone got no answer.
type lookups struct {
	found map[string]listedMember
	gone  []string
	// err is the failure that stopped the lookups, if one did.
	err error
}

func (f *Fetcher) lookUp(ctx context.Context, ids []string) lookups {
	if len(ids) > max(minLookups, int(f.pages.Load())) {
		ids = ids[:sampledLookups]
	}
	var mu sync.Mutex
	answers := lookups{found: map[string]listedMember{}}
	calls, ctx := errgroup.WithContext(ctx)
	calls.SetLimit(parallelLookups)
	for _, id := range ids {
		calls.Go(func() error {
			m, err := f.client.Member(ctx, f.accountID, id)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case err == nil:
				answers.found[id] = listedMember{Member: toMember(m), lookedUp: true}
			case cf.IsGone(err):
				answers.gone = append(answers.gone, id)
			default:
				return err
			}
			return nil
		})
	}
	answers.err = calls.Wait()
	return answers
}

// confirmedList reads a whole list, sorted by id. Pages can shift while they are read and a reply can come back empty,
// so if the list lacks something that was known, it is read again. Only what both fetches lack is gone.
func confirmedList[T any](ctx context.Context, list cf.List[T], lacksKnown func(byID map[string]T) bool) ([]T, error) {
	byID := map[string]T{}
	for range 2 {
		items, err := untilComplete(func() ([]T, error) { return list.All(ctx) })
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			byID[list.ID(item)] = item
		}
		if !lacksKnown(byID) {
			break
		}
	}
	return slices.SortedFunc(maps.Values(byID), func(a, b T) int { return cmp.Compare(list.ID(a), list.ID(b)) }), nil
}

// untilComplete reads again while a list's pages do not add up.
func untilComplete[T any](fetch func() (T, error)) (list T, err error) {
	for range maxFetches {
		list, err = fetch()
		if cf.KindOf(err) != cf.Incomplete {
			break
		}
	}
	return list, err
}
