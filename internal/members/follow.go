package members

import (
	"cmp"
	"slices"
	"time"
)

// follow carries over what only earlier snapshots know: since when an invitation has been pending,
// and the addresses that the member had.
func (m *Member) follow(before *Member, at time.Time) {
	switch m.Status {
	case Pending:
		m.PendingSince = cmp.Or(before.PendingSince, at)
	case "": // missing from this reply
		m.PendingSince = before.PendingSince
	default:
	}
	m.FormerEmails = before.FormerEmails
	if before.Email != "" && !SameAddress(before.Email, m.Email) {
		m.FormerEmails = append(slices.Clone(before.FormerEmails), FormerEmail{before.Email, at})
	}
	m.LastTwoFactor, m.LastGrants = "", nil // a record that was carried over may still have them
}
