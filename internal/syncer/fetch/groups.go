package fetch

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

const parallelGroups = 8

// group is a user group with its member list as Cloudflare gave it.
type group struct {
	members.Group
	entries []cf.GroupMember
}

// prevGroups returns the previous snapshot's groups, with entries for their members.
func (f *Fetcher) prevGroups() []group {
	byGroup := f.prevGroupMembers()
	var groups []group
	for _, g := range f.prev.Groups {
		known := group{Group: g}
		for _, m := range byGroup[g.ID] {
			known.entries = append(known.entries, cf.GroupMember{ID: m.ID})
		}
		groups = append(groups, known)
	}
	return groups
}

func (f *Fetcher) prevGroupMembers() map[string][]*members.Member {
	byGroup := map[string][]*members.Member{}
	for i := range f.prev.Members {
		for _, id := range f.prev.Members[i].GroupIDs {
			byGroup[id] = append(byGroup[id], &f.prev.Members[i])
		}
	}
	return byGroup
}

func (f *Fetcher) fetchGroups(ctx context.Context) error {
	for tries := 1; ; tries++ {
		listed, err := f.listGroups(ctx)
		if err != nil {
			return err
		}
		switch groups, err := f.fetchEachGroup(ctx, listed); {
		case err == nil:
			f.groups = groups
			return nil
		case cf.IsGone(err) && tries == 1: // a group was deleted after it was listed
		case cf.KindOf(err) == cf.NotFound:
			return incompleteReply("it holds a user group that Cloudflare then does not find")
		default:
			return err
		}
	}
}

// listGroups fetches the list of groups. A known group that is missing from it twice is looked up by id, to confirm
// that it has gone.
func (f *Fetcher) listGroups(ctx context.Context) ([]cf.UserGroup, error) {
	listed, err := confirmedList(ctx, f.client.UserGroups(f.accountID), func(byID map[string]cf.UserGroup) bool {
		return slices.ContainsFunc(f.prev.Groups, func(g members.Group) bool { return byID[g.ID].ID == "" })
	})
	if err != nil {
		return nil, err
	}
	for _, known := range f.prev.Groups {
		if slices.ContainsFunc(listed, func(g cf.UserGroup) bool { return g.ID == known.ID }) {
			continue
		}
		switch _, err := f.client.UserGroup(ctx, f.accountID, known.ID); {
		case err == nil:
			return nil, incompleteReply("it leaves out a user group that is still there")
		case cf.IsGone(err):
		case isRefusal(err): // the other lookups would be refused too, so the two fetches decide
			return listed, nil
		default:
			return nil, err
		}
	}
	return listed, nil
}

func (f *Fetcher) fetchEachGroup(ctx context.Context, listed []cf.UserGroup) ([]group, error) {
	knownMembers := f.prevGroupMembers()
	groups := make([]group, len(listed))
	fetches, ctx := errgroup.WithContext(ctx)
	fetches.SetLimit(parallelGroups)
	for i, g := range listed {
		fetches.Go(func() (err error) {
			groups[i], err = f.fetchGroup(ctx, g, knownMembers[g.ID])
			return err
		})
	}
	return groups, fetches.Wait()
}

func (f *Fetcher) fetchGroup(ctx context.Context, g cf.UserGroup, knownMembers []*members.Member) (group, error) {
	list := f.client.GroupMembers(f.accountID, g.ID)
	entries, err := confirmedList(ctx, list, func(byID map[string]cf.GroupMember) bool {
		finder, found := newMemberFinder(knownMembers), map[*members.Member]bool{}
		for _, entry := range byID {
			if m := finder.find(entry); m != nil {
				found[m] = true
			}
		}
		return len(found) < len(knownMembers)
	})
	if err != nil {
		return group{}, err
	}
	// The list may leave the policies out whether or not there are any.
	hadGrants := len(cmp.Or(f.prev.Group(g.ID), &members.Group{}).Grants) > 0
	if g.Policies == nil && len(entries) > 0 || len(g.Policies) == 0 && hadGrants {
		detailed, err := f.client.UserGroup(ctx, f.accountID, g.ID)
		if err != nil && (hadGrants || cf.KindOf(err) != cf.NotFound) {
			return group{}, err
		}
		g.Policies = detailed.Policies
	}
	fetched := members.Group{ID: g.ID, Name: cmp.Or(strings.TrimSpace(g.Name), g.ID), Grants: toGrants(g.Policies, nil)}
	for _, policy := range g.Policies {
		if id := usableID(policy.ID); id != "" {
			fetched.PolicyIDs = append(fetched.PolicyIDs, id)
		}
	}
	slices.Sort(fetched.PolicyIDs)
	return group{fetched, entries}, nil
}
