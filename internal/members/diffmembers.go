package members

import (
	"cmp"
	"slices"
	"time"
)

func (d *differ) compareMembers() {
	renamed := findRenames(d.prev.Members, d.next.Members, d.prevMemory.Members,
		func(m *Member) []Grant { return m.Grants }, d.distinctRoles)
	renamed.byTable = d.renamedTables()
	for i := range d.next.Members {
		after := &d.next.Members[i]
		before := d.prev.Member(after.ID)
		mem := d.memberMemory(before)
		if before == nil || mem.prev.Deferred {
			d.recordArrival(&mem, after)
		} else {
			d.compareMember(&mem, before, after, renamed)
		}
		mem.remember(&d.nextMemory.Members, after.ID)
	}
	for i := range d.prev.Members {
		if m := &d.prev.Members[i]; d.next.Member(m.ID) == nil {
			d.recordRemoval(m)
		}
	}
	d.markSuperAdmins(d.prev)
	d.markSuperAdmins(d.next)
}

// markSuperAdmins marks the changes of those who hold the top role in a snapshot.
func (d *differ) markSuperAdmins(s *Snapshot) {
	topGroups := s.topGroups()
	for i := range d.changes {
		if m := s.Member(d.changes[i].MemberID); m != nil && m.holdsTopRole(topGroups) {
			d.changes[i].SuperAdmin = true
		}
	}
}

// memberMemory returns the memory of a member of the previous snapshot. m is nil for a new member.
func (d *differ) memberMemory(m *Member) itemMemory {
	mem := itemMemory{fetchedSince: d.prev.BeganAt}
	switch {
	case m == nil:
	case m.LastTwoFactor != "" || m.LastGrants != nil:
		mem.prev = lastKnown{TwoFactor: string(m.LastTwoFactor), Grants: m.LastGrants}
	default:
		mem.prev = d.prevMemory.Members[m.ID]
	}
	return mem
}

// recordArrival records a new member. Their status decides the kind of change, so if that is missing,
// the change waits for the next snapshot.
func (d *differ) recordArrival(mem *itemMemory, m *Member) {
	if m.Status == "" && !mem.prev.Deferred {
		mem.next.Deferred = true
		return
	}
	d.record(Subject{MemberID: m.ID, Email: m.Email}, arrival(m.Status), mem.since(mem.prev.Deferred),
		Details{Grants: d.allGained(m, m.Grants)})
}

func (d *differ) recordRemoval(m *Member) {
	remembered := d.memberMemory(m).prev
	grants := d.names.lost(remembered.grantsOr(m.Grants), "")
	for _, g := range d.groupsOf(m.GroupIDs) {
		grants = append(grants, g.onLeaving...)
	}
	d.record(Subject{MemberID: m.ID, Email: cmp.Or(m.Email, remembered.Email)}, Removed, d.prev.BeganAt, Details{
		Grants: inDisplayOrder(grants), LastStatus: cmp.Or(m.Status, Status(remembered.Status)),
	})
}

// allGained returns all the access of a member who has these direct grants.
func (d *differ) allGained(m *Member, direct []Grant) []ChangedGrant {
	grants := d.names.gained(direct, "")
	for _, g := range d.groupsOf(m.GroupIDs) {
		grants = append(grants, g.onJoining...)
	}
	return inDisplayOrder(grants)
}

// inDisplayOrder puts allows first, and among them the top role.
func inDisplayOrder(grants []ChangedGrant) []ChangedGrant {
	slices.SortStableFunc(grants, func(a, b ChangedGrant) int {
		return cmp.Or(CompareBools(a.Deny, b.Deny), CompareBools(b.TopRole, a.TopRole), cmp.Compare(a.Role, b.Role))
	})
	return grants
}

func (d *differ) compareMember(mem *itemMemory, before, after *Member, renamed renames) {
	status, statusChanged := compareValue(
		StatusField, mem.prev.Status, string(before.Status), string(after.Status), &mem.next.Status)
	email, emailChanged := compareValue(EmailField, mem.prev.Email, before.Email, after.Email, &mem.next.Email)
	was, is := d.directGrants(mem, before, after, renamed)

	s := Subject{MemberID: after.ID, Email: cmp.Or(email.To, email.From)}
	if statusChanged {
		details := Details{Edits: []Edit{status}}
		if after.Status == Accepted { // only now can they use their access
			details.Grants = d.allGained(after, is)
		}
		d.record(s, arrival(after.Status), mem.since(before.Status == ""), details)
	}
	if emailChanged {
		d.record(s, EmailChanged, mem.since(before.Email == ""), Details{Edits: []Edit{email}})
	}
	if Status(cmp.Or(status.To, status.From)) == Accepted {
		d.compareTwoFactor(mem, s, before.TwoFactor, after.TwoFactor)
	}
	d.recordGrants(s, mem.since(mem.prev.Grants != nil), d.names.changed(was, is, ""))
	d.compareInherited(s, before, after)
}

func (d *differ) compareTwoFactor(mem *itemMemory, s Subject, before, after TwoFactor) {
	since := mem.since(before == TwoFactorUnknown)
	if before == TwoFactorUnknown {
		before = TwoFactor(mem.prev.TwoFactor)
	}
	switch {
	case after == TwoFactorUnknown:
		mem.next.TwoFactor = string(before)
	case before == TwoFactorOff && after == TwoFactorOn:
		d.record(s, TwoFactorGained, since, Details{})
	case before == TwoFactorOn && after == TwoFactorOff:
		d.record(s, TwoFactorLost, since, Details{})
	}
}

// directGrants returns a member's own grants as last known and as known now,
// without those that come or go only because the record repeats what is inherited.
func (d *differ) directGrants(mem *itemMemory, before, after *Member, renamed renames) (was, is []Grant) {
	was, is = mem.grants(before.Grants, after.Grants, renamed)
	if slices.EqualFunc(was, is, Grant.Same) {
		return was, is
	}
	repeated := d.mayBeInherited(missingFrom(was, is), after)
	if len(repeated) > 0 {
		is = missingFrom(repeated, is)
		mem.next.Grants = is
	}
	gone := slices.DeleteFunc(missingFrom(is, was), func(g Grant) bool {
		return !g.isScoped() && allows(missingFrom(was, is), g.Role) // only its scope has been learned
	})
	return missingFrom(d.turnedOutInherited(gone, before, after), was), is
}

// recordGrants records one change for each role.
func (d *differ) recordGrants(s Subject, windowStart time.Time, grants []ChangedGrant) {
	for _, g := range grants {
		kind := GrantAdded
		if g.Lost {
			kind = GrantRemoved
		}
		d.record(s, kind, windowStart, Details{Grants: []ChangedGrant{g}})
	}
}

// arrival returns the kind of change for a member who has come to have a status.
func arrival(status Status) ChangeKind {
	switch status {
	case Accepted:
		return Joined
	case Pending:
		return Invited
	case Rejected:
		return Declined
	default:
		return StatusChanged
	}
}
