package auditlog

import (
	"slices"

	"cfmembers/internal/members"
)

// Subject is what a change was about, by the ids that the log may use for it.
type Subject struct {
	Change members.Change
	// UserID is that of the member who changed, if it is known.
	UserID string
	// GroupIDs are those of the user groups that the change's grants came through.
	GroupIDs []string
	// EditedGroupIDs are the groups among those whose own access changed. A group that the member only joined or left
	// is not one of them.
	EditedGroupIDs []string
}

// NewSubject returns the subject of a change, given the snapshots before and after it.
func NewSubject(c members.Change, before, after *members.Snapshot) Subject {
	subject := Subject{Change: c}
	was, is := before.Member(c.MemberID), after.Member(c.MemberID)
	for _, m := range []*members.Member{was, is} {
		if m != nil && m.UserID != "" {
			subject.UserID = m.UserID
		}
	}
	isOfGrant := c.Kind == members.GrantAdded || c.Kind == members.GrantRemoved
	for _, group := range slices.Concat(before.Groups, after.Groups) {
		if !slices.ContainsFunc(c.Grants, func(g members.ChangedGrant) bool { return g.Via == group.Name }) {
			continue
		}
		subject.GroupIDs = append(subject.GroupIDs, group.ID)
		madeOrDeleted := hasGroup(before, group.ID) != hasGroup(after, group.ID)
		if isOfGrant && (madeOrDeleted || isIn(was, group.ID) && isIn(is, group.ID)) {
			subject.EditedGroupIDs = append(subject.EditedGroupIDs, group.ID)
		}
	}
	return subject
}

func hasGroup(s *members.Snapshot, id string) bool {
	return slices.ContainsFunc(s.Groups, func(g members.Group) bool { return g.ID == id })
}

func isIn(m *members.Member, groupID string) bool {
	return m != nil && slices.Contains(m.GroupIDs, groupID)
}

// Match is an entry that concerns a change, or may.
type Match struct {
	Entry
	// Possible is set when the entry is of the right kind, but does not name the change's subject.
	Possible bool
}

// Concerning returns the entries that concern a change's member, group or token, newest first.
func (l Log) Concerning(s Subject) []Match {
	var matches []Match
	for _, e := range l.Entries {
		switch {
		case s.isNamedBy(e):
			matches = append(matches, Match{Entry: e})
		case s.couldComeFrom(e):
			matches = append(matches, Match{Entry: e, Possible: true})
		}
	}
	return matches
}

func (s Subject) isNamedBy(e Entry) bool {
	switch {
	case e.hasAny(s.Change.MemberID, s.Change.TokenID):
		return true
	case e.Topic == Groups:
		return e.hasAny(s.EditedGroupIDs...)
	default:
		// A user's id is in each of their sign-ins too, so it counts only in an entry about members.
		return e.Topic != "" && e.hasAny(s.UserID)
	}
}

// couldComeFrom reports whether an entry that does not name the subject may be the cause of the change.
func (s Subject) couldComeFrom(e Entry) bool {
	if e.NamesTarget { // an edit of the member's group may have changed who is in it
		return e.Topic == Groups && e.hasAny(s.GroupIDs...)
	}
	switch kind := s.Change.Kind; e.Topic {
	case Members:
		isArrival := kind == members.Invited || kind == members.Joined
		return !kind.IsOfToken() && (isArrival || !e.Creates)
	case Tokens:
		return kind.IsOfToken() && e.Creates == (kind == members.TokenCreated)
	case Groups:
		return len(s.GroupIDs) > 0
	case GroupMembers:
		return e.hasAny(s.GroupIDs...)
	default:
		return false
	}
}

func (e Entry) hasAny(ids ...string) bool {
	return slices.ContainsFunc(ids, func(id string) bool { return id != "" && slices.Contains(e.IDs, id) })
}
