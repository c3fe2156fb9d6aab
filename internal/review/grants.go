package review

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/members"
)

// Grant is a role on some places, and where it comes from.
type Grant struct {
	Role    string `json:"role"`
	Deny    bool   `json:"deny,omitempty"`
	TopRole bool   `json:"top_role,omitempty"`
	Scope   string `json:"scope"`
	// Places is a position in [Access.PlaceLists].
	Places int      `json:"places"`
	Direct bool     `json:"direct,omitempty"`
	Groups []string `json:"groups,omitempty"`
}

// Place is an account, a zone or another resource, with the name that it had.
type Place struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
}

// Access holds each distinct grant and list of places of a review once, however many items have it.
type Access struct {
	Grants     []Grant
	PlaceLists [][]Place
}

// grantTable numbers each distinct grant and list of places, so that those of a group are stored only once.
type grantTable struct {
	grants     []Grant
	placeLists [][]Place

	grantNumbers map[string]int
	listNumbers  map[[sha256.Size]byte]int
	// sharedLists saves hashing a group's list again for each of its members.
	sharedLists map[*members.Place]int
	// digests holds the digest of each combination of lists, by their numbers.
	digests map[string]string
}

func newGrantTable() *grantTable {
	return &grantTable{
		grantNumbers: map[string]int{}, listNumbers: map[[sha256.Size]byte]int{},
		sharedLists: map[*members.Place]int{}, digests: map[string]string{},
	}
}

// add returns the numbers of some holdings.
func (t *grantTable) add(holdings []members.Holding) []int {
	var numbers []int
	for _, h := range holdings {
		g := Grant{
			Role: h.Role, Deny: h.Deny, TopRole: h.TopRole, Scope: string(h.Scope),
			Places: t.addPlaces(h), Direct: h.Direct, Groups: h.Groups,
		}
		key := fmt.Sprintf("%q %t %t %d %t %q", g.Role, g.Deny, g.TopRole, g.Places, g.Direct, g.Groups)
		number, known := t.grantNumbers[key]
		if !known {
			number = len(t.grants)
			t.grants, t.grantNumbers[key] = append(t.grants, g), number
		}
		numbers = append(numbers, number)
	}
	return numbers
}

func (t *grantTable) addPlaces(h members.Holding) int {
	if number, known := t.sharedLists[&h.Places[0]]; known {
		return number
	}
	places := make([]Place, len(h.Places))
	for i, p := range h.Places {
		places[i] = Place{p.ID, p.Name}
	}
	key := sha256.Sum256(fmt.Appendf(nil, "%q %q", h.Scope, places))
	number, known := t.listNumbers[key]
	if !known {
		number = len(t.placeLists)
		t.placeLists, t.listNumbers[key] = append(t.placeLists, places), number
	}
	if len(h.Groups) > 0 {
		t.sharedLists[&h.Places[0]] = number
	}
	return number
}

// memberFingerprint covers a member's status too, since an invitation gives nothing until it is accepted.
// Fingerprints are compared with those of earlier releases, so the way that they are made is a stored format.
func (t *grantTable) memberFingerprint(m *members.Member, grants []int) string {
	return digest(t.digestOf(grants), string(m.Status))
}

// tokenFingerprint covers a token's expiry and IP filter too.
func (t *grantTable) tokenFingerprint(token *members.Token, grants []int) string {
	return digest(t.digestOf(grants), token.ExpiresOn.UTC().Format(time.RFC3339),
		strings.Join(token.AllowedIPs, " "), strings.Join(token.BlockedIPs, " "))
}

// digestOf depends only on which roles are allowed and denied on which places.
// It is the same after a zone is renamed, or a role has moved into a group.
func (t *grantTable) digestOf(grants []int) string {
	listsByRole := map[string][]int{}
	for _, number := range grants {
		g := t.grants[number]
		role := fmt.Sprintf("%q %t %s", strings.ToLower(g.Role), g.Deny, g.Scope)
		listsByRole[role] = append(listsByRole[role], g.Places)
	}
	var lines []string
	for role, lists := range listsByRole {
		lines = append(lines, role+" "+t.digestOfPlaces(lists))
	}
	slices.Sort(lines)
	return digest(lines...)
}

// digestOfPlaces depends only on the ids that are in any of some lists.
func (t *grantTable) digestOfPlaces(lists []int) string {
	key := fmt.Sprint(lists)
	if known, found := t.digests[key]; found {
		return known
	}
	var ids []string
	for _, number := range lists {
		for _, place := range t.placeLists[number] {
			ids = append(ids, place.ID)
		}
	}
	slices.Sort(ids)
	t.digests[key] = digest(slices.Compact(ids)...)
	return t.digests[key]
}

func digest(lines ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return hex.EncodeToString(sum[:16])
}

// Holdings turns the grants back into holdings. Those on the same list of places share it.
func (a Access) Holdings() []members.Holding {
	grants, placeLists := a.Grants, a.PlaceLists
	places, ids := make([][]members.Place, len(placeLists)), make([][]string, len(placeLists))
	holdings := make([]members.Holding, len(grants))
	for i, g := range grants {
		scope := members.Scope(g.Scope)
		if places[g.Places] == nil {
			places[g.Places], ids[g.Places] = toPlaces(scope, placeLists[g.Places])
		}
		holdings[i] = members.Holding{
			Grant: members.Grant{
				Role: g.Role, Deny: g.Deny, TopRole: g.TopRole, Scope: scope, ResourceIDs: ids[g.Places],
			},
			Places: places[g.Places], Direct: g.Direct, Groups: g.Groups,
		}
	}
	return holdings
}

func toPlaces(scope members.Scope, list []Place) (places []members.Place, resourceIDs []string) {
	places = make([]members.Place, len(list))
	for i, p := range list {
		places[i] = members.Place{Scope: scope, ID: p.ID, Name: p.Name}
		if scope == members.ScopeZone || scope == members.ScopeResource {
			resourceIDs = append(resourceIDs, p.ID)
		}
	}
	slices.Sort(resourceIDs)
	return places, resourceIDs
}
