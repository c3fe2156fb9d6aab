package export

import (
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// dayJSON is how access changed during the day whose end a list shows. It is no warning, since the rows are right.
type dayJSON struct {
	TotalCount int             `json:"total_count"`
	Changes    []dayChangeJSON `json:"changes"`
}

type dayChangeJSON struct {
	ID      string             `json:"id"`
	At      string             `json:"at"`
	Kind    members.ChangeKind `json:"kind"`
	Subject string             `json:"subject"`
	// JustBefore is the as_of of the list just before the change.
	JustBefore search.Moment `json:"just_before"`
}

func dayToJSON(day *search.DayChanges) *dayJSON {
	if day == nil {
		return nil
	}
	encoded := &dayJSON{TotalCount: day.Total}
	for _, c := range day.Changes {
		change := dayChangeJSON{c.ID(), timestamp(c.At), c.Kind, c.Title(), search.MomentBefore(c.At)}
		encoded.Changes = append(encoded.Changes, change)
	}
	return encoded
}
