package members

import (
	"slices"
	"time"
)

// Part is something that is fetched beside the members, and can fail by itself.
// When fetching it fails, the snapshot keeps the last complete copy, so it never holds half of a part.
type Part string

// The parts. Their values are a stored format.
const (
	GroupsPart        Part = "groups"
	ZonesPart         Part = "zones"
	InternalZonesPart Part = "internal_zones"
	RolesPart         Part = "roles"
	SettingsPart      Part = "settings"
	TokensPart        Part = "tokens"
)

// MemberParts lists the parts that an answer about members rests on.
func MemberParts() []Part {
	return []Part{GroupsPart, ZonesPart, InternalZonesPart, RolesPart, SettingsPart}
}

// TokenParts lists the parts that an answer about API tokens rests on.
func TokenParts() []Part { return []Part{TokensPart, ZonesPart, InternalZonesPart} }

// AccessParts lists the parts that an answer about both members and tokens rests on.
func AccessParts() []Part { return append(MemberParts(), TokensPart) }

// Parts lists every part that a sync asks for. An answer names only those that it rests on.
func Parts() []Part {
	return []Part{GroupsPart, ZonesPart, InternalZonesPart, RolesPart, SettingsPart, TokensPart}
}

// Name is what the part is called at the start of a sentence.
func (p Part) Name() string { return p.words().name }

// Loss says what an answer lacks when the part has never been fetched.
func (p Part) Loss() string { return p.words().loss }

// Permission is what an API token needs to fetch the part.
func (p Part) Permission() string { return p.words().permission }

type partWords struct{ name, loss, permission string }

func (p Part) words() partWords {
	const settingsRead = "Account Settings Read"
	switch p {
	case GroupsPart:
		return partWords{"User groups", "access through user groups is missing", settingsRead}
	case ZonesPart:
		return partWords{"Zones", "zones show as ids, not names", "Zone Read"}
	case InternalZonesPart:
		return partWords{"Internal zones", "internal zones show as ids, not names", "Zone Read"}
	case RolesPart:
		return partWords{"Role permissions", "what some roles permit may be unknown", settingsRead}
	case TokensPart:
		return partWords{"API tokens", "the account's API tokens are not shown", "Account API Tokens Read"}
	default:
		return partWords{"The account's name and settings", "the account shows as an id, not a name", settingsRead}
	}
}

// GapKind is why a part was not fetched.
type GapKind string

// The kinds of gap.
const (
	Refused GapKind = "refused" // the credential lacks a permission
	Failed  GapKind = "failed"  // a fault that should pass
	Unasked GapKind = "unasked" // the snapshot is from a version that did not fetch the part
)

// Gap is the state of a part that was not fetched for a snapshot. A part that was fetched has the zero Gap.
type Gap struct {
	Kind GapKind `json:"kind"`
	// Cause is Cloudflare's failure, in words that are fit to show.
	Cause string `json:"cause,omitempty"`
	// Fallback is set when the snapshot holds an earlier, complete copy of the part.
	Fallback bool `json:"kept,omitempty"`
	// FetchedAt is when the fetch of that copy began, if that is known.
	FetchedAt time.Time `json:"read_at,omitzero"`
}

// MarkUnasked gives a gap to each part that is not among those which its snapshot asked for.
func (a *Account) MarkUnasked(asked []Part) {
	for _, p := range Parts() {
		if !slices.Contains(asked, p) {
			if a.Gaps == nil {
				a.Gaps = map[Part]Gap{}
			}
			a.Gaps[p] = Gap{Kind: Unasked}
		}
	}
}

// Has reports whether the account's snapshot holds a complete copy of a part, however old.
func (a *Account) Has(p Part) bool { return a.Gaps[p].Kind == "" || a.Gaps[p].Fallback }

// FailedParts returns those of some parts that could not be fetched because of a transient fault.
func (a *Account) FailedParts(among []Part) []Part {
	var failed []Part
	for _, p := range among {
		if a.Gaps[p].Kind == Failed {
			failed = append(failed, p)
		}
	}
	return failed
}

// FetchBegan returns when the fetch of the snapshot's copy of a part began.
// A change that a later fetch shows happened after it.
func (s *Snapshot) FetchBegan(p Part) time.Time {
	if gap := s.Account.Gaps[p]; gap.Kind != "" {
		return gap.FetchedAt
	}
	return s.BeganAt
}
