package directory

import (
	"context"
	"maps"
	"sync"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

const (
	// Up to this many missing members are looked up by id, however short the list is.
	minLookups = 20
	// Few, so that a refusal is not repeated many times at once.
	parallelLookups = 4
)

// roll is one reading of the member list.
type roll struct {
	byID  map[string]members.Member
	roles []members.Role
	// listed is the length of the unfiltered list.
	listed int
}

// confirmedMembers reads the members, and takes a second look at anyone who has
// gone missing: a removal and an addition in mid-read keep the total, yet shift a
// current member out of sight.
func (r *reader) confirmedMembers(ctx context.Context) (roll, error) {
	var missedBefore map[string]bool
	for read := 1; read <= maxReads; read++ {
		everyone, err := r.allMembers(ctx)
		if err != nil {
			return roll{}, err
		}
		missing := r.missingFrom(everyone)
		hidden, sure := r.lookUp(ctx, missing)
		missedTwice := true
		for id := range missing {
			missedTwice = missedTwice && missedBefore[id]
		}
		// Someone hidden means that the list moved, so another reading is the better one.
		if missedTwice || sure && (len(hidden) == 0 || read == maxReads) {
			maps.Copy(everyone.byID, hidden)
			return everyone, nil
		}
		missedBefore = missing
	}
	return roll{}, untrusted("members kept coming and going while it was read")
}

func (r *reader) missingFrom(everyone roll) map[string]bool {
	missing := map[string]bool{}
	if r.previous != nil {
		for i := range r.previous.Members {
			if id := r.previous.Members[i].ID; everyone.byID[id].ID == "" {
				missing[id] = true
			}
		}
	}
	return missing
}

// lookUp asks for members by id, and returns those that exist. It is sure if Cloudflare said that all others are gone.
func (r *reader) lookUp(ctx context.Context, ids map[string]bool) (found map[string]members.Member, sure bool) {
	if len(ids) > max(minLookups, int(r.pages.Load())) {
		return nil, false // a second reading is cheaper
	}
	var mu sync.Mutex
	found = map[string]members.Member{}
	lookups, ctx := errgroup.WithContext(ctx)
	lookups.SetLimit(parallelLookups)
	for id := range ids {
		lookups.Go(func() error {
			m, err := r.client.Member(ctx, r.accountID, id)
			if cf.IsGone(err) {
				return nil
			}
			if err == nil {
				mu.Lock()
				defer mu.Unlock()
				found[id] = toMember(m)
			}
			return err
		})
	}
	sure = lookups.Wait() == nil
	return found, sure
}

// allMembers also asks for the rejected, in case the unfiltered list leaves them out.
func (r *reader) allMembers(ctx context.Context) (roll, error) {
	var everyone, rejected roll
	lists, ctx := errgroup.WithContext(ctx)
	read := func(into *roll, status members.Status) {
		lists.Go(func() (err error) {
			*into, err = untilWhole(func() (roll, error) { return r.memberList(ctx, status) })
			return err
		})
	}
	read(&everyone, "")
	read(&rejected, members.Rejected)
	if err := lists.Wait(); err != nil {
		return roll{}, err
	}
	for id, m := range rejected.byID {
		if _, listed := everyone.byID[id]; !listed {
			everyone.byID[id] = m
		}
	}
	everyone.roles = bestOf(everyone.roles, rejected.roles)
	return everyone, nil
}

// memberList converts each page as it comes, since Cloudflare's records are many times the size of ours.
func (r *reader) memberList(ctx context.Context, status members.Status) (roll, error) {
	// Emails have no ties, whose order may differ from page to page.
	query := cf.MemberQuery{Order: string(members.ByEmail), Direction: string(members.Ascending), Status: string(status)}
	byID, tables, pagesRead := map[string]members.Member{}, roleTables{}, int64(0)
	for page, err := range r.client.Members(r.accountID, query).Pages(ctx) {
		if err != nil {
			return roll{}, err
		}
		for _, m := range page.Items {
			byID[m.ID] = toMember(m)
			for _, role := range m.Roles {
				tables.add(role)
			}
		}
		total, known := page.Total()
		if total = max(total, len(byID)); total > MaxMembers {
			return roll{}, tooLarge(total)
		}
		if status != "" {
			continue
		}
		if total == 0 && !known {
			return roll{}, untrusted("it has neither members nor a total")
		}
		if pagesRead++; pagesRead == 1 {
			r.pages.Store(int64(page.PageCount()))
		}
		r.pagesRead.Store(pagesRead)
	}
	return roll{byID, tables.sorted(), len(byID)}, nil
}
