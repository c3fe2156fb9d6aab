package search

import (
	"slices"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// DayChanges is how access changed in the period that leads up to a list: from the query's Since, or else during the
// day whose end the list shows.
type DayChanges struct {
	// Query finds the changes on the timeline.
	Query ChangeQuery
	// Changes are the newest of Total. From a Since, they are all there.
	Changes []members.Change
	Total   int
	earlier []EarlierRow
}

// EarlierRow is a member who is no longer on a list, as they were just before the snapshot that took them off it.
type EarlierRow struct {
	MemberRow
	Until time.Time
}

// HeldEarlier returns what [DayChanges.FindEarlier] found, the latest first. p may be nil.
func (p *DayChanges) HeldEarlier() []EarlierRow {
	if p == nil {
		return nil
	}
	return p.earlier
}

// Summary says that access changed, and names those whose did, each once.
func (p *DayChanges) Summary() string {
	var titles []string
	for _, c := range p.Changes {
		if !slices.Contains(titles, c.Title()) {
			titles = append(titles, c.Title())
		}
	}
	names := words.Some(titles, 5)
	if p.Total > len(p.Changes) {
		names += ", and perhaps others"
	}
	return "Access changed on that day for " + names + "."
}

// ChangesInPeriod returns the query for the changes of the list's period, and reports whether it has one. From a
// Since, those are the changes that can have taken someone off the list.
func (q Query) ChangesInPeriod() (ChangeQuery, bool) {
	if q.Since != "" {
		kinds, roles := []members.ChangeKind{members.Removed}, q.Values(ParamRole)
		if roles != nil {
			kinds = append(kinds, members.GrantRemoved)
		}
		// These changes need not name a role.
		if q.Status() != "" {
			kinds, roles = append(kinds, members.Joined, members.Declined, members.StatusChanged), nil
		}
		if q.Values(ParamDomain) != nil || q.Values(ParamSearch) != nil {
			kinds, roles = append(kinds, members.EmailChanged), nil
		}
		return ChangeQuery{Kinds: kinds, Roles: roles, Since: q.Since, Until: q.AsOf, Page: 1}, true
	}
	var kinds []members.ChangeKind // the zones show both members and tokens
	if q.Subject != Tokens {
		kinds = append(kinds, members.Invited, members.Joined, members.Declined, members.Removed,
			members.GrantAdded, members.GrantRemoved, members.StatusChanged)
	}
	if q.Subject != Members {
		kinds = append(kinds, members.TokenCreated, members.TokenChanged, members.TokenRemoved)
	}
	return ChangeQuery{Kinds: kinds, Since: q.AsOf, Until: q.AsOf, Page: 1, PerPage: MaxPerPage}, q.AsOf.IsDate()
}

// allows reports whether a filter can be answered for the query's period. The changes say when someone lost a role,
// left, or got another status or address, and not when they stopped passing any other filter on access.
func (q Query) allows(param Param) bool {
	return q.Since == "" || slices.Contains([]Param{ParamRole, ParamStatus, ParamSearch, ParamDomain}, param)
}

// CheckPeriod refuses a filter that the query does not allow. Its error is an [*Unanswerable].
func (q Query) CheckPeriod() error {
	for _, c := range q.Filters {
		if !q.allows(c.Param) {
			return &Unanswerable{Param: c.Param, Reason: "With “since”, the history can be asked only by role, " +
				"status, email domain and search. Remove the other filters, or ask about one time with “as_of”."}
		}
	}
	return nil
}

// FindEarlier finds the members whom the changes took off a list. before returns an account's index just before a
// snapshot, with only some members in it.
func (p *DayChanges) FindEarlier(
	r *Result, before func(accountID string, at time.Time, memberIDs []string) (*Index, error),
) error {
	type membership struct{ accountID, id string }
	listed := map[membership]bool{}
	for _, e := range r.evaluations {
		for i := range e.matches.EachSet() {
			listed[membership{e.index.Account.ID, e.index.Members[i].ID}] = true
		}
	}
	for rest := p.Changes; len(rest) > 0; {
		accountID, at := rest[0].AccountID, rest[0].At
		var ids []string
		for ; len(rest) > 0 && rest[0].AccountID == accountID && rest[0].At.Equal(at); rest = rest[1:] {
			if !listed[membership{accountID, rest[0].MemberID}] {
				ids = append(ids, rest[0].MemberID)
			}
		}
		for batch := range slices.Chunk(slices.Compact(ids), MembersPerLoad) {
			index, err := before(accountID, at, batch)
			if err != nil {
				return err
			}
			then, err := index.AsCollection().Search(r.Query)
			if err != nil {
				return err
			}
			for row := range then.Rows() {
				p.earlier, listed[membership{accountID, row.ID}] = append(p.earlier, EarlierRow{row, at}), true
			}
		}
	}
	return nil
}

// MembersPerLoad keeps a list of ids within what a database takes in one query.
const MembersPerLoad = 2000

// MomentBefore returns the last moment that does not include the snapshot taken at t.
func MomentBefore(t time.Time) Moment {
	before := t.Add(-time.Millisecond)
	if before.Nanosecond() == 0 { // that would stand for the whole second, which includes t
		before = before.Add(-time.Millisecond)
	}
	return Moment(before.UTC().Format(time.RFC3339Nano))
}
