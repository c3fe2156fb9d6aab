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
}

// NewSubject returns the subject of a change, given the snapshots before and after it.
func NewSubject(c members.Change, snapshots ...*members.Snapshot) Subject {
	subject := Subject{Change: c}
	for _, s := range snapshots {
		if m := s.Member(c.MemberID); m != nil && m.UserID != "" {
			subject.UserID = m.UserID
		}
		for _, group := range s.Groups {
			if slices.ContainsFunc(c.Grants, func(g members.ChangedGrant) bool { return g.Via == group.Name }) {
				subject.GroupIDs = append(subject.GroupIDs, group.ID)
			}
		}
	}
	return subject
}

// Match is an entry that concerns a change, or may.
type Match struct {
	Entry
	// Possible is set when the entry is of the right kind, but does not say whom or what it was about.
	Possible bool
}

// Concerning returns the entries that concern a change's member, group or token, newest first.
func (l Log) Concerning(s Subject) []Match {
	var matches []Match
	for _, e := range l.Entries {
		switch {
		case s.isNamedBy(e):
			matches = append(matches, Match{Entry: e})
		case !e.NamesTarget && s.couldComeFrom(e):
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
		return e.hasAny(s.GroupIDs...)
	default:
		// A user's id is in each of their sign-ins too, so it counts only in an entry about members.
		return e.Topic != "" && e.hasAny(s.UserID)
	}
}

// couldComeFrom reports whether an action like the entry's can cause the change.
func (s Subject) couldComeFrom(e Entry) bool {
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
