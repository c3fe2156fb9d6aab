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
	return &dayJSON{day.Total, convert(day.Changes, func(c members.Change) dayChangeJSON {
		return dayChangeJSON{c.ID(), timestamp(c.At), c.Kind, c.Title(), search.MomentBefore(c.At)}
	})}
}

// heldEarlierJSON is a member who was on the list earlier in its period.
type heldEarlierJSON struct {
	MemberID string         `json:"member_id"`
	Email    string         `json:"email"`
	Until    string         `json:"until"`
	Status   members.Status `json:"status"`
	Account  *accountJSON   `json:"account,omitempty"`
}

// heldEarlierToJSON returns nil only if they were not asked for.
func heldEarlierToJSON(o Origin, r *search.Result) []heldEarlierJSON {
	if r.Query.Since == "" {
		return nil
	}
	return convert(o.Earlier, func(row search.EarlierRow) heldEarlierJSON {
		return heldEarlierJSON{row.ID, row.Email, timestamp(row.Until), row.Status, o.accountOf(row.Account)}
	})
}
