package members

import (
	"encoding/json"
	"fmt"
	"slices"
	"unique"
)

// A grant on up to this many resources is stored as an entry for each, which is the only form in formats 1 and 2.
const maxSingleEntries = 3

// storedGrant is an entry in the JSON of [Grants]. The JSON names are a stored format.
// At most one of Resource, Resources and ResourcesOf is set.
type storedGrant struct {
	Role      string   `json:"role"`
	RoleID    string   `json:"role_id,omitempty"`
	Deny      bool     `json:"deny,omitempty"`
	Scope     Scope    `json:"scope"`
	Resource  string   `json:"resource,omitempty"`
	Resources []string `json:"resources,omitempty"`
	// ResourcesOf is the position, from 1, of an earlier entry with the same resources.
	ResourcesOf int  `json:"resources_of,omitempty"`
	TopRole     bool `json:"top_role,omitempty"`
}

// MarshalJSON writes each long list of resources once, however many roles are granted on it.
func (grants Grants) MarshalJSON() ([]byte, error) {
	entries := make([]storedGrant, 0, len(grants))
	positions := make([]int, len(grants))
	for i, g := range grants {
		entry := storedGrant{Role: g.Role, RoleID: g.RoleID, Deny: g.Deny, Scope: g.Scope, TopRole: g.TopRole}
		if len(g.ResourceIDs) > 0 && len(g.ResourceIDs) <= maxSingleEntries {
			for _, id := range g.ResourceIDs {
				entry.Resource = id
				entries = append(entries, entry)
			}
			continue
		}
		if first := slices.IndexFunc(grants[:i], g.SamePlaces); first >= 0 && len(g.ResourceIDs) > 0 {
			entry.ResourcesOf = positions[first]
		} else {
			entry.Resources = g.ResourceIDs
		}
		entries = append(entries, entry)
		positions[i] = len(entries)
	}
	return json.Marshal(entries)
}

// UnmarshalJSON reads the grants of every stored format.
func (grants *Grants) UnmarshalJSON(data []byte) error {
	var entries []storedGrant
	if err := json.Unmarshal(data, &entries); err != nil || entries == nil {
		return err
	}
	read := make([]Grant, len(entries))
	for i, entry := range entries {
		ids := entry.Resources
		switch of := entry.ResourcesOf; {
		case of < 0 || of > i:
			return fmt.Errorf("grant %d takes its resources from grant %d, which does not come before it", i+1, of)
		case of > 0:
			ids = read[of-1].ResourceIDs
		case entry.Resource != "":
			ids = []string{entry.Resource}
		}
		read[i] = Grant{
			Role: intern(entry.Role), RoleID: intern(entry.RoleID), Deny: entry.Deny,
			Scope: intern(entry.Scope), ResourceIDs: ids, TopRole: entry.TopRole,
		}
	}
	// The clone lets go of the many entries that were merged.
	*grants = slices.Clone(SortGrants(read))
	return nil
}

// intern saves memory, since thousands of members hold the same few roles.
func intern[S ~string](s S) S { return unique.Make(s).Value() }
