package members

import (
	"cmp"
	"time"
)

// follow carries over what only earlier snapshots know: since when an invitation has been pending.
func (m *Member) follow(before *Member, at time.Time) {
	switch m.Status {
	case Pending:
		m.PendingSince = cmp.Or(before.PendingSince, at)
	case "": // missing from this reply
		m.PendingSince = before.PendingSince
	default:
	}
	m.LastTwoFactor, m.LastGrants = "", nil // a record that was carried over may still have them
}
