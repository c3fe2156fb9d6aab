package members

import (
	"cmp"
	"slices"
	"time"
)

// groupChange is what became of a user group. It is worked out once, for all of its members.
type groupChange struct {
	// was and is are its grants as last known and as known now.
	was, is []Grant
	// These are the changes of a member who joined the group, left it, or stayed in it.
	onJoining, onLeaving, onStaying []ChangedGrant
	// editedSince is the earliest that the changes in onStaying can have happened.
	editedSince time.Time
	// A member's record may repeat the grants that they inherit. Telling those from their own needs the group's policy
	// ids and scopes. These fields say which of them Cloudflare gave for the previous snapshot (had) and the next
	// (has).
	hadPolicyIDs, hasPolicyIDs, hasScopes bool
}

func (d *differ) compareGroups() {
	renamed := findRenames(d.prev.Groups, d.next.Groups, d.prevMemory.Groups,
		func(g *Group) []Grant { return g.Grants }, d.distinctRoles)
	renamed.byTable = d.renamedTables()
	d.groups = map[string]*groupChange{}
	for _, g := range slices.Concat(d.next.Groups, d.prev.Groups) {
		if d.groups[g.ID] != nil {
			continue
		}
		before, after := cmp.Or(d.prev.Group(g.ID), &Group{}), cmp.Or(d.next.Group(g.ID), &Group{})
		mem := itemMemory{prev: d.prevMemory.Groups[g.ID], fetchedSince: d.prev.FetchBegan(GroupsPart)}
		was, is := mem.grants(before.Grants, after.Grants, renamed)
		mem.remember(&d.nextMemory.Groups, g.ID)
		d.groups[g.ID] = &groupChange{
			was: was, is: is, editedSince: mem.since(mem.prev.Grants != nil),
			onJoining: d.names.gained(is, g.Name), onLeaving: d.names.lost(was, g.Name),
			onStaying:    d.names.changed(was, is, g.Name),
			hadPolicyIDs: len(before.PolicyIDs) > 0, hasPolicyIDs: len(after.PolicyIDs) > 0,
			hasScopes: mem.next.Grants == nil,
		}
		// Format 1 could not match such a group's members, so this is the first fetch of them.
		if after.ByUserID && before.ID != "" && d.prev.Account.FromFormat1 {
			d.groups[g.ID].onJoining = nil
		}
	}
}

// groupsOf returns what became of the groups with these ids.
func (d *differ) groupsOf(ids []string) []*groupChange {
	var groups []*groupChange
	for _, id := range ids {
		if g := d.groups[id]; g != nil {
			groups = append(groups, g)
		}
	}
	return groups
}

// compareInherited records what a member gained and lost through groups.
func (d *differ) compareInherited(s Subject, before, after *Member) {
	if !d.prev.Account.Has(GroupsPart) {
		return
	}
	fetchedSince := d.prev.FetchBegan(GroupsPart)
	wasIn, isIn := d.groupsOf(before.GroupIDs), d.groupsOf(after.GroupIDs)
	for _, g := range isIn {
		if slices.Contains(wasIn, g) {
			d.recordGrants(s, g.editedSince, g.onStaying)
		} else {
			d.recordGrants(s, fetchedSince, g.onJoining)
		}
	}
	for _, g := range wasIn {
		if !slices.Contains(isIn, g) {
			d.recordGrants(s, fetchedSince, g.onLeaving)
		}
	}
}

// mayBeInherited returns the part of what is new in a member's record that may only repeat their groups' grants.
func (d *differ) mayBeInherited(added []Grant, m *Member) []Grant {
	var repeated []Grant
	for _, grant := range added {
		var inherited []Grant
		for _, g := range d.groupsOf(m.GroupIDs) {
			cannotTell := !grant.isScoped() || !g.hasScopes || g.hadPolicyIDs && !g.hasPolicyIDs
			if cannotTell {
				inherited = append(inherited, g.is...)
			}
		}
		repeated = append(repeated, repeating(inherited, []Grant{grant})...)
	}
	return repeated
}

// turnedOutInherited returns the part of what has left a member's record only because it turned out to be a group's.
func (d *differ) turnedOutInherited(gone []Grant, before, after *Member) []Grant {
	groupIDs := before.GroupIDs
	if !d.prev.Account.Has(GroupsPart) {
		groupIDs = after.GroupIDs
	}
	// After the retry of a failed part, the groups may be newer than the members' records.
	readWithoutGroups := !d.prev.Account.Has(GroupsPart) || d.prev.FetchedAt.Before(d.prev.TakenAt)
	var repeated []Grant
	for _, grant := range gone {
		var inherited []Grant
		for _, g := range d.groupsOf(groupIDs) {
			couldNotTell := readWithoutGroups || !g.hadPolicyIDs && (g.hasPolicyIDs || !grant.isScoped())
			if couldNotTell {
				inherited = slices.Concat(inherited, g.was, g.is)
			}
		}
		repeated = append(repeated, repeating(inherited, []Grant{grant})...)
	}
	return repeated
}
