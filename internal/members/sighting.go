package members

import "time"

// NotSeenAfter is how long a member must be missing from the audit log for a review to point them out.
const NotSeenAfter = 90 * 24 * time.Hour

// SightingKind is what a member was last seen doing. Its values are a stored format.
type SightingKind string

// The kinds of sighting.
const (
	SignedIn      SightingKind = "sign_in"
	UsedDashboard SightingKind = "dashboard"
	UsedToken     SightingKind = "token"
	// UsedAPI is a call to Cloudflare's API for which the log does not say what kind of credential was used.
	UsedAPI SightingKind = "api"
)

// Sighting is a member's latest successful entry in Cloudflare's audit log.
type Sighting struct {
	// CheckedAt is zero when the member has not been checked, which is not the same as never seen.
	CheckedAt time.Time
	// At is zero when the log has nothing of theirs.
	At time.Time
	// Kind is "" when At is zero, or when the entry does not say how they acted.
	Kind SightingKind
}

// Sightings is what the audit log says of an account's members. It is kept outside the snapshots.
type Sightings struct {
	// ByMember holds those who have been checked, former members too, by membership id.
	ByMember map[string]Sighting
	// JoinedAt holds when we saw members join, for those who did within [NotSeenAfter] of their check,
	// or of now if they have none.
	JoinedAt map[string]time.Time
	// Failure says why members cannot be checked, or is "".
	Failure string
}
