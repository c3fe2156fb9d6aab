package members

import "time"

// ExceptionState says whether an exception is in force, or why it is not. Its values are stored and exported.
type ExceptionState string

// The states. An exception in any but the first has lapsed, for good.
const (
	ExceptionInForce       ExceptionState = "in_force"
	ExceptionExpired       ExceptionState = "expired"
	ExceptionEnded         ExceptionState = "ended"
	ExceptionAccessChanged ExceptionState = "access_changed"
)

// Exception is an admin's record that one finding about one member or token needs no action for a time.
type Exception struct {
	ID, AccountID string
	// Finding is the finding's id.
	Finding string
	// SubjectID is the member's or the token's id. Name is their address, or its name, at the time.
	SubjectID, Name string
	// Fingerprint stands for the access that the exception is for.
	Fingerprint   string
	Reason, Owner string
	// LastDay is the start of the last day, in UTC, on which it can be in force.
	LastDay time.Time
	MadeAt  time.Time
	MadeBy  string

	State ExceptionState
	// EndedAt is zero while it is in force. EndedBy is set only if an admin ended it.
	EndedAt time.Time
	EndedBy string
}

// InForce reports whether the exception has not lapsed.
func (e Exception) InForce() bool { return e.State == ExceptionInForce }

// Until returns the date of its last day.
func (e Exception) Until() string { return e.LastDay.Format(time.DateOnly) }

// WithExpiry returns the exception as expired, if its last day was over at that time.
func (e Exception) WithExpiry(now time.Time) Exception {
	if end := e.LastDay.AddDate(0, 0, 1); e.InForce() && !now.Before(end) {
		e.State, e.EndedAt = ExceptionExpired, end
	}
	return e
}

// ExceptionsAt returns the exceptions as they stood at a past time.
func ExceptionsAt(exceptions []Exception, at time.Time) []Exception {
	var then []Exception
	for _, e := range exceptions {
		if e.EndedAt.After(at) {
			e.State, e.EndedAt, e.EndedBy = ExceptionInForce, time.Time{}, ""
		}
		if !e.MadeAt.After(at) {
			then = append(then, e.WithExpiry(at))
		}
	}
	return then
}
