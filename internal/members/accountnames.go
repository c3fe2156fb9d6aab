package members

import "strings"

// shortIDLength is the least of an id that is shown to tell two accounts apart.
const shortIDLength = 8

// AccountNames tells apart accounts that have the same name. It holds the start of each such account's id, by id.
// Its zero value gives every account its title.
type AccountNames map[string]string

// NewAccountNames finds the accounts that share a name, without regard to case.
func NewAccountNames(accounts []Account) AccountNames {
	idsByName := map[string][]string{}
	for _, a := range accounts {
		name := NameKey(a.Title())
		idsByName[name] = append(idsByName[name], a.ID)
	}
	names := AccountNames{}
	for _, ids := range idsByName {
		if len(ids) == 1 {
			continue
		}
		for _, id := range ids {
			names[id] = distinctPrefix(id, ids)
		}
	}
	return names
}

// distinctPrefix returns as much of an id as none of the others begins with.
func distinctPrefix(id string, ids []string) string {
	length := min(shortIDLength, len(id))
	for _, other := range ids {
		for other != id && length < len(id) && strings.HasPrefix(other, id[:length]) {
			length++
		}
	}
	return id[:length]
}

// Suffix returns the start of the account's id if another account has its name, or else "".
func (n AccountNames) Suffix(a Account) string { return n[a.ID] }

// Of returns the account's title, and its suffix if it has one: "Example Ltd (1a2b3c4d)".
func (n AccountNames) Of(a Account) string {
	if suffix := n.Suffix(a); suffix != "" {
		return a.Title() + " (" + suffix + ")"
	}
	return a.Title()
}
