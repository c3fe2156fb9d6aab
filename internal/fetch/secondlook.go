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
	// maxReads bounds how often a list that moves is read.
	maxReads = 3
	// Up to this many members are looked up by id, however short the list is.
	minLookups = 20
	// For more members than that, fetching the list again is cheaper, so only a sample is looked up.
	sampledLookups = 4
	// Only a few lookups run at once, so that a refused credential is not tried many times.
	parallelLookups = 4
)

// confirmedMembers reads the members, and takes a second look at anyone who has
// gone missing: a removal and an addition in mid-read keep the total, yet shift a
// current member out of sight.
func (r *Reader) confirmedMembers(ctx context.Context) (memberList, error) {
	var missedBefore []string
	everHidden := map[string]listedMember{}
	for read := 1; read <= maxReads; read++ {
		everyone, err := r.allMembers(ctx)
		if err != nil {
			return memberList{}, err
		}
		missing := r.prevIDs(func(m *members.Member) bool { return everyone.byID[m.ID].ID == "" })
		answers := r.lookUp(ctx, missing)
		maps.Copy(everHidden, answers.found)
		// If a missing member still exists, the pages shifted, and it is worth fetching the list again.
		if len(answers.found)+len(answers.gone) == len(missing) && (len(answers.found) == 0 || read > 1) {
			maps.Copy(everyone.byID, answers.found)
			return everyone, nil
		}
		inDoubt := func(id string) bool {
			_, missedTwice := slices.BinarySearch(missedBefore, id)
			return !missedTwice || everHidden[id].ID != ""
		}
		if !slices.ContainsFunc(missing, inDoubt) {
			return everyone, nil
		}
		missedBefore = missing
	}
	return memberList{}, incompleteReply("it leaves out members who are still there")
}

// dropLeavers takes out those who were removed after the list was read, but before their
// groups were. They would otherwise be recorded as losing that access first.
func (r *Reader) dropLeavers(ctx context.Context, s *members.Snapshot) {
	gone := r.lookUp(ctx, r.prevIDs(func(before *members.Member) bool {
		now := s.Member(before.ID)
		left := func(groupID string) bool { return !slices.Contains(now.GroupIDs, groupID) }
		return now != nil && slices.ContainsFunc(before.GroupIDs, left)
	})).gone
	s.Members = slices.DeleteFunc(s.Members, func(m members.Member) bool { return slices.Contains(gone, m.ID) })
	s.Account.Listed -= len(gone)
}

// confirmLostGrants takes a second look at those whom the list has suddenly left without any direct grant.
func (r *Reader) confirmLostGrants(ctx context.Context, s *members.Snapshot) error {
	emptied := r.prevIDs(func(before *members.Member) bool {
		now := s.Member(before.ID)
		return now != nil && len(now.Grants) == 0 && len(before.Grants) > 0
	})
	answers := r.lookUp(ctx, emptied)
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
		m.Grants = r.withoutInherited(s, m, record.Grants)
	}
	return nil
}

// prevIDs returns the sorted ids of the previous snapshot's members who pass a test.
func (r *Reader) prevIDs(pass func(*members.Member) bool) []string {
	var ids []string
	known := r.prev.Members
	for i := range known {
		if pass(&known[i]) {
			ids = append(ids, known[i].ID)
		}
	}
	return ids
}

// lookups is what Cloudflare said of members by id. An id that is in neither found nor gone is unsettled.
type lookups struct {
	found map[string]listedMember
	gone  []string
	// err is the failure that stopped the lookups, if one did.
	err error
}

func (r *Reader) lookUp(ctx context.Context, ids []string) lookups {
	if len(ids) > max(minLookups, int(r.pages.Load())) {
		ids = ids[:sampledLookups]
	}
	var mu sync.Mutex
	answers := lookups{found: map[string]listedMember{}}
	calls, ctx := errgroup.WithContext(ctx)
	calls.SetLimit(parallelLookups)
	for _, id := range ids {
		calls.Go(func() error {
			m, err := r.client.Member(ctx, r.accountID, id)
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
	read := func() (map[string]T, error) {
		byID := map[string]T{}
		for item, err := range list.All(ctx) {
			if err != nil {
				return nil, err
			}
			byID[list.ID(item)] = item
		}
		return byID, nil
	}
	byID, err := untilComplete(read)
	if err != nil {
		return nil, err
	}
	if lacksKnown(byID) {
		again, err := untilComplete(read)
		if err != nil {
			return nil, err
		}
		maps.Copy(byID, again)
	}
	return slices.SortedFunc(maps.Values(byID), func(a, b T) int { return cmp.Compare(list.ID(a), list.ID(b)) }), nil
}

// untilComplete reads again while a list's pages do not add up.
func untilComplete[T any](read func() (T, error)) (list T, err error) {
	for range maxReads {
		list, err = read()
		if cf.KindOf(err) != cf.Incomplete {
			break
		}
	}
	return list, err
}
