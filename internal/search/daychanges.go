package search

import (
	"slices"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// DayChanges is how access changed during a day, for a list that shows the end of that day.
type DayChanges struct {
	// Query finds the changes on the timeline.
	Query ChangeQuery
	// Changes are the newest of Total.
	Changes []members.Change
	Total   int
}

// Summary says that access changed, and names those whose did, each once.
func (day *DayChanges) Summary() string {
	var titles []string
	for _, c := range day.Changes {
		if !slices.Contains(titles, c.Title()) {
			titles = append(titles, c.Title())
		}
	}
	names := words.Some(titles, 5)
	if day.Total > len(day.Changes) {
		names += ", and perhaps others"
	}
	return "Access changed on that day for " + names + "."
}

// ChangesOnItsDay returns the query for the changes of access on the day that a list is of.
// It reports false unless the list is of a date.
func (q Query) ChangesOnItsDay() (ChangeQuery, bool) {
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

// MomentBefore returns the last moment that does not include the snapshot taken at t.
func MomentBefore(t time.Time) Moment {
	before := t.Add(-time.Millisecond)
	if before.Nanosecond() == 0 { // that would stand for the whole second, which includes t
		before = before.Add(-time.Millisecond)
	}
	return Moment(before.UTC().Format(time.RFC3339Nano))
}
