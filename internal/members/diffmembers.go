package members

import (
	"cmp"
	"slices"
	"time"
)

func (d *differ) compareMembers() {
	renamed := findRenames(d.previous.Members, d.next.Members, d.kept.Members,
		func(m *Member) []Grant { return m.Grants }, d.distinctRoles)
	renamed.byTable = d.renamedTables()
	for i := range d.next.Members {
		after := &d.next.Members[i]
		before := d.previous.Member(after.ID)
		r := d.recallMember(before)
		if before == nil || r.kept.Deferred {
			d.noteArrival(&r, after)
		} else {
			d.compareMember(&r, before, after, renamed)
		}
		r.remember(&d.keep.Members, after.ID)
	}
	for i := range d.previous.Members {
		if m := &d.previous.Members[i]; d.next.Member(m.ID) == nil {
			d.noteRemoval(m)
		}
	}
	d.markSuperAdmins(d.previous)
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

// recallMember takes a member of the previous snapshot, or nil for a newcomer.
func (d *differ) recallMember(m *Member) recall {
	r := recall{readSince: d.previous.BeganAt}
	switch {
	case m == nil:
	case m.LastTwoFactor != "" || m.LastGrants != nil:
		r.kept = lastKnown{TwoFactor: string(m.LastTwoFactor), Grants: m.LastGrants}
	default:
		r.kept = d.kept.Members[m.ID]
	}
	return r
}

// noteArrival waits one reading for a missing status, which decides the kind of change.
func (d *differ) noteArrival(r *recall, m *Member) {
	if m.Status == "" && !r.kept.Deferred {
		r.keep.Deferred = true
		return
	}
	d.note(Subject{MemberID: m.ID, Email: m.Email}, arrival(m.Status), r.since(r.kept.Deferred),
		Particulars{Grants: d.allGained(m, m.Grants)})
}

func (d *differ) noteRemoval(m *Member) {
	kept := d.recallMember(m).kept
	grants := d.names.lost(kept.grantsOr(m.Grants), "")
	for _, g := range d.groupsOf(m.GroupIDs) {
		grants = append(grants, g.onLeaving...)
	}
	d.note(Subject{MemberID: m.ID, Email: cmp.Or(m.Email, kept.Email)}, Removed, d.previous.BeganAt, Particulars{
		Grants: inReadingOrder(grants), LastStatus: cmp.Or(m.Status, Status(kept.Status)),
	})
}

// allGained returns all the access of a member who has these direct grants.
func (d *differ) allGained(m *Member, direct []Grant) []ChangedGrant {
	grants := d.names.gained(direct, "")
	for _, g := range d.groupsOf(m.GroupIDs) {
		grants = append(grants, g.onJoining...)
	}
	return inReadingOrder(grants)
}

// inReadingOrder puts allows first, and among them the top role.
func inReadingOrder(grants []ChangedGrant) []ChangedGrant {
	slices.SortStableFunc(grants, func(a, b ChangedGrant) int {
		return cmp.Or(CompareBools(a.Deny, b.Deny), CompareBools(b.TopRole, a.TopRole), cmp.Compare(a.Role, b.Role))
	})
	return grants
}

func (d *differ) compareMember(r *recall, before, after *Member, renamed renames) {
	status, statusChanged := compareValue(
		StatusField, r.kept.Status, string(before.Status), string(after.Status), &r.keep.Status)
	email, emailChanged := compareValue(EmailField, r.kept.Email, before.Email, after.Email, &r.keep.Email)
	was, is := d.directGrants(r, before, after, renamed)

	s := Subject{MemberID: after.ID, Email: cmp.Or(email.To, email.From)}
	if statusChanged {
		p := Particulars{Edits: []Edit{status}}
		if after.Status == Accepted { // only now can they use their access
			p.Grants = d.allGained(after, is)
		}
		d.note(s, arrival(after.Status), r.since(before.Status == ""), p)
	}
	if emailChanged {
		d.note(s, EmailChanged, r.since(before.Email == ""), Particulars{Edits: []Edit{email}})
	}
	if Status(cmp.Or(status.To, status.From)) == Accepted {
		d.compareTwoFactor(r, s, before.TwoFactor, after.TwoFactor)
	}
	d.noteGrants(s, r.since(r.kept.Grants != nil), d.names.changed(was, is, ""))
	d.compareInherited(s, before, after)
}

func (d *differ) compareTwoFactor(r *recall, s Subject, before, after TwoFactor) {
	since := r.since(before == TwoFactorUnknown)
	if before == TwoFactorUnknown {
		before = TwoFactor(r.kept.TwoFactor)
	}
	switch {
	case after == TwoFactorUnknown:
		r.keep.TwoFactor = string(before)
	case before == TwoFactorOff && after == TwoFactorOn:
		d.note(s, TwoFactorGained, since, Particulars{})
	case before == TwoFactorOn && after == TwoFactorOff:
		d.note(s, TwoFactorLost, since, Particulars{})
	}
}

// directGrants returns a member's own grants as last known and as known now,
// without those that come or go only because the record repeats what is inherited.
func (d *differ) directGrants(r *recall, before, after *Member, renamed renames) (was, is []Grant) {
	was, is = r.grants(before.Grants, after.Grants, renamed)
	if slices.EqualFunc(was, is, Grant.Same) {
		return was, is
	}
	repeated := d.mayBeInherited(missingFrom(was, is), after)
	if len(repeated) > 0 {
		is = missingFrom(repeated, is)
		r.keep.Grants = is
	}
	gone := slices.DeleteFunc(missingFrom(is, was), func(g Grant) bool {
		scopeLearned := !g.isScoped() && allows(missingFrom(was, is), g.Role)
		return scopeLearned
	})
	return missingFrom(d.turnedOutInherited(gone, before, after), was), is
}

// noteGrants notes one change for each role.
func (d *differ) noteGrants(s Subject, windowStart time.Time, grants []ChangedGrant) {
	for _, g := range grants {
		kind := GrantAdded
		if g.Lost {
			kind = GrantRemoved
		}
		d.note(s, kind, windowStart, Particulars{Grants: []ChangedGrant{g}})
	}
}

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
