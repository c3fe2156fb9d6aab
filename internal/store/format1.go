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

// completeFormat1 brings a loaded snapshot up to date if its account fact is of format 1.
func completeFormat1(s *members.Snapshot, accountFact []byte) error {
	var old format1Account
	if err := json.Unmarshal(accountFact, &old); err != nil || old.GroupsEverRead == nil {
		return err
	}
	s.Account.FromFormat1 = true
	if !old.Uncounted {
		s.Account.Total = new(s.Account.Listed)
	}
	s.Account.Gaps = map[members.Part]members.Gap{members.TokensPart: {Kind: members.Unasked}}
	for part, gap := range map[members.Part]members.Gap{
		members.GroupsPart:   {Kind: old.GroupsGap, Fallback: *old.GroupsEverRead},
		members.ZonesPart:    {Kind: old.ZonesGap, Fallback: len(s.Zones) > 0},
		members.SettingsPart: {Kind: old.SettingsGap, Fallback: s.Account.Name != ""},
	} {
		if gap.Kind != "" {
			s.Account.Gaps[part] = gap
		}
	}
	return nil
}
