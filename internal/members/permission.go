package members

import "strings"

// Permission is "key:verb", such as "dns_records:edit".
type Permission string

// The verbs that nearly every key has.
const (
	EditVerb = "edit"
	ReadVerb = "read"
)

// NewPermission joins a key and a verb. The API reference says "write" where real replies say "edit", so both become
// "edit".
func NewPermission(key, verb string) Permission {
	verb = strings.ToLower(verb)
	if verb == "write" {
		verb = EditVerb
	}
	return Permission(strings.ToLower(key) + ":" + verb)
}

// Split returns the permission's key and verb.
func (p Permission) Split() (key, verb string) {
	key, verb, _ = strings.Cut(string(p), ":")
	return key, verb
}

// Area is a permission key that we have words for, and can judge tokens by. Cloudflare has no table that joins
// a member's permission keys to a token's permission groups, so permissiongroups.txt does.
type Area struct {
	Key string
	// Name is the area in words, as it stands in the middle of a sentence.
	Name string
	// OfZones is set for what is set up zone by zone.
	OfZones bool
}

// Areas returns the table of permission names, the most asked about first.
func Areas() [10]Area {
	return [...]Area{
		{"dns_records", "DNS records", true},
		{"zone_settings", "zone settings", true},
		{"ssl", "TLS certificates", true},
		{"waf", "firewall (WAF)", true},
		{"cache_purge", "cache purge", true},
		{"lb", "load balancers", true},
		{"worker", "Workers", true},
		{"r2_bucket", "R2 storage", false},
		{"billing", "billing", false},
		{"member", "members", false},
	}
}

// NamedPermissions returns the permissions that the table of names covers: each edit, and then each read.
func NamedPermissions() []Permission {
	var named []Permission
	for _, verb := range []string{EditVerb, ReadVerb} {
		for _, area := range Areas() {
			named = append(named, NewPermission(area.Key, verb))
		}
	}
	return named
}

// IsNamed reports whether the table of names covers the permission. Only then can tokens be judged by it.
func (p Permission) IsNamed() bool {
	key, verb := p.Split()
	_, found := areaOf(key)
	return found && (verb == EditVerb || verb == ReadVerb)
}

func areaOf(key string) (Area, bool) {
	areas := Areas()
	for i := range areas {
		if areas[i].Key == key {
			return areas[i], true
		}
	}
	return Area{}, false
}

// AreaName returns a permission key in words, as far as we have words for it.
func AreaName(key string) string {
	if area, found := areaOf(key); found {
		return area.Name
	}
	return strings.ReplaceAll(key, "_", " ")
}

// Words is the permission as it follows "can": "edit DNS records".
func (p Permission) Words() string {
	if p == "cache_purge:edit" {
		return "purge the cache"
	}
	key, verb := p.Split()
	return verb + " " + AreaName(key)
}
