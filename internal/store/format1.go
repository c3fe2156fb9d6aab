package store

import (
	"encoding/json"

	"cfmembers/internal/members"
)

// format1Account holds the fields of an account that only format 1 has. Stored facts are never rewritten, so past
// snapshots will always be read through this.
type format1Account struct {
	Uncounted   bool            `json:"uncounted"`
	GroupsGap   members.GapKind `json:"groups_gap"`
	ZonesGap    members.GapKind `json:"zones_gap"`
	SettingsGap members.GapKind `json:"settings_gap"`
	// GroupsEverRead is in every account fact of format 1, and in no later one.
	GroupsEverRead *bool `json:"groups_ever_read"`
}

// completeAccount marks as unknown what a snapshot's release never asked for, and reads the fields of format 1.
func completeAccount(s *members.Snapshot, accountFact []byte) error {
	var old format1Account
	if err := json.Unmarshal(accountFact, &old); err != nil {
		return err
	}
	// Formats 1 to 3 did not record what they asked for.
	inFormat1 := []members.Part{
		members.GroupsPart, members.ZonesPart, members.InternalZonesPart, members.RolesPart, members.SettingsPart,
	}
	switch {
	case s.Account.Asked != nil:
		s.Account.MarkUnasked(s.Account.Asked)
	case old.GroupsEverRead == nil:
		s.Account.MarkUnasked(append(inFormat1, members.TokensPart))
	default:
		old.addTo(s)
		s.Account.MarkUnasked(inFormat1)
	}
	return nil
}

func (old format1Account) addTo(s *members.Snapshot) {
	s.Account.FromFormat1 = true
	if !old.Uncounted {
		s.Account.Total = new(s.Account.Listed)
	}
	s.Account.Gaps = map[members.Part]members.Gap{}
	for part, gap := range map[members.Part]members.Gap{
		members.GroupsPart:   {Kind: old.GroupsGap, Fallback: *old.GroupsEverRead},
		members.ZonesPart:    {Kind: old.ZonesGap, Fallback: len(s.Zones) > 0},
		members.SettingsPart: {Kind: old.SettingsGap, Fallback: s.Account.Name != ""},
	} {
		if gap.Kind != "" {
			s.Account.Gaps[part] = gap
		}
	}
}
