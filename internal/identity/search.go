package identity

import (
	"slices"
	"strings"

	"cfmembers/internal/members"
)

// Named returns the people whom a folded search word names: by the start of an address, if it has an "@", and otherwise
// by a whole word of their name.
func (f Finder) Named(word string) []*Identity {
	var found []*Identity
	for _, h := range f {
		if strings.Index(word, "@") > 0 {
			for _, address := range h.Addresses() {
				// The text has an international domain in both of its forms, with a space between.
				if strings.Contains(" "+members.SearchText(address), " "+word) {
					found = append(found, f.Owner(address))
				}
			}
			continue
		}
		for _, m := range h.Members {
			if m.Name != "" && slices.Contains(members.SearchWords(m.Name), word) {
				found = append(found, f.Holder(Membership{h, m}))
			}
		}
	}
	return found
}

// SubjectIDs returns the ids of the person's memberships and tokens, present and past.
func (id *Identity) SubjectIDs() []string {
	var ids []string
	for _, m := range id.Memberships {
		ids = append(ids, m.ID)
	}
	for _, t := range id.Tokens {
		ids = append(ids, t.ID)
	}
	return ids
}
