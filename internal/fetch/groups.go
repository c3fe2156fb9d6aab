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
func (r *Reader) prevGroups() []group {
	byGroup := r.prevGroupMembers()
	var groups []group
	for _, g := range r.prev.Groups {
		known := group{Group: g}
		for _, m := range byGroup[g.ID] {
			known.entries = append(known.entries, cf.GroupMember{ID: m.ID})
		}
		groups = append(groups, known)
	}
	return groups
}

func (r *Reader) prevGroupMembers() map[string][]*members.Member {
	byGroup := map[string][]*members.Member{}
	for i := range r.prev.Members {
		for _, id := range r.prev.Members[i].GroupIDs {
			byGroup[id] = append(byGroup[id], &r.prev.Members[i])
		}
	}
	return byGroup
}

func (r *Reader) groups(ctx context.Context) ([]group, error) {
	listed, err := r.listGroups(ctx)
	if err != nil {
		return nil, err
	}
	groups, err := r.readGroups(ctx, listed)
	if cf.IsGone(err) { // a group was deleted after it was listed
		if listed, err = r.listGroups(ctx); err != nil {
			return nil, err
		}
		groups, err = r.readGroups(ctx, listed)
	}
	if cf.KindOf(err) == cf.NotFound {
		return nil, incompleteReply("it holds a user group that Cloudflare then does not find")
	}
	return groups, err
}

// listGroups asks by id for each known group that two fetches of the list lack.
func (r *Reader) listGroups(ctx context.Context) ([]cf.UserGroup, error) {
	listed, err := confirmedList(ctx, r.client.UserGroups(r.accountID), func(byID map[string]cf.UserGroup) bool {
		return slices.ContainsFunc(r.prev.Groups, func(g members.Group) bool { return byID[g.ID].ID == "" })
	})
	if err != nil {
		return nil, err
	}
	for _, known := range r.prev.Groups {
		if slices.ContainsFunc(listed, func(g cf.UserGroup) bool { return g.ID == known.ID }) {
			continue
		}
		switch _, err := r.client.UserGroup(ctx, r.accountID, known.ID); {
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

func (r *Reader) readGroups(ctx context.Context, listed []cf.UserGroup) ([]group, error) {
	knownMembers := r.prevGroupMembers()
	groups := make([]group, len(listed))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(parallelGroups)
	for i, g := range listed {
		reads.Go(func() (err error) {
			groups[i], err = r.readGroup(ctx, g, knownMembers[g.ID])
			return err
		})
	}
	return groups, reads.Wait()
}

func (r *Reader) readGroup(ctx context.Context, g cf.UserGroup, knownMembers []*members.Member) (group, error) {
	list := r.client.GroupMembers(r.accountID, g.ID)
	entries, err := confirmedList(ctx, list, func(byID map[string]cf.GroupMember) bool {
		finder, found := newMemberFinder(slices.Values(knownMembers)), map[*members.Member]bool{}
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
	hadGrants := len(cmp.Or(r.prev.Group(g.ID), &members.Group{}).Grants) > 0
	if g.Policies == nil && len(entries) > 0 || len(g.Policies) == 0 && hadGrants {
		detailed, err := r.client.UserGroup(ctx, r.accountID, g.ID)
		if err != nil && (hadGrants || cf.KindOf(err) != cf.NotFound) {
			return group{}, err
		}
		g.Policies = detailed.Policies
	}
	read := members.Group{ID: g.ID, Name: cmp.Or(strings.TrimSpace(g.Name), g.ID), Grants: toGrants(g.Policies, nil)}
	for _, policy := range g.Policies {
		if id := usableID(policy.ID); id != "" {
			read.PolicyIDs = append(read.PolicyIDs, id)
		}
	}
	slices.Sort(read.PolicyIDs)
	return group{read, entries}, nil
}
