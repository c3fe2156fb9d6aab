package views

import (
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// areasInSight is how many areas a role's one-line summary names for each verb.
const areasInSight = 3

// permittedArea is one key of a role's table, with the verbs that it grants.
type permittedArea struct {
	key, name string
	verbs     []string
}

// permittedAreas leads with the areas that we have words for.
func permittedAreas(role members.Role) []permittedArea {
	rest := make([]permittedArea, 0, len(role.Permissions))
	for _, p := range role.Permissions {
		key, verb := p.Split()
		if len(rest) == 0 || rest[len(rest)-1].key != key {
			rest = append(rest, permittedArea{key: key, name: members.AreaName(key)})
		}
		last := &rest[len(rest)-1]
		last.verbs = append(last.verbs, verb)
	}
	var named []permittedArea
	for _, area := range members.Areas() {
		if i := slices.IndexFunc(rest, func(a permittedArea) bool { return a.key == area.Key }); i >= 0 {
			named, rest = append(named, rest[i]), slices.Delete(rest, i, i+1)
		}
	}
	return append(named, rest...)
}

// abilities is the names of the areas that a role can change, and of those that it can only read.
type abilities struct{ edits, reads []string }

func abilitiesOf(role members.Role) abilities {
	var a abilities
	for _, area := range permittedAreas(role) {
		if slices.Equal(area.verbs, []string{members.ReadVerb}) {
			a.reads = append(a.reads, area.name)
		} else {
			a.edits = append(a.edits, area.name)
		}
	}
	return a
}

// phrase follows the role's name, and names at most limit areas for each verb.
func (a abilities) phrase(limit int) string {
	switch edits, reads := words.Some(a.edits, limit), words.Some(a.reads, limit); {
	case edits != "" && reads != "":
		return "can edit " + edits + "; and can read " + reads + "."
	case edits != "":
		return "can edit " + edits + "."
	case reads != "":
		return "can read " + reads + "."
	default:
		return "has no permission that Cloudflare lists."
	}
}
