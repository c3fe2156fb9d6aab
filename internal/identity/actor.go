package identity

import (
	"slices"
	"time"
)

// IsActor reports whether the actor of an audit entry is this person. A user id that the records know decides it.
// Otherwise the address must have been theirs at the time.
func (id *Identity) IsActor(userID, address string, at time.Time) bool {
	for _, h := range id.finder {
		if known := h.byUser[userID]; known != nil {
			return id.has[known[0]]
		}
	}
	return slices.ContainsFunc(id.Addresses, func(a Address) bool {
		return Key(a.Address) == Key(address) && (a.Until.IsZero() || at.Before(a.Until))
	})
}
