package compare

import (
	"maps"
	"slices"
	"strings"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/words"
)

// foreignAddresses returns the addresses at domains where no member ever had one, if those are most of the list.
// Such a list, of personal addresses for example, would find nobody even if most leavers were still members.
func foreignAddresses(listed []string, finder people.Finder) []string {
	known := map[string]bool{}
	for _, address := range finder.Addresses() {
		known[domain(address)] = true
	}
	foreign := slices.DeleteFunc(slices.Clone(listed), func(address string) bool {
		return known[domain(address)] || known[domain(identity.GuestsOwn(address))]
	})
	if 2*len(foreign) <= len(listed) {
		return nil
	}
	return foreign
}

// PartlyForeign reports whether most of a list's addresses cannot be compared, though some can. Only then may the
// user choose to ignore those that cannot.
func (r *Result) PartlyForeign() bool {
	return len(r.foreign) > 0 && len(r.foreign) < len(r.List.Addresses)
}

func (r *Result) ignoresForeign() bool {
	return r.PartlyForeign() && r.List.Choices.Ignores(ForeignAddresses)
}

func (r *Result) describeForeign() string {
	domains := map[string]bool{}
	for _, address := range r.foreign {
		domains[domain(identity.GuestsOwn(address))] = true
	}
	which := "These addresses"
	if r.PartlyForeign() {
		which = words.Number(len(r.foreign)) + " of the " + words.Number(len(r.List.Addresses)) + " addresses"
	}
	return which + " cannot be compared: no member, past or present, has one at " +
		words.Some(slices.Sorted(maps.Keys(domains)), 10) + "."
}

func domain(address string) string {
	return members.DomainKey(address[strings.LastIndexByte(address, '@')+1:])
}
