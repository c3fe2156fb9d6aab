package fetch

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// memberFinder finds the member that an entry of a group stands for. The entry's id is documented to be the
// membership's, but nobody has seen a real one, so the user's id and the email are tried too.
type memberFinder struct{ byID, byUserID, byEmail map[string]*members.Member }

func newMemberFinder(all []*members.Member) memberFinder {
	f := memberFinder{map[string]*members.Member{}, map[string]*members.Member{}, map[string]*members.Member{}}
	add := func(to map[string]*members.Member, key string, m *members.Member) {
		// One person can have an old invitation beside their membership.
		if key != "" && (to[key] == nil || m.Status == members.Accepted) {
			to[key] = m
		}
	}
	for _, m := range all {
		add(f.byID, m.ID, m)
		add(f.byUserID, usableID(m.UserID), m)
		add(f.byEmail, strings.ToLower(m.Email), m)
		add(f.byEmail, strings.ToLower(m.ContactEmail), m)
	}
	return f
}

func (f memberFinder) find(entry cf.GroupMember) *members.Member {
	return cmp.Or(f.byID[entry.ID], f.byUserID[entry.ID], f.byEmail[strings.ToLower(strings.TrimSpace(entry.Email))])
}

func finderOf(s *members.Snapshot) memberFinder {
	all := make([]*members.Member, len(s.Members))
	for i := range all {
		all[i] = &s.Members[i]
	}
	return newMemberFinder(all)
}

func entryName(entry cf.GroupMember) string { return cmp.Or(entry.Email, entry.ID) }

// joinGroups puts each member into their groups, which must be sorted by id. It returns the ids of the group entries
// that match no member, unless the previous snapshot already had them as unmatched.
func (f *Fetcher) joinGroups(s *members.Snapshot, groups []group) (unmatchedIDs []string) {
	s.Groups = nil
	for i := range s.Members {
		s.Members[i].GroupIDs = nil
	}
	present := finderOf(s)
	former := sync.OnceValue(func() memberFinder { return finderOf(f.prev) })
	for _, g := range groups {
		known := cmp.Or(f.prev.Group(g.ID), &members.Group{})
		g.Unmatched = slices.Clone(g.Unmatched)
		for _, entry := range g.entries {
			switch m := present.find(entry); {
			case m != nil:
				m.GroupIDs = slices.Compact(append(m.GroupIDs, g.ID))
				g.ByUserID = g.ByUserID || entry.ID != m.ID && entry.Email == ""
			case former().find(entry) == nil: // and not someone who has just been removed
				g.Unmatched = append(g.Unmatched, entryName(entry))
				if !slices.Contains(known.Unmatched, entryName(entry)) && usableID(entry.ID) != "" {
					unmatchedIDs = append(unmatchedIDs, entry.ID)
				}
			}
		}
		s.Groups = append(s.Groups, g.Group)
	}
	slices.Sort(unmatchedIDs)
	return slices.Compact(unmatchedIDs)
}

// directGrants returns a member's grants, without those that Cloudflare only repeats from their groups.
func (f *Fetcher) directGrants(s *members.Snapshot, m *members.Member, record listedMember) []members.Grant {
	if len(m.GroupIDs) == 0 {
		return m.Grants
	}
	if record.lookedUp {
		return f.withoutInherited(s, m, m.Grants)
	}
	if record.policies == nil {
		return m.Grants
	}
	var own []members.Grant
	for _, policy := range record.policies {
		hasPolicy := func(groupID string) bool { return slices.Contains(s.Group(groupID).PolicyIDs, policy.id) }
		if !slices.ContainsFunc(m.GroupIDs, hasPolicy) {
			own = append(own, policy.grants...)
		}
	}
	return members.WithoutRepeats(m.Grants, s.Inherited(m), own)
}

// withoutInherited cleans up the reply to the call for one member, which may repeat inherited policies even when the
// list does not. A grant that a group also gives stays only if the previous snapshot had it as direct.
func (f *Fetcher) withoutInherited(s *members.Snapshot, m *members.Member, grants []members.Grant) []members.Grant {
	return members.WithoutRepeats(grants, s.Inherited(m), cmp.Or(f.prev.Member(m.ID), &members.Member{}).Grants)
}
