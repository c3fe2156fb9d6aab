package members

import (
	"cmp"
	"strings"

	"cfmembers/internal/words"
)

// Scope is the kind of place that a grant applies to.
type Scope string

// The scopes.
const (
	ScopeAccount  Scope = "account"
	ScopeZone     Scope = "zone"
	ScopeResource Scope = "resource"
	ScopeUnknown  Scope = "unknown"
)

// AllZones stands for every zone, among the ids of zones.
const AllZones = "*"

// The starts of the keys of the other resources that Cloudflare documents.
const (
	BucketKeyPrefix = "com.cloudflare.edge.r2.bucket."
	WorkerKeyPrefix = "com.cloudflare.edge.worker.script."
)

// Place is one thing that a grant applies to, with its name if that is known. The JSON names are a stored format.
type Place struct {
	Scope Scope  `json:"scope"`
	ID    string `json:"id,omitempty"`
	Name  string `json:"name,omitempty"`
}

func comparePlaces(a, b Place) int {
	return cmp.Or(cmp.Compare(a.Scope, b.Scope), cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
}

// IsOneZone reports whether the place is a single zone.
func (p Place) IsOneZone() bool { return p.Scope == ScopeZone && p.ID != AllZones }

// String is the place as exports and changes give it.
func (p Place) String() string {
	switch {
	case p.Scope == ScopeAccount:
		return "whole account"
	case p.Scope == ScopeUnknown:
		return "unknown scope"
	case p.Name != "":
		return p.Name
	case p.Scope == ScopeZone:
		return "zone " + p.ID
	default:
		return p.ID
	}
}

// Label is the place as a page shows it, where an R2 bucket goes by its name and not by its key.
func (p Place) Label() string {
	bucket, isBucket := strings.CutPrefix(p.ID, BucketKeyPrefix)
	if !isBucket || p.Scope != ScopeResource {
		return p.String()
	}
	// The key ends in <account>_<jurisdiction>_<name>, and a bucket's name holds no underscore.
	parts := strings.Split(bucket, "_")
	name := "R2 bucket " + parts[len(parts)-1]
	if len(parts) == 3 && parts[1] != "default" {
		name += " (" + parts[1] + ")"
	}
	return name
}

// PlaceNames says each place in words.
func PlaceNames(places []Place) []string {
	names := make([]string, len(places))
	for i, p := range places {
		names[i] = p.String()
	}
	return names
}

// SomePlaces names at most limit places, and counts the rest.
func SomePlaces(places []Place, limit int) string {
	return words.FirstOf(PlaceNames(places[:min(len(places), limit)]), len(places))
}
