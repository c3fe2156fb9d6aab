package views

import (
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// usualEditors counts those who can edit an area on every zone. It mentions tokens only if there are some.
func usualEditors(u search.UsualAccess) string {
	people := words.Count(u.Members, "person", "people")
	if u.Tokens == 0 {
		return people
	}
	return people + ", " + words.Count(u.Tokens, "token", "tokens")
}

// differenceVerb stands between those whose access differs and the areas in which it does.
func differenceVerb(d search.ZoneDifference) string {
	switch {
	case d.Denied:
		return "cannot edit"
	case d.Possible:
		return "may be able to edit"
	default:
		return "can edit"
	}
}
