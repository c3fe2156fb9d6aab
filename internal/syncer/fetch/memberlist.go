package fetch

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// MaxMembers is the size of the largest account that gets a snapshot.
const MaxMembers = 25_000

// TooLarge is an account past [MaxMembers]. Its text is fit to show.
type TooLarge struct{ Members int }

func (e *TooLarge) Error() string {
	return fmt.Sprintf("This account has %s members, and a snapshot holds up to %s. "+
		"Search, filters, exports and reviews need one; sorting, paging and the status tabs still work.",
		words.Number(e.Members), words.Number(MaxMembers))
}

// memberList is one fetch of the member list.
type memberList struct {
	byID  map[string]listedMember
	roles []members.Role
	// listed is the length of the unfiltered list.
	listed int
	// total is the length that Cloudflare gave for it, if it gave one.
	total *int
}

// listedMember is a member with what it takes to tell their own grants from inherited ones.
type listedMember struct {
	members.Member
	// policies is nil when the record had no such field.
	policies []policyGrants
	// lookedUp is set when the record is from the call for one member, and not from the list.
	lookedUp bool
}

type policyGrants struct {
	id     string
	grants members.Grants
}

func toListedMember(m cf.Member) listedMember {
	listed := listedMember{Member: toMember(m)}
	if m.Policies != nil {
		listed.policies = make([]policyGrants, len(m.Policies))
	}
	for i, policy := range m.Policies {
		listed.policies[i] = policyGrants{policy.ID, toGrants(m.Policies[i:i+1], nil)}
	}
	return listed
}

// shareMemory makes the member point to the previous snapshot's values wherever they are equal.
// Nearly everyone is unchanged, so a sync then holds one copy of an account in memory and not two.
func (m *listedMember) shareMemory(prev *members.Member) {
	if prev != nil {
		share(&m.ID, prev.ID)
		share(&m.UserID, prev.UserID)
		share(&m.Email, prev.Email)
		share(&m.Grants, prev.Grants)
	}
	for i := range m.policies {
		shareSubslice(&m.policies[i].grants, m.Grants)
	}
}

// shareSubslice makes part point into all, if all has the same grants next to each other.
func shareSubslice(part *members.Grants, all members.Grants) {
	size := len(*part)
	for start := 0; start+size <= len(all); start++ {
		share(part, slices.Clip(all[start:start+size]))
	}
}

func share[T any](value *T, other T) {
	if reflect.DeepEqual(*value, other) {
		*value = other
	}
}

// prevMembers returns the previous snapshot's member list.
func (f *Fetcher) prevMembers() memberList {
	list := memberList{byID: map[string]listedMember{}, listed: f.prev.Account.Listed, total: f.prev.Account.Total}
	for _, m := range f.prev.Members {
		list.byID[m.ID] = listedMember{Member: m}
	}
	return list
}

// allMembers also asks for the rejected, in case the unfiltered list leaves them out.
func (f *Fetcher) allMembers(ctx context.Context) (memberList, error) {
	var everyone, rejected memberList
	lists, ctx := errgroup.WithContext(ctx)
	start := func(into *memberList, status members.Status) {
		lists.Go(func() (err error) {
			*into, err = untilComplete(func() (memberList, error) { return f.membersWith(ctx, status) })
			return err
		})
	}
	start(&everyone, "")
	start(&rejected, members.Rejected)
	if err := lists.Wait(); err != nil {
		return memberList{}, err
	}
	for id, m := range rejected.byID {
		if _, listed := everyone.byID[id]; !listed {
			everyone.byID[id] = m
		}
	}
	everyone.roles = mergeRoles(everyone.roles, rejected.roles)
	return everyone, nil
}

// membersWith converts each page as it comes, since Cloudflare's records are many times the size of ours.
func (f *Fetcher) membersWith(ctx context.Context, status members.Status) (memberList, error) {
	// Cloudflare may order ties differently on each page. Emails have none.
	query := cf.MemberQuery{Order: "user.email", Direction: "asc", Status: string(status)}
	list, tables, pagesRead := memberList{byID: map[string]listedMember{}}, roleTables{}, int64(0)
	err := f.client.Members(f.accountID, query).EachPage(ctx, func(page cf.Page[cf.Member]) error {
		for _, m := range page.Items {
			listed := toListedMember(m)
			listed.shareMemory(f.prev.Member(m.ID))
			list.byID[listed.ID] = listed
			for _, role := range m.Roles {
				tables.add(role)
			}
		}
		total, known := page.Total()
		if size := max(total, len(list.byID)); size > MaxMembers {
			return &TooLarge{size}
		}
		if status != "" {
			return nil
		}
		if len(list.byID) == 0 && !known {
			return incompleteReply("it has neither members nor a total")
		}
		pagesRead++
		if pagesRead == 1 {
			f.pages.Store(int64(page.PageCount()))
		}
		if known {
			list.total = &total
		}
		f.pagesRead.Store(pagesRead)
		return nil
	})
	list.roles, list.listed = tables.roles(), len(list.byID)
	return list, err
}
