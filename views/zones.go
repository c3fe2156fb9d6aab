package views

import (
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// differenceVerb stands between those whose access differs and the areas in which it does.
func differenceVerb(d search.ZoneDifference) string {
	switch {
	case len(d.Areas) == 0:
		return words.Pick(d.Count, "has", "have") + " another grant on this zone"
	case d.Denied:
		return "cannot edit"
	case d.Possible:
		return "may be able to edit"
	default:
		return "can edit"
	}
}
