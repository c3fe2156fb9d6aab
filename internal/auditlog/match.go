package auditlog

import (
	"cmp"
	"slices"
	"time"

	"cfmembers/internal/members"
)

// ChangeFilter picks out the entries that concern one change, by the ids that the log may use for its subject.
type ChangeFilter struct {
	Change members.Change
	// Window is the period in which the log may have its entry.
	Window Window
	// UserID is that of the member who changed, if it is known.
	UserID string
	// GroupIDs are those of the user groups that the change's grants came through.
	GroupIDs []string
	// groupActions says which of those groups were deleted, or had their own access updated. A group that the member
	// only joined or left has no action.
	groupActions map[string]Action
}

// NewChangeFilter returns the filter for a change, given the snapshots before and after it.
func NewChangeFilter(c members.Change, before, after *members.Snapshot) ChangeFilter {
	f := ChangeFilter{Change: c, groupActions: map[string]Action{}}
	// Format 1 recorded no start of the window, so the snapshot before the change has to serve.
	f.Window = NewWindow(cmp.Or(c.WindowStart, before.TakenAt), c.At)
	was, is := before.Member(c.MemberID), after.Member(c.MemberID)
	for _, m := range []*members.Member{was, is} {
		if m != nil && m.UserID != "" {
			f.UserID = m.UserID
		}
	}
	for _, group := range slices.Concat(before.Groups, after.Groups) {
		if !slices.ContainsFunc(c.Grants, func(g members.ChangedGrant) bool { return g.Via == group.Name }) {
			continue
		}
		f.GroupIDs = append(f.GroupIDs, group.ID)
		switch {
		case !f.isOfGrant():
		case !slices.ContainsFunc(after.Groups, func(g members.Group) bool { return g.ID == group.ID }):
			f.groupActions[group.ID] = Delete
		case isIn(was, group.ID) && isIn(is, group.ID):
			f.groupActions[group.ID] = Update
		}
	}
	return f
}

func isIn(m *members.Member, groupID string) bool {
	return m != nil && slices.Contains(m.GroupIDs, groupID)
}

// Match is an entry that made a change, or may have.
type Match struct {
	Entry
	// Possible is set unless the entry is certain.
	Possible bool
}

// Match reports whether an entry is of a kind that can cause the change. It is certain if it names the change's subject
// and is from the time in which the change happened.
func (f ChangeFilter) Match(e Entry) (Match, bool) {
	named := f.isNamedBy(e)
	// The log's times may be in whole seconds.
	inTime := !e.At.Before(f.Change.WindowStart.Truncate(time.Second)) && !e.At.After(f.Change.At)
	certain := named && inTime && e.Topic != "" && e.Action != ""
	return Match{Entry: e, Possible: !certain}, (named || f.mayBeMeantBy(e)) && f.canComeFrom(e)
}

// Concerning returns the entries that match a change, newest first. None is certain if two actors have one that is.
func (l Log) Concerning(f ChangeFilter) []Match {
	var matches []Match
	actors := map[string]bool{}
	for _, e := range l.Entries {
		m, ok := f.Match(e)
		if !ok {
			continue
		}
		if !m.Possible {
			actors[e.Actor] = true
		}
		matches = append(matches, m)
	}
	for i := range matches {
		matches[i].Possible = matches[i].Possible || len(actors) > 1
	}
	return matches
}

// isNamedBy reports whether an entry names the member or the token, or the group whose own access changed.
func (f ChangeFilter) isNamedBy(e Entry) bool {
	switch e.Topic {
	case Groups, SCIMGroups:
		return slices.ContainsFunc(e.IDs, func(id string) bool {
			// An identity provider can delete a group, but its updates say only who is in it.
			return e.Action != "" && f.groupActions[id] == e.Action && (e.Topic == Groups || e.Action == Delete)
		})
	case "": // a user's id is in each of their sign-ins too
		return e.hasAny(f.Change.MemberID, f.Change.TokenID)
	default:
		return e.hasAny(f.Change.MemberID, f.Change.TokenID, f.UserID)
	}
}

// mayBeMeantBy reports whether an entry that does not name the subject may still be about it.
func (f ChangeFilter) mayBeMeantBy(e Entry) bool {
	// An edit of the member's group may have changed who is in it.
	return e.Topic != "" && !e.NamesTarget || e.Topic == Groups && e.hasAny(f.GroupIDs...)
}

// canComeFrom reports whether an entry is of a kind that can cause the change. Nobody else can turn a member's 2FA off
// or accept their invitation, and nobody makes a token expire.
func (f ChangeFilter) canComeFrom(e Entry) bool {
	c := f.Change
	arrives := c.Kind == members.Invited || c.Kind == members.Joined && len(c.Edits) == 0
	leaves := c.Kind == members.Removed
	switch e.Topic {
	case Members:
		return arrives && e.may(Create) || leaves && e.may(Delete) ||
			f.isOfGrant() && len(f.GroupIDs) == 0 && e.may(Update)
	case SCIMUsers: // an identity provider adds and removes someone by updating whether they are active
		return arrives && e.may(Create, Update) || leaves && e.may(Delete, Update)
	case Expiries:
		return leaves && c.LastStatus == members.Pending || c.Kind == members.StatusChanged
	case Groups, SCIMGroups:
		return len(f.GroupIDs) > 0 && c.Kind != members.Joined
	case GroupMembers:
		return e.hasAny(f.GroupIDs...) && len(f.groupActions) == 0 &&
			(c.Kind == members.GrantAdded && e.may(Create, Update) ||
				c.Kind == members.GrantRemoved && e.may(Delete, Update))
	case DomainGroups:
		return f.isOfGrant() && e.may(Update, Delete) && slices.ContainsFunc(c.Grants, isOnZones)
	case Tokens:
		expired := len(c.Grants) == 0 && len(c.Edits) == 1 && c.Edits[0].To == string(members.TokenExpired)
		return c.Kind == members.TokenCreated && e.may(Create) || c.Kind == members.TokenRemoved && e.may(Delete) ||
			c.Kind == members.TokenChanged && !expired && e.may(Update)
	default:
		return true // what the entry did is not known
	}
}

func (f ChangeFilter) isOfGrant() bool {
	return f.Change.Kind == members.GrantAdded || f.Change.Kind == members.GrantRemoved
}

func isOnZones(g members.ChangedGrant) bool {
	return slices.ContainsFunc(g.Places, func(p members.Place) bool { return p.Scope == members.ScopeZone })
}

// may reports whether the entry's action is one of these, or is not known.
func (e Entry) may(actions ...Action) bool {
	return e.Action == "" || slices.Contains(actions, e.Action)
}

func (e Entry) hasAny(ids ...string) bool {
	return slices.ContainsFunc(ids, func(id string) bool { return id != "" && slices.Contains(e.IDs, id) })
}
